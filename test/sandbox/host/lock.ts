import { mkdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { say } from '../progress.js';
import { waitFor } from '../wait-for.js';
import { livePid, ownId } from './process-id.js';

/** Runs the work while no other holder of the lock runs. A dead process's lock is taken over. */
export async function withLock<T>(file: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(dirname(file), { recursive: true });
  let announced = false;
  const acquire = async (): Promise<boolean> => {
    try {
      // A link is made together with its content, so no one sees a lock without an owner.
      symlinkSync(ownId(), file);
      return true;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
    }
    const owner = readOwner(file);
    if (owner === undefined) return false;
    const pid = livePid(owner);
    if (pid === undefined) {
      rmSync(file, { force: true });
    } else if (!announced) {
      say(`Waiting for process ${pid}, which holds ${file}`);
      announced = true;
    }
    return false;
  };
  await waitFor(`the lock ${file}`, acquire, { timeoutMs: Infinity });
  try {
    return await work();
  } finally {
    rmSync(file, { force: true });
  }
}

function readOwner(file: string): string | undefined {
  try {
    return readlinkSync(file);
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw error;
  }
}

const hasCode = (error: unknown, code: string): boolean =>
  error instanceof Error && 'code' in error && error.code === code;
