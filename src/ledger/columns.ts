// Whole numbers in as few bytes as their range needs, and read in place.
import { z } from 'zod';

/** The least value, and the bytes that each takes beyond it, little-endian. */
export const layout = z.tuple([z.int(), z.int().min(0).max(6)]);
export type Layout = z.infer<typeof layout>;

export function writeColumn(values: number[]): { layout: Layout; bytes: Buffer } {
  const base = values.reduce((least, value) => Math.min(least, value), values[0] ?? 0);
  const range = values.reduce((most, value) => Math.max(most, value - base), 0);
  let width = 0;
  while (256 ** width <= range) width++;
  const bytes = Buffer.alloc(values.length * width);
  if (width > 0) values.forEach((value, row) => bytes.writeUIntLE(value - base, row * width, width));
  return { layout: [base, width], bytes };
}

export class Column {
  private readonly base: number;
  private readonly width: number;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly offset: number,
    layout: Layout,
  ) {
    [this.base, this.width] = layout;
  }

  /** Several times as fast as readUIntLE, and a quota's first sum reads millions. */
  at(row: number): number {
    const first = this.offset + row * this.width;
    let value = 0;
    for (let at = first + this.width - 1; at >= first; at--) value = value * 256 + (this.bytes[at] as number);
    return this.base + value;
  }
}
