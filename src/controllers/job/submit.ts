import { UID_ANNOTATION } from '../../api/names.js';
import { Refusal, Waiting } from '../../api/reasons.js';
import { backoffMs } from '../../async/backoff.js';
import { toError } from '../../async/errors.js';
import { Mask } from '../../bridge/mask.js';
import type { SubmitResult } from '../../bridge/submitter.js';
import { keyOf } from '../../kube/resource.js';
import type { Next } from '../../kube/work-queue.js';
import { renderBundle, renderPulls } from '../../render/bundle.js';
import { resolveInputs } from '../../render/inputs.js';
import { jobDirectory } from '../../render/layout.js';
import { effectiveRequest } from '../../render/plan.js';
import { tenancyIn } from '../context.js';
import type { Gate } from '../quota/gate.js';
import type { Bursts } from './bursts.js';
import type { Dependencies } from './dependencies.js';
import { attemptOf, boundCluster, isRestored, notedUid } from './identity.js';
import { lookUp, submitted } from './lookup.js';
import { explainOversize } from './oversize.js';
import { cancelled } from './outcome.js';
import { destinationOf, type ReadySite, selectCluster, whereaboutsOf } from './placement.js';
import { describeProposal, type Proposal, propose, withBooking } from './proposal.js';
import { awaitDownloads, awaitImages } from './preparation.js';
import { backoffLeftMs, isRetried, nextAttempt } from './retry.js';
import type { SourceReader } from './sources.js';
import type { StatusChange } from './summary.js';
import { InLine, type SubmitState, type Turn } from './turn.js';

export interface Services {
  sources: SourceReader;
  gate: Gate;
  dependencies: Dependencies;
  bursts: Bursts;
}

const AT_ONCE = { afterMs: 0 };

/** Whether the job, as it is now, should still go to Slurm. */
function stillWanted({ context, job: { metadata } }: Turn): boolean {
  const job = context.jobs.get(keyOf(metadata));
  const same = job?.metadata.uid === metadata.uid && job.metadata.deletionTimestamp === undefined;
  return same && !job.spec.cancel && !job.spec.suspend && !context.stopping.aborted;
}

async function passGate(turn: Turn, gate: Gate, cluster: string, proposal: Proposal): Promise<Proposal> {
  const verdict = await gate.decide({ job: turn.job, cluster, estimate: proposal.estimate, wake: turn.wake });
  if (verdict.is === 'admit')
    return verdict.reserved === undefined ? proposal : withBooking(proposal, verdict.reserved);
  throw new (verdict.is === 'wait' ? InLine : Refusal)(verdict.reason, verdict.message);
}

async function send(
  turn: Turn,
  { sources, gate, dependencies, bursts }: Services,
  again: boolean,
): Promise<Next> {
  const { memory, context } = turn;
  if (turn.job.spec.clusterSelector && boundCluster(turn.job) === undefined) {
    const chosen = selectCluster(context, turn.job);
    await turn.update({ cluster: chosen, reason: 'Submitting', message: `cluster "${chosen}" was chosen` });
  }
  const { job } = turn;
  const site = destinationOf(context, job);
  const { account, facts, tenancy } = site;
  const cluster = site.cluster.metadata.name;
  const proposal = propose(job, site, tenancy);
  const { path: workDir, problem } = facts.workDirs.get(site.workDir) ?? {};
  if (problem !== undefined || workDir === undefined)
    throw new Waiting('WorkDirUnusable', `cluster "${cluster}": ${problem ?? ''}`);
  const request = effectiveRequest(proposal.plan);
  const scope = JSON.stringify([request.account, request.partition, request.qos]);
  const size = proposal.estimate.elements;
  const limit = account.submitter.limitOn({ scope, size });
  if (limit) {
    const counting = size > 1 ? `, where each of its ${size} elements counts as a job` : '';
    await turn.update({
      reason: 'SubmitLimit',
      message: `Slurm takes no more jobs just now (${limit.words})${counting}; the job will be tried again`,
    });
    return { afterMs: limit.forMs };
  }

  const admitted = await passGate(turn, gate, cluster, proposal);
  const { plan, usage } = admitted;
  const inputs = resolveInputs(plan, await sources.read(job));
  const attempt = attemptOf(job, context.installation, cluster);
  const destination = {
    workDir,
    attempt,
    name: job.metadata.name,
    jobDirectory: job.status?.array && jobDirectory(job.status),
    upstream: dependencies.upstreamOf(job, cluster, site.user),
  };
  const bundle = renderBundle(plan, inputs, destination);
  const described = describeProposal(job, admitted, inputs.notes);
  const failure = await awaitImages(turn, site, renderPulls(plan, inputs, destination));
  if (failure) {
    const message = new Mask(inputs.secrets).text(failure.message);
    const ending = {
      ...described,
      phase: 'Failed',
      reason: failure.reason,
      message,
      cluster,
      usage: undefined,
    } as const;
    await turn.update(isRetried(job, ending) ? nextAttempt(job, ending, context.now()) : ending);
    return undefined;
  }
  if (!destination.jobDirectory) await awaitDownloads(turn, site, sources, plan.data.downloads, bundle);

  const timer = context.metrics.submitDelay.startTimer({ cluster });
  // A booking must outlive a crash in mid-submit.
  if (usage.reservedMinutes !== undefined && usage.reservedMinutes !== job.status?.usage?.reservedMinutes) {
    await turn.update({
      ...described,
      reason: 'Submitting',
      message: `${usage.reservedMinutes} compute minutes are reserved`,
    });
  }
  await turn.bind(site);
  const result = await account.submitter
    .add(attempt.namespace, { bundle, scope, size, again, wanted: () => stillWanted(turn) })
    .catch((error: unknown): SubmitResult => ({ outcome: 'unknown', words: toError(error).message }));
  const never = result.outcome === 'limited' && (await explainOversize(site, request, result.words));
  if (never) {
    await turn.update({
      phase: 'Failed',
      reason: 'SubmitRejected',
      message: never,
      cluster,
      usage: undefined,
    });
    return undefined;
  }
  if (result.outcome !== 'accepted') return afterFailure(turn, site, result);

  timer();
  bursts.noteSubmit(attempt.namespace, job.metadata.uid, turn.wake);
  memory.submit = { is: 'sent', change: { ...submitted(site, bundle.directory, result), ...described } };
  return AT_ONCE;
}

