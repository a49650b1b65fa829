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
  await landing.keep();
  return { path, destination: landing.name, size, sha256 };
}

/** Gives each file once it is whole and in its place. One that isn't leaves nothing behind. */
export async function* receive(
  events: AsyncIterable<FileEvent>,
  choose: (count: number) => Promise<Destination>,
  progress: Progress,
): AsyncGenerator<Copied> {
  let destination: Destination | undefined;
  let file: Arriving | undefined;
  try {
    for await (const event of events) {
      if (event.type === 'totals') {
        destination = await choose(event.files);
        progress.total = event.size;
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
        const copied = await settle(file, event.sha256);
        file = undefined;
        yield copied;
      } else throw new CliError(`the operator sent "${event.type}" out of turn`);
    }
    if (file) throw new CliError(`${file.path} came without its checksum; copy it again`);
  } finally {
    await file?.landing.discard();
  }
}
