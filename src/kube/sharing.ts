// Jobs are made from templates, so most of one is in its neighbour too, and one write changes little of it.

type Container = Record<string, unknown>;

/** A copy of a shorter string costs less than looking for it. */
const WORTH_SHARING = 24;
/** V8 hashes a longer one by its length alone. */
const MOST_HASHED = 16_000;

export const isContainer = (value: unknown): value is Container =>
  typeof value === 'object' && value !== null;

const partOf = (whole: unknown, key: string): unknown =>
  isContainer(whole) && Object.hasOwn(whole, key) ? whole[key] : undefined;

function hasSameParts(value: Container, keys: string[], other: unknown): boolean {
  return (
    isContainer(other) &&
    Array.isArray(other) === Array.isArray(value) &&
    keys.every((key) => Object.hasOwn(other, key) && value[key] === other[key]) &&
    Object.keys(other).length === keys.length
  );
}

/**
 * Replaces each part of `object` that `earlier` or `neighbour` has in the same place with theirs, and each string that it
 * repeats with the first. Nothing may change any of the three afterwards.
 */
export function shareParts(object: object, earlier: unknown, neighbour: unknown): void {
  const strings = new Map<string, string>();

  function sharedString(text: string): string {
    if (text.length < WORTH_SHARING || text.length > MOST_HASHED) return text;
    const first = strings.get(text) ?? text;
    strings.set(first, first);
    return first;
  }

  function shared(value: unknown, one: unknown, other: unknown): unknown {
    if (value === one) return one;
    if (value === other) return other;
    if (typeof value === 'string') return sharedString(value);
    if (!isContainer(value)) return value;
    const keys = Object.keys(value);
    for (const key of keys) value[key] = shared(value[key], partOf(one, key), partOf(other, key));
    return hasSameParts(value, keys, one) ? one : hasSameParts(value, keys, other) ? other : value;
  }

  shared(object, earlier, neighbour);
}
