import { createHash } from 'node:crypto';

/** The same seed and purpose give the same numbers, whatever else is drawn meanwhile. */
export function seeded(seed, purpose) {
  let drawn = 0;
  const fraction = () =>
    createHash('sha256').update(`${seed}/${purpose}/${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  const shuffled = (items) =>
    items
      .map((item) => ({ item, rank: fraction() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ item }) => item);
  return {
    between,
    pick: (items) => items[between(0, items.length - 1)],
    /** Each of the items once before any of them again. */
    deal: (items, count) =>
      Array.from({ length: Math.ceil(count / items.length) }, () => shuffled(items))
        .flat()
        .slice(0, count),
  };
}
