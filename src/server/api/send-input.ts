import { addAbortSignal, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { Transfers } from '../../bridge/transfers.js';
import { quoteAll } from '../../render/shell.js';

/** Each write to an SSH channel has a cost of its own. */
const WRITE_BYTES = 256 * 1024;

async function* gathered(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const held: Buffer[] = [];
  let size = 0;
  for await (const piece of pieces) {
    if (piece.length >= WRITE_BYTES / 4) {
      if (size > 0) yield Buffer.concat(held.splice(0));
      size = 0;
      yield piece;
      continue;
    }
    held.push(piece);
    size += piece.length;
    if (size < WRITE_BYTES) continue;
    yield Buffer.concat(held.splice(0));
    size = 0;
  }
  if (size > 0) yield Buffer.concat(held);
}

/** Runs one of the site's functions with these bytes as its input. If they fail, that is the error. */
export async function sendInput(
  { transfers, lane, signal }: { transfers: Transfers; lane: string; signal: AbortSignal },
  words: string[],
  pieces: AsyncIterable<Buffer>,
): Promise<void> {
  const input = Readable.from(gathered(pieces), { objectMode: false }).on('error', () => undefined);
  try {
    await text(addAbortSignal(signal, transfers.download(lane, quoteAll(words), input)));
  } catch (error) {
    throw input.errored ?? error;
  } finally {
    input.destroy();
  }
}
