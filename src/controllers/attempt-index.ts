import { z } from 'zod';
import type { HpcJob } from '../api/hpcjob.js';
import { UID_ANNOTATION } from '../api/names.js';
import { Shared } from '../async/shared.js';
import type { WatchCache } from '../kube/cache.js';
import { ownerOfStray, payerOf } from '../lifecycle/charges.js';
import type { Payer } from '../quota/runs.js';
import type { Attempt } from '../render/attempt.js';
import { isRestored, lastSubmitted, notedUid } from '../lifecycle/identity.js';

const listed = z.object({
  metadata: z.object({ uid: z.string(), annotations: z.record(z.string(), z.string()).optional() }),
});

const uidOf = (job: HpcJob): string => lastSubmitted(job)?.uid ?? job.metadata.uid;
const copyKey = (job: HpcJob): string => `${job.metadata.namespace}/${notedUid(job) ?? ''}`;

/** Finds the HpcJob that a Slurm job's directory names. */
export class AttemptIndex {
  private readonly byUid = new Map<string, HpcJob>();
  /** Objects that were restored with no status. They follow nothing, but have the name and the project. */
  private readonly copies = new Map<string, HpcJob>();
  private readonly listing = new Shared<Set<string>>();

  constructor(private readonly jobs: WatchCache<HpcJob>) {
    jobs.onChange((job, previous) => {
      if (previous) this.byUid.delete(uidOf(previous));
      if (job) this.byUid.set(uidOf(job), job);
      if (previous && isRestored(previous)) this.copies.delete(copyKey(previous));
      if (job && isRestored(job)) this.copies.set(copyKey(job), job);
    });
  }

  of({ uid }: Attempt): HpcJob | undefined {
    return this.byUid.get(uid);
  }

  /** For a run that no job follows. `job` is what its object last was, if that is known. */
  payerOf(
    prices: Parameters<typeof payerOf>[0],
    attempt: Attempt,
    job: HpcJob | undefined,
    user: string,
  ): Payer {
    const named = job ?? this.copies.get(`${attempt.namespace}/${attempt.uid}`);
    return { ...payerOf(prices, attempt, named, user), owner: ownerOfStray(prices, attempt, job, user) };
  }

  /** Whether some object has the attempt's UID or was restored from it, asked of the API server and not the cache. */
  async isClaimed({ namespace, uid }: Attempt): Promise<boolean> {
    return (await this.listing.get(namespace, () => this.claimedIn(namespace))).has(uid);
  }

  private async claimedIn(namespace: string): Promise<Set<string>> {
    const uids = new Set<string>();
    await this.jobs.resource.listMetadata((item) => {
      const { uid, annotations } = listed.parse(item).metadata;
      uids.add(uid).add(annotations?.[UID_ANNOTATION] ?? uid);
    }, namespace);
    return uids;
  }
}
