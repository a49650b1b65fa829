import { addAbortSignal, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gathered } from '../../async/gathered.js';
import type { Transfers } from '../../bridge/transfers.js';
import { quoteAll } from '../../render/shell.js';

/** Each write to an SSH channel has a cost of its own. */
const WRITE_BYTES = 256 * 1024;

/** Runs one of the site's functions with these bytes as its input. If they fail, that is the error. */
export async function sendInput(
  { transfers, lane, signal }: { transfers: Transfers; lane: string; signal: AbortSignal },
  words: string[],
  pieces: AsyncIterable<Buffer>,
): Promise<void> {
  const writes = gathered(pieces, WRITE_BYTES, WRITE_BYTES / 4);
  const input = Readable.from(writes, { objectMode: false }).on('error', () => undefined);
  try {
    await text(addAbortSignal(signal, transfers.download(lane, quoteAll(words), input)));
  } catch (error) {
    throw input.errored ?? error;
  } finally {
    input.destroy();
  }
}
