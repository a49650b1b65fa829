import { MAX_RESULTS_BYTES, type Results } from '../render/evidence.js';
import type { Mask } from './mask.js';

const MAX_DEPTH = 32;
/** In valid JSON, each string and each number. */
const LITERAL = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

function tooDeep(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === MAX_DEPTH || Object.values(value).some((item) => tooDeep(item, depth + 1));
}

/** An id or a seed of over 53 bits, or a number past the largest float. */
function wouldChange(literal: string): boolean {
  if (literal.startsWith('"')) return false;
  return /^-?\d+$/.test(literal) ? !Number.isSafeInteger(Number(literal)) : !Number.isFinite(Number(literal));
}

/** Reads what the payload wrote to $HPCJOB_RESULTS; undefined if it wrote nothing. */
export function readResults(bytes: Buffer, mask: Mask): Results | undefined {
  if (bytes.length > MAX_RESULTS_BYTES)
    return { problem: 'is larger than 16 KiB; write large output as an artifact' };
  const text = bytes.toString().trim();
  if (text === '') return undefined;
  try {
    if (tooDeep(JSON.parse(text), 0)) return { problem: `is nested more than ${MAX_DEPTH} deep; flatten it` };
  } catch {
    // The parser's own message would quote the file, which may hold a secret.
    return { problem: 'is not valid JSON; write one JSON value there (NaN is not one)' };
  }
  const exact = text.replace(LITERAL, (literal) => (wouldChange(literal) ? `"${literal}"` : literal));
  return { value: mask.json(JSON.parse(exact)), ...(exact !== text && { quoted: true }) };
}
