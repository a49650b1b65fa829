import { createHash, type Hash } from 'node:crypto';
import type { FileEvent } from '../../access/client.js';
import { CliError } from '../exit.js';
import type { Destination, Landing } from './destination.js';
import type { Progress } from './progress.js';

export interface Copied {
  /** In the job's directory. */
  path: string;
  destination: string;
  size: number;
  sha256: string;
}

interface Arriving {
  path: string;
  size: number;
  missing: number;
  hash: Hash;
  landing: Landing;
}

async function settle({ path, size, missing, hash, landing }: Arriving, sha256: string): Promise<Copied> {
  if (missing !== 0 || hash.digest('hex') !== sha256)
    throw new CliError(`${path} was damaged on the way: its checksum differs; copy it again`);
  await landing.close();
  return { path, destination: landing.name, size, sha256 };
}

/**
 * Puts the files in place, and gives them, only once all have come: the site tells of a file that changed
 * while it was read at the end, and its checksum is of what was read. A failure leaves nothing behind.
 */
export async function* receive(
  events: AsyncIterable<FileEvent>,
  choose: (count: number) => Promise<Destination>,
  progress: Progress,
): AsyncGenerator<Copied> {
  let destination: Destination | undefined;
  let file: Arriving | undefined;
  let expected = 0;
  const arrived = new Map<Landing, Copied>();
  try {
    for await (const event of events) {
      if (event.type === 'totals') {
        destination = await choose(event.files);
        [expected, progress.total] = [event.files, event.size];
      } else if (event.type === 'file' && destination && !file) {
        file = {
          ...event,
          missing: event.size,
          hash: createHash('sha256'),
          landing: await destination(event),
        };
      } else if (event.type === 'data' && file) {
        file.hash.update(event.data);
        file.missing -= event.data.length;
        await file.landing.write(event.data);
        progress.add(event.data.length);
      } else if (event.type === 'checksum' && file) {
        arrived.set(file.landing, await settle(file, event.sha256));
        file = undefined;
      } else throw new CliError(`the operator sent "${event.type}" out of turn`);
    }
    if (file) throw new CliError(`${file.path} came without its checksum; copy it again`);
    if (arrived.size < expected)
      throw new CliError(
        `${expected} files matched, and only ${arrived.size} were still there to be read; copy again`,
      );
    for (const [landing, copied] of arrived) {
      await landing.keep();
      arrived.delete(landing);
      yield copied;
    }
  } finally {
    for (const landing of [...arrived.keys(), file?.landing]) await landing?.discard();
  }
}
