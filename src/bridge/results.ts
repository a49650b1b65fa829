import type { Mask } from './mask.js';

export const MAX_RESULTS_BYTES = 16 * 1024;
const MAX_DEPTH = 32;

export type Results = { value: unknown } | { problem: string };

function tooDeep(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === MAX_DEPTH || Object.values(value).some((item) => tooDeep(item, depth + 1));
}

/** Reads what the payload wrote to $HPCJOB_RESULTS; undefined if it wrote nothing. */
export function readResults(bytes: Buffer, mask: Mask): Results | undefined {
  if (bytes.length > MAX_RESULTS_BYTES)
    return { problem: 'is larger than 16 KiB; write large output as an artifact' };
  const text = bytes.toString().trim();
  if (text === '') return undefined;
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // The parser's own message would quote the file, which may hold a secret.
    return { problem: 'is not valid JSON; write one JSON value there (NaN is not one)' };
  }
  return tooDeep(value, 0)
    ? { problem: `is nested more than ${MAX_DEPTH} deep; flatten it` }
    : { value: mask.json(value) };
}

/** An array's results are one object, by index. `earlier` is what its earlier attempts gave. */
export function joinResults(
  texts: ReadonlyMap<string, string>,
  earlier: unknown,
  mask: Mask,
): Results | undefined {
  const tooLarge = {
    problem: 'of all elements together is larger than 16 KiB; write large output as an artifact',
  };
  if (Buffer.byteLength([...texts.values()].join('')) > MAX_RESULTS_BYTES) return tooLarge;
  const joined: Record<string, unknown> = { ...(typeof earlier === 'object' && earlier) };
  for (const [index, text] of texts) {
    const results = readResults(Buffer.from(text), mask);
    if (results && 'problem' in results) return { problem: `of index ${index} ${results.problem}` };
    if (results && results.value !== null) joined[index] = results.value;
  }
  if (Buffer.byteLength(JSON.stringify(joined)) > MAX_RESULTS_BYTES) return tooLarge;
  return Object.keys(joined).length > 0 ? { value: joined } : undefined;
}
