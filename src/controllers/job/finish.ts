import { fromTimestamp } from '../../api/fields.js';
import type { Usage } from '../../api/hpcjob-status.js';
import { Waiting } from '../../api/reasons.js';
import { termsFor } from '../../api/tenancy.js';
import type { Collected } from '../../bridge/collector.js';
import { jobDirectory } from '../../render/layout.js';
import type { JobRecord } from '../../slurm/record.js';
import { tenancyIn } from '../context.js';
import { gather, type Gathered, wantedBundles } from './artifacts.js';
import { settle } from './charges.js';
import type { Followed } from './followed.js';
import { describeOutputs, earlierStageOutProblem } from './outputs.js';
import { type Failures, isRetried, nextAttempt } from './retry.js';
import type { StatusChange } from './summary.js';

/** Most artifacts are done within this, and then nothing is written of them but the final phase. */
const QUIET_MS = 3000;

export interface End {
  /** The final phase, and all that Slurm says of it. */
  change: StatusChange;
  collected: Collected;
  measured?: Pick<Usage, 'peakMemoryBytes' | 'cpuSeconds'>;
  /** For an array. */
  failures?: Failures;
  unseen?: JobRecord[];
}

/** Undefined while the artifacts are on their way. */
async function awaitArtifacts(
  { turn, site, sources }: Followed,
  { change, collected }: End,
): Promise<Gathered | undefined> {
  const { job, context, memory, wake } = turn;
  const bundles = wantedBundles(job, change.phase === 'Succeeded');
  if (bundles.length === 0) return {};
  const { namespace } = job.metadata;
  const { mask, withheld } = collected;
  const key = bundles.map(({ name }) => name).join();
  const done = await memory.artifacts.check({ key, patienceMs: QUIET_MS, wake }, (signal) =>
    gather(bundles, {
      job,
      client: context.client,
      rules: (tenancyIn(context, site.cluster, namespace) ?? termsFor(site.cluster)).rules,
      readSecret: sources.secretsOf(namespace),
      isSecret: (bytes) => withheld === true || mask.occursIn(bytes),
      account: site.account,
      directory: jobDirectory({ ...job.status, array: change.array }) ?? '',
      counted: collected.exit?.bundles,
      mask,
      signal,
    }),
  );
  return done?.value;
}

/** Ends an attempt. The final phase, the log and the artifacts go in one write. */
export async function finish(followed: Followed, end: End): Promise<undefined> {
  const { turn, observation, slurm } = followed;
  const { context, job } = turn;
  const { change, failures, unseen } = end;
  const collected = {
    ...end.collected,
    stageOutProblem: end.collected.stageOutProblem ?? earlierStageOutProblem(job),
  };
  const usage = { ...(await settle(turn, observation, change, { unseen })), ...end.measured };

  if (failures ? failures.again.length > 0 : isRetried(job, change)) {
    if (!usage.settled)
      throw new Waiting(
        'AwaitingOutcome',
        `Slurm job ${slurm.jobId} failed, and is retried once accounting has given its charge; the operator keeps asking`,
      );
    await turn.update(
      nextAttempt(job, { ...change, ...describeOutputs(collected), usage }, context.now(), failures),
    );
    return undefined;
  }

  const gathered = await awaitArtifacts(followed, end);
  if (!gathered) {
    const { phase, exitCode, signal, ...facts } = change;
    const message = `Slurm job ${slurm.jobId} has ended, and its artifacts are being collected`;
    await turn.update({
      ...facts,
      phase: facts.startTime === undefined ? 'Queued' : 'Running',
      reason: 'StoringArtifacts',
      message,
    });
    return undefined;
  }
  await turn.update({ ...change, ...describeOutputs(collected, gathered), usage });
  const delay = context.now() / 1000 - fromTimestamp(change.unverified ? '' : (change.completionTime ?? ''));
  if (delay >= 0) context.metrics.statusDelay.observe({ cluster: job.status?.cluster ?? '' }, delay);
  return undefined;
}
