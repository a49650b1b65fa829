// A job that was sent a folder holds the user's source as it was then. A copy back must lose no later edit.
import type { Stats } from 'node:fs';
import { lstat, rename } from 'node:fs/promises';
import type { ListedFile } from '../../access/client.js';
import { fromTimestamp } from '../../api/fields.js';
import { checksumOfFile } from './staging.js';

/** Slurm's times are whole seconds, and by another clock than the files'. */
const SLACK_SECONDS = 2;

const statOf = (path: string): Promise<Stats | undefined> => lstat(path).catch(() => undefined);

/**
 * Renames the file at `name` if it differs from the job's, at `staged`, and either is newer or the job didn't write its
 * own. Gives the new name.
 */
export async function backUp(
  name: string,
  staged: string,
  { size, modified }: ListedFile,
  startTime: string | undefined,
): Promise<string | undefined> {
  const local = await statOf(name);
  if (!local?.isFile()) return undefined;
  const written = Number(modified);
  const isOutput = startTime !== undefined && written > fromTimestamp(startTime) + SLACK_SECONDS;
  if (isOutput && local.mtimeMs / 1000 <= written) return undefined;
  if (local.size === size && (await checksumOfFile(name)) === (await checksumOfFile(staged)))
    return undefined;
  let number = 1;
  while (await statOf(`${name}.~${number}~`)) number++;
  await rename(name, `${name}.~${number}~`);
  return `${name}.~${number}~`;
}
