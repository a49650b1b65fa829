// Which bytes of an upload an earlier one has, and where each entry will lie. site/uploads.sh has the format.

export interface Range {
  pack: string;
  offset: number;
  length: number;
}

export interface Layout {
  /** By entry: it goes in the new pack. */
  travels: boolean[];
  pack: string;
  /** The earlier upload's packs that are still needed. */
  kept: string[];
  parts: string;
  index: string;
  /** The one pack that the site is to make of the parts, if they are too many, or mostly what is no longer needed. */
  merged?: string;
}

const MAX_PARTS = 200;
const MAX_PACKS = 32;
const MAX_WASTE_BYTES = 64 * 2 ** 20;

const line = ({ pack, offset, length }: Range): string => `${pack} ${offset} ${length}\n`;

export function readIndex(text: string): Map<string, Range> {
  const rows = text.matchAll(/^([0-9a-f]{32}) (pack\.[0-9a-f]{1,32}\.\d{1,15}) (\d{1,15}) (\d{1,15})\n/gm);
  return new Map(
    [...rows].map(([, key = '', pack = '', offset, length]) => [
      key,
      { pack, offset: Number(offset), length: Number(length) },
    ]),
  );
}

function joined(ranges: Range[]): Range[] {
  const parts: Range[] = [];
  for (const range of ranges) {
    const last = parts.at(-1);
    if (last?.pack === range.pack && last.offset + last.length === range.offset) last.length += range.length;
    else parts.push({ ...range });
  }
  return parts;
}

export interface Keyed {
  key: string;
  length: number;
  isFile: boolean;
}

/** `id` is new, and in hex digits. */
export function layOut(entries: Keyed[], earlier: Map<string, Range>, id: string): Layout {
  const sum = (lengths: number[]): number => lengths.reduce((total, length) => total + length, 0);
  const known = entries.map(({ key, length }) =>
    [earlier.get(key)].find((range) => range?.length === length),
  );
  // A directory's or a link's entry costs the plugin nothing, and isn't worth a part of its own.
  for (let at = entries.length - 2; at >= 0; at--)
    if (!entries[at]?.isFile && !known[at + 1]) known[at] = undefined;
  const pack = `pack.${id}.${sum(entries.map(({ length }, at) => (known[at] ? 0 : length)))}`;
  const placedIn = (name: string, places: (Range | undefined)[]): Range[] => {
    let end = 0;
    return entries.map(
      ({ length }, at) => places[at] ?? { pack: name, offset: (end += length) - length, length },
    );
  };
  const ranges = placedIn(pack, known);
  const parts = joined(ranges);
  const kept = [...new Set(known.flatMap((range) => range?.pack ?? []))];
  const total = sum(entries.map(({ length }) => length));
  const waste = sum([pack, ...kept].map((name) => Number(name.split('.')[2]))) - total;
  const untidy =
    parts.length > MAX_PARTS || kept.length >= MAX_PACKS || waste > Math.max(total, MAX_WASTE_BYTES);
  const merged = untidy ? `pack.${id}0.${total}` : undefined;
  return {
    travels: known.map((range) => !range),
    pack,
    kept,
    parts: `${parts.map(line).join('')}end\n`,
    index: (merged ? placedIn(merged, []) : ranges)
      .map((range, at) => `${entries[at]?.key ?? ''} ${line(range)}`)
      .join(''),
    merged,
  };
}
