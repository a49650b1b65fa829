import { setTimeout as sleep } from 'node:timers/promises';
import { mayPass } from '../../access/failures.js';
import { backoffMs } from '../../async/backoff.js';
import { systemClock } from '../../async/clock.js';
import { toError } from '../../async/errors.js';
import { ApiError } from '../../kube/client.js';
import { note } from '../output.js';

const TRIES = 6;
/** A try that lasted this long got somewhere, so the count starts again. */
const GOOD_RUN_MS = 30_000;

/** A cut, or an outage. A local file's error has a code too, and no address. */
export const isCut = (error: Error): boolean =>
  mayPass(error) && (error instanceof ApiError ? error.status !== 429 : !('path' in error));

/** Tries `work` again for about a quarter of a minute after a cut. It must go on from where it was. */
export async function throughCuts<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (let failures = 0; ;) {
    const began = performance.now();
    try {
      return await work();
    } catch (thrown) {
      signal?.throwIfAborted();
      const error = toError(thrown);
      failures = performance.now() - began > GOOD_RUN_MS ? 1 : failures + 1;
      if (!isCut(error) || failures >= TRIES) throw error;
      if (failures === 1) note(`${error.message}; trying again`);
      await sleep(backoffMs(systemClock, failures, 500, 8000));
    }
  }
}
