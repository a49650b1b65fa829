import { systemClock } from '../async/clock.js';
import { textsToHide } from './mask.js';

const STARS = Buffer.from('***');
const MIN_START_BYTES = 8;
const SLICE_MS = 5;

/** A longer secret is hidden piece by piece, so this much of what came before is all that a reader needs. */
export const MASK_CONTEXT_BYTES = 256;

function piecesOf(needle: string): string[] {
  const last = Math.max(0, needle.length - MASK_CONTEXT_BYTES);
  return Array.from({ length: Math.ceil(needle.length / MASK_CONTEXT_BYTES) }, (_, count) => {
    const start = Math.min(count * MASK_CONTEXT_BYTES, last);
    return needle.slice(start, start + MASK_CONTEXT_BYTES);
  });
}

export function needlesOf(secrets: Buffer[]): string[] {
  return [...new Set(textsToHide(secrets).flatMap(piecesOf))];
}

/** Where an end of `text` begins that more bytes could make into `needle`. */
function unfinishedAt(text: string, needle: string): number {
  const first = needle.charAt(0);
  let at = text.indexOf(first, text.length - needle.length + 1);
  while (at >= 0 && !needle.startsWith(text.slice(at))) at = text.indexOf(first, at + 1);
  return at < 0 ? text.length : at;
}

/** Hides secrets in a log that comes in chunks. An end that may be the start of one is held back. */
export class StreamMask {
  private kept = Buffer.alloc(0);
  private begun = false;

  constructor(
    private readonly needles: string[],
    /** This many of the next bytes are only looked at: they lie before where the reader starts. */
    private from = 0,
  ) {}

  /** How many of the bytes that were pushed are yet to be given out. Negative while they are only looked at. */
  get held(): number {
    return this.kept.length - this.from;
  }

  /** With `last`, nothing more will come and nothing is held back. */
  async push(chunk: Buffer, last = false): Promise<Buffer> {
    const all = Buffer.concat([this.kept, chunk]);
    const { hidden, safe } = await this.scan(all);
    // A job that is killed in mid-write can leave the start of a secret.
    if (last && all.length - safe >= MIN_START_BYTES) hidden.fill(1, safe);
    const to = Math.max(this.from, last ? all.length : safe);
    const parts: Buffer[] = [];
    for (let at = this.from; at < to;) {
      const change = hidden.indexOf(hidden[at] ? 0 : 1, at);
      const end = change < 0 ? to : Math.min(change, to);
      if (!hidden[at]) parts.push(all.subarray(at, end));
      else if (!this.begun || !hidden[at - 1]) parts.push(STARS);
      this.begun = true;
      at = end;
    }
    const drop = Math.max(0, Math.min(to, all.length) - MASK_CONTEXT_BYTES);
    this.kept = Buffer.from(all.subarray(drop));
    this.from = to - drop;
    return Buffer.concat(parts);
  }

  /** A tenant chooses both the secrets and the log, so this may be slow, and must let polls run meanwhile. */
  private async scan(bytes: Buffer): Promise<{ hidden: Uint8Array; safe: number }> {
    const text = bytes.toString('latin1');
    const hidden = new Uint8Array(text.length);
    let safe = text.length;
    let sliceBegan = systemClock.monotonic();
    for (const needle of this.needles) {
      for (let at = text.indexOf(needle), done = 0; at >= 0; at = text.indexOf(needle, at + 1)) {
        hidden.fill(1, Math.max(at, done), (done = at + needle.length));
      }
      safe = Math.min(safe, unfinishedAt(text, needle));
      if (systemClock.monotonic() - sliceBegan < SLICE_MS) continue;
      await new Promise<void>((resolve) => systemClock.soon(resolve));
      sliceBegan = systemClock.monotonic();
    }
    return { hidden, safe };
  }
}
