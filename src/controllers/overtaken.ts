import type { HpcJob } from '../api/hpcjob.js';
import type { Clock } from '../async/clock.js';
import type { WatchCache } from '../kube/cache.js';
import { hasFinalizer, isDeleting } from '../lifecycle/identity.js';

/** The API server ends any request within this. */
const DELETE_LASTS_MS = 60_000;
const MAX_REMEMBERED = 1000;

/**
 * Jobs whose deletion was under way when they got their finalizer. The API server looks for finalizers only as a
 * deletion begins, so these go at once, though they may have been submitted.
 */
export class OvertakenJobs {
  /** By UID, oldest first. */
  private readonly finalizedAt = new Map<string, number>();
  private readonly gone = new Map<string, HpcJob>();

  constructor(jobs: WatchCache<HpcJob>, clock: Clock) {
    jobs.onChange((job, previous) => {
      const now = clock.monotonic();
      for (const [uid, at] of this.finalizedAt) {
        if (now - at <= DELETE_LASTS_MS) break;
        this.finalizedAt.delete(uid);
      }
      if (!previous) return;
      const { uid } = previous.metadata;
      if (job?.metadata.uid === uid) {
        if (hasFinalizer(job) && !hasFinalizer(previous)) this.finalizedAt.set(uid, now);
      } else if (this.finalizedAt.delete(uid) && hasFinalizer(previous) && !isDeleting(previous)) {
        if (this.gone.size >= MAX_REMEMBERED) this.gone.clear();
        this.gone.set(uid, previous);
      }
    });
  }

  get(uid: string): HpcJob | undefined {
    return this.gone.get(uid);
  }
}
