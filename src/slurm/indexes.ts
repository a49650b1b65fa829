/** Slurm's own default is 1,001. At this many a retry's list still fits in one argument. */
export const MAX_ARRAY_SIZE = 16_000;
/** The highest that MaxArraySize allows. */
const MAX_INDEX = 4_000_000;

/** Reads `0-99`, `1,3,5` or `0-100:10` into sorted indexes. Undefined if it is garbled, or has over `most`. */
export function parseIndexes(text: string, most = MAX_ARRAY_SIZE): number[] | undefined {
  const indexes = new Set<number>();
  let visited = 0;
  for (const part of text.split(',')) {
    const [, from, to = from, stride = '1'] = /^(\d{1,7})(?:-(\d{1,7})(?::(\d{1,7}))?)?$/.exec(part) ?? [];
    const [first, last, step] = [Number(from), Number(to), Number(stride)];
    if (!(first <= last && last <= MAX_INDEX && step > 0)) return undefined;
    visited += Math.floor((last - first) / step) + 1;
    if (visited > most) return undefined;
    for (let index = first; index <= last; index += step) indexes.add(index);
  }
  return [...indexes].sort((a, b) => a - b);
}

/** The same for sorted indexes, back to text. */
export function formatIndexes(indexes: readonly number[]): string {
  const ranges: [first: number, last: number][] = [];
  for (const index of indexes) {
    const open = ranges.at(-1);
    if (open?.[1] === index - 1) open[1] = index;
    else ranges.push([index, index]);
  }
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join();
}

/** A subset of `all`, as one bit for each of its members: 10,000 elements take 1.7 kB whichever are chosen. */
export function toBitmap(all: readonly number[], chosen: readonly number[]): string {
  const members = new Set(chosen);
  const bytes = Buffer.alloc(Math.ceil(all.length / 8));
  all.forEach((index, at) => {
    if (members.has(index)) bytes[at >> 3] = (bytes[at >> 3] ?? 0) | (1 << (at & 7));
  });
  return bytes.toString('base64');
}

export function fromBitmap(all: readonly number[], bitmap: string): number[] {
  const bytes = Buffer.from(bitmap, 'base64');
  return all.filter((_, at) => (bytes[at >> 3] ?? 0) & (1 << (at & 7)));
}

/** What Slurm tells each element of its array, in SLURM_ARRAY_TASK_COUNT and the like. */
export interface ArrayShape {
  count: number;
  min: number;
  max: number;
  step: number;
}

/** Slurm's step is the first that `text` spells. */
export function shapeOf(text: string, indexes: readonly number[]): ArrayShape {
  const step = Number(/:(\d+)/.exec(text)?.[1] ?? 1);
  return { count: indexes.length, min: indexes[0] ?? 0, max: indexes.at(-1) ?? 0, step };
}

/** For status: a list of up to `length` characters, which ends in "…" if it is cut. */
export function listIndexes(indexes: readonly number[], length: number): string {
  const list = formatIndexes(indexes);
  return list.length > length ? `${list.slice(0, list.lastIndexOf(',', length))},…` : list;
}

/** The members of a list in status, which has a bitmap over `all` beside it if it is cut. */
export function indexesIn(
  { indexes, bitmap }: { indexes: string; bitmap?: string },
  all: readonly number[],
): number[] {
  return bitmap === undefined ? (parseIndexes(indexes) ?? []) : fromBitmap(all, bitmap);
}