/** What was proposed for a job that is found in Slurm, unless the cluster's rules have changed too much to tell. */
function proposedFor({ context, job }: Turn, site: ReadySite): StatusChange {
  const tenancy = tenancyIn(context, site.cluster, job.metadata.namespace);
  if (job.status?.usage || !tenancy) return {};
  try {
    return describeProposal(job, propose(job, site, tenancy));
  } catch (error) {
    if (error instanceof Refusal) return {};
    throw error;
  }
}

/** False if the job has ended, because sbatch refused it. */
async function resolveDoubt(turn: Turn, doubt: SubmitState & { is: 'unsure' }): Promise<boolean> {
  const site = whereaboutsOf(turn.context, turn.job);
  const found = await lookUp(turn, site, doubt);
  if (doubt.rejected && found.is === 'unsent') {
    const message = `sbatch refused the job: ${doubt.words ?? ''}; mend the spec and apply it anew`;
    await turn.update({
      phase: 'Failed',
      reason: 'SubmitRejected',
      message,
      cluster: site.cluster.metadata.name,
      usage: undefined,
    });
    return false;
  }
  turn.memory.submit =
    found.is === 'sent' ? { ...found, change: { ...proposedFor(turn, site), ...found.change } } : found;
  return true;
}

function afterFailure(
  { memory }: Turn,
  site: ReadySite,
  result: Exclude<SubmitResult, { outcome: 'accepted' }>,
): Next {
  if (result.outcome === 'notTried') return 'backOff';
  memory.notBefore = performance.now() + backoffMs(++memory.submitTries, 1000, 300_000);
  switch (result.outcome) {
    case 'unwritable':
      site.account.probeSoon();
      throw new Waiting(
        'WorkDirUnusable',
        `can't write the job's directory (${result.words}); it will be tried again`,
      );
    case 'limited':
      memory.submit = { is: 'unsent', tried: true };
      memory.notBefore = 0;
      return AT_ONCE;
    case 'earlier':
      memory.submit = { is: 'unsure' };
      return AT_ONCE;
    default:
      // Even a refusal is checked: a site's wrapper may fail after the real sbatch has succeeded.
      memory.submit = { is: 'unsure', words: result.words, rejected: result.outcome === 'rejected' };
      return AT_ONCE;
  }
}

/** Takes a job with no Slurm id in its status one step toward having one. */
export async function submit(turn: Turn, services: Services): Promise<Next> {
  const { memory, job } = turn;
  const cancellation = job.status?.cancellation;
  if (isRestored(job) && !cancellation) {
    throw new Waiting(
      'Restored',
      `this is a restore or a copy of the job with UID ${notedUid(job) ?? ''}, which may have run already; to run it again, remove the annotation ${UID_ANNOTATION}`,
    );
  }
  // Its status had the id, and has lost it, as in a restore of etcd.
  if (memory.submit.is === 'sent' && !memory.submit.change) memory.submit = { is: 'unsure' };
  if (memory.submit.is === 'unsure' && !isRestored(job) && !(await resolveDoubt(turn, memory.submit)))
    return undefined;

  if (!cancellation && !job.spec.suspend && services.bursts.holds(job.metadata.namespace, job.metadata.uid))
    return undefined;
  const conclusion =
    memory.submit.is === 'sent'
      ? memory.submit.change
      : cancellation && { ...cancelled(cancellation), usage: undefined };
  if (conclusion) {
    await turn.update(conclusion);
    return undefined;
  }
  if (job.spec.suspend)
    throw new Waiting(
      'Suspended',
      'the job is held before submission; set spec.suspend to false to let it go',
    );
  const obstacle = services.dependencies.obstacleTo(job);
  if (obstacle) {
    await turn.update({ ...obstacle, usage: undefined });
    return undefined;
  }
  const retryIn = backoffLeftMs(job, turn.context.now(), performance.now() - memory.firstSeen);
  const afterMs = Math.max(memory.notBefore - performance.now(), retryIn);
  if (afterMs > 0) return { afterMs };
  const next = await send(turn, services, memory.submit.is === 'unsent' && memory.submit.tried);
  // The id is stored in this same turn, so that a stop costs no lookup.
  return next === AT_ONCE ? submit(turn, services) : next;
}
