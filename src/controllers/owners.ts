import { z } from 'zod';
import type { HpcJob } from '../api/hpcjob.js';
import { UID_ANNOTATION } from '../api/names.js';
import { Shared } from '../async/shared.js';
import type { WatchCache } from '../kube/cache.js';
import type { Attempt } from '../render/attempt.js';
import { isRestored, lastSubmitted, notedUid } from './job/identity.js';

const listed = z.object({
  metadata: z.object({ uid: z.string(), annotations: z.record(z.string(), z.string()).optional() }),
});

const uidOf = (job: HpcJob): string => lastSubmitted(job)?.uid ?? job.metadata.uid;
const heirKey = (job: HpcJob): string => `${job.metadata.namespace}/${notedUid(job) ?? ''}`;

/** Finds the HpcJob that a Slurm job's directory names. */
export class Owners {
  private readonly byUid = new Map<string, HpcJob>();
  private readonly heirs = new Map<string, HpcJob>();
  private readonly listing = new Shared<Set<string>>();

  constructor(private readonly jobs: WatchCache<HpcJob>) {
    jobs.onChange((job, previous) => {
      if (previous) this.byUid.delete(uidOf(previous));
      if (job) this.byUid.set(uidOf(job), job);
      if (previous && isRestored(previous)) this.heirs.delete(heirKey(previous));
      if (job && isRestored(job)) this.heirs.set(heirKey(job), job);
    });
  }

  of({ uid }: Attempt): HpcJob | undefined {
    return this.byUid.get(uid);
  }

  /** The object that was restored from the attempt's with no status. It follows nothing, but has the name and project. */
  heirOf({ namespace, uid }: Attempt): HpcJob | undefined {
    return this.heirs.get(`${namespace}/${uid}`);
  }

  /** Whether some object has the attempt's UID or was restored from it, asked of the API server and not the cache. */
  async isClaimed({ namespace, uid }: Attempt): Promise<boolean> {
    return (await this.listing.get(namespace, () => this.claimedIn(namespace))).has(uid);
  }

  private async claimedIn(namespace: string): Promise<Set<string>> {
    const uids = new Set<string>();
    await this.jobs.resource.list(namespace, {}, (item) => {
      const { uid, annotations } = listed.parse(item).metadata;
      uids.add(uid).add(annotations?.[UID_ANNOTATION] ?? uid);
    });
    return uids;
  }
}
