import { UID_ANNOTATION } from '../api/names.js';
import { JOB_REASONS } from '../api/reasons.js';
import { attemptDirectory } from '../render/attempt.js';
import type { Bundle } from '../render/bundle.js';
import { jobDirectory } from '../render/layout.js';
import { partitionsFor } from '../slurm/partitions.js';
import type { SubmitResult } from '../slurm/sbatch-reply.js';
import { named } from './choices.js';
import { obstacleTo, upstreamOf } from './dependencies.js';
import { type Answers, type Decision, perform } from './effects.js';
import { attemptOf, boundCluster, boundUser, notedUid } from './identity.js';
import type { Input } from './input.js';
import { accepted, rejected, slurmJobIn } from './lookup.js';
import { leave } from './missed.js';
import { repeatOutcome, takeKey } from './once.js';
import { cancelled } from './outcome.js';
import { bind, isOnRecord, stagedWorkDir } from './binding.js';
import { afterConnecting, destinationOf, selectCluster, whereaboutsOf } from './placement.js';
import { describeProposal, type Proposal, propose, withBooking } from './proposal.js';
import { backoffLeftMs, isRetried, nextAttempt } from './retry.js';
import type { StateOf } from './state.js';
import type { StatusChange } from './change.js';
import { suppliesOf } from './supplies.js';
import { afterFailedTry, inLine, refused, waiting } from './waits.js';

const AT_ONCE = { afterMs: 0 };
/** Far less than any site keeps a job's directory. */
const LOOKUP_HOLDS_MS = 3_600_000;
const LOOK_UP: Decision = { remember: { submission: { is: 'InDoubt' } }, next: 'step' };

function ifCancelled({ job }: Input): Decision | undefined {
  const { cancellation } = job.status ?? {};
  if (!cancellation) return undefined;
  const { phase } = cancellation;
  const reason = JOB_REASONS.find((known) => known === cancellation.reason);
  return { change: { ...cancelled(cancellation), ...(phase && { phase, reason }), usage: undefined } };
}

export function holdRestored(input: Input): Decision {
  const message = `this is a restore or a copy of the job with UID ${notedUid(input.job) ?? ''}, which may have run already; to run it again, remove the annotation ${UID_ANNOTATION}`;
  return ifCancelled(input) ?? waiting(input, { reason: 'Restored', message });
}

export function storeId({ job, burst }: Input, { change }: StateOf<'Accepted'>): Decision {
  return burst === 'delayed' && !job.status?.cancellation && !job.spec.suspend ? {} : { change };
}

/** What the job waits for, or ends of, before its site matters. */
function holdBack(input: Input): Decision | undefined {
  const { job, memory, now, monotonic } = input;
  if (job.spec.suspend) {
    const message = 'the job is held before submission; set spec.suspend to false to let it go';
    return waiting(input, { reason: 'Suspended', message });
  }
  const obstacle = obstacleTo(input);
  if (obstacle) return { change: { ...obstacle, usage: undefined } };
  const afterMs = Math.max(
    memory.notBefore - monotonic,
    backoffLeftMs(job, now, monotonic - memory.firstSeen),
  );
  return afterMs > 0 ? { next: { afterMs } } : undefined;
}

function apply(input: Input): Decision {
  const { job } = input;
  if (job.spec.clusterSelector && boundCluster(job) === undefined) return selectCluster(input);
  const site = destinationOf(input);
  if ('instead' in site) return site.instead;
  const proposal = propose(job, site, site.tenancy);
  const { path, problem } = site.workDir;
  if (site.login.stale && ('reason' in proposal || problem !== undefined))
    return afterConnecting(input, site);
  if ('reason' in proposal) return refused(input, proposal);
  if (problem !== undefined || path === undefined)
    return waiting(input, {
      reason: 'WorkDirUnusable',
      message: `cluster "${site.cluster.metadata.name}": ${problem ?? ''}`,
    });
  const size = proposal.estimate.elements;
  const limit = site.login.submitter.limitOn({ scope: proposal.scope, size });
  if (!limit) return perform({ do: 'admit', proposal });
  const counting = size > 1 ? `, where each of its ${size} elements counts as a job` : '';
  const message = `Slurm takes no more jobs just now (${limit.words})${counting}; the job will be tried again`;
  return { change: { reason: 'SubmitLimit', message }, next: { afterMs: limit.forMs } };
}

function render(input: Input, { plan, site }: Proposal): Decision {
  const { job, world } = input;
  const cluster = site.cluster.metadata.name;
  const destination = {
    workDir: site.workDir.path ?? '',
    attempt: attemptOf(job, world.installation, cluster),
    name: job.metadata.name,
    jobDirectory: job.status?.array && jobDirectory(job.status),
    upstream: upstreamOf(input, cluster, site.user),
  };
  return perform({ do: 'render', plan, destination });
}

/**
 * An earlier try may have left the job's Secrets, or a late sbatch its claim, under a workDir or an account that the
 * cluster no longer has. Undefined once nothing is left there.
 */
function leaveStale(
  input: Input,
  { runsIn }: StateOf<'Unsubmitted'>,
  { site }: Proposal,
  described: StatusChange,
): Decision | undefined {
  const { job, world, answers } = input;
  const before = whereaboutsOf(input);
  if (answers.remove || jobDirectory(job.status) !== undefined) return undefined;
  // A former account may never answer again.
  if ('instead' in before) return boundUser(job) === site.user ? before.instead : undefined;
  const workDir = stagedWorkDir(job, before);
  if (!workDir || (workDir === site.workDir.path && before.user === site.user)) return undefined;
  const directory = attemptDirectory(workDir, attemptOf(job, world.installation, site.cluster.metadata.name));
  // The empty patch fails if the job has changed: a fence would make a directory anew that has been left already.
  if (!answers.inspect)
    return perform(
      { do: 'patchMetadata', annotations: {} },
      { do: 'inspect', site: before, directory, fence: true },
    );
  if (answers.inspect.unreadable) return { next: 'backOff' };
  const late = slurmJobIn(answers.inspect);
  if (late) return { remember: { submission: accepted(before, directory, late, described) }, next: 'step' };
  return runsIn === directory && !answers.inspect.present ? LOOK_UP : leave(before, directory);
}

/** Undefined once the job's images are in the cache, and its inputs in its directory. */
function prepare(
  input: Input,
  proposal: Proposal,
  { bundle, pulls, notes }: NonNullable<Answers['render']>,
): Decision | undefined {
  const {
    job,
    answers: { pullImages, supply },
    now,
  } = input;
  const { site } = proposal;
  if (pulls.length > 0 && !pullImages) return perform({ do: 'pullImages', site, pulls });
  if (pullImages === 'running') {
    const images = new Set(pulls.map(({ image }) => image));
    return inLine(input, {
      reason: 'PullingImage',
      message: `${[...images].join(', ')} is being pulled on the login node`,
    });
  }
  if (pullImages?.value) {
    const failure = {
      phase: 'Failed',
      ...pullImages.value,
      cluster: site.cluster.metadata.name,
      usage: undefined,
    } as const;
    const ending = { ...describeProposal(job, proposal, notes), ...failure };
    return { change: isRetried(job, ending) ? nextAttempt(job, ending, now) : ending };
  }

  const supplies = suppliesOf(input, proposal, bundle);
  if ('reason' in supplies) return waiting(input, supplies);
  if (supplies.length === 0) return undefined;
  // The finalizer comes first, so that deleting the job removes what has arrived.
  if (!supply) return perform(...bind(input, site), { do: 'supply', site, supplies, bundle });
  if (supply === 'running')
    return inLine(input, {
      reason: 'StagingInputs',
      message: `${named(supplies.map(({ field }) => field.replace(/\[.*/, '')))}: the job's files are being put in place at the site`,
    });
  return supply.value && { ...waiting(input, supply.value), remember: afterFailedTry(input) };
}

/** An array that met a limit on submitted jobs fails if it can never pass it. */
function afterLimit({ answers }: Input, { site, request, estimate }: Proposal, words: string): Decision {
  const size = estimate.elements;
  if (size > 1 && !answers.readSubmitLimit) {
    const partitionQos = partitionsFor(request.partition, site.facts.partitions).flatMap(
      ({ qos }) => qos ?? [],
    );
    return perform({ do: 'readSubmitLimit', site, words, scope: { ...request, partitionQos } });
  }
  const { jobs, name = '' } = answers.readSubmitLimit?.limit ?? {};
  // A limit of 0 is how sites close a queue for a while.
  if (!jobs || size <= jobs) return { next: AT_ONCE };
  return rejected(
    site,
    `spec.array: ${size} elements can never pass the site's limit of ${jobs} submitted jobs (${name}); split the array into jobs of at most ${jobs} elements`,
  );
}

function afterSbatch(
  input: Input,
  state: StateOf<'Unsubmitted'>,
  proposal: Proposal,
  bundle: Bundle,
  described: StatusChange,
  result: SubmitResult,
): Decision {
  const { site } = proposal;
  const failedTry = afterFailedTry(input);
  switch (result.outcome) {
    case 'accepted':
      // The id is stored in this same reconcile, so that a stop costs no lookup.
      return { remember: { submission: accepted(site, bundle.directory, result, described) }, next: 'step' };
    case 'notTried':
      return { next: 'backOff' };
    case 'unwritable': {
      const message = `can't write the job's directory (${result.words}); it will be tried again`;
      return {
        ...waiting(input, { reason: 'WorkDirUnusable', message }),
        remember: failedTry,
        effects: [{ do: 'probe', site }],
      };
    }
    case 'limited':
      return {
        ...afterLimit(input, proposal, result.words),
        remember: {
          submission: { ...state, staged: true, ...(state.unanswered && { runsIn: bundle.directory }) },
        },
      };
    case 'earlier':
      return { remember: { ...failedTry, submission: { is: 'InDoubt' } }, next: AT_ONCE };
    default: {
      // Even a refusal is checked: a site's wrapper may fail after the real sbatch has succeeded.
      const submission = {
        is: 'InDoubt',
        words: result.words,
        rejected: result.outcome === 'rejected',
      } as const;
      return { remember: { ...failedTry, submission }, next: AT_ONCE };
    }
  }
}

/** Takes a job that is not in Slurm one step toward it: admit, render, prepare, book, bind, sbatch. */
export function submit(input: Input, state: StateOf<'Unsubmitted'>): Decision {
  const { job, answers, monotonic } = input;
  const outdated = !answers.admit && monotonic - (state.soughtAt ?? monotonic) > LOOKUP_HOLDS_MS;
  if (state.unanswered && (input.stray || job.status?.cancellation || outdated)) return LOOK_UP;
  if (!answers.admit) return repeatOutcome(input) ?? ifCancelled(input) ?? holdBack(input) ?? apply(input);
  const { verdict } = answers.admit;
  const { site } = answers.admit.proposal;
  if (verdict.is === 'wait') return inLine(input, verdict);
  if (verdict.is === 'refuse')
    return site.login.stale ? afterConnecting(input, site) : refused(input, verdict);
  const proposal = withBooking(answers.admit.proposal, verdict.reserved);
  if (!answers.render) return render(input, proposal);
  const { bundle, notes } = answers.render;
  const described = describeProposal(job, proposal, notes);
  if (answers.sbatch) return afterSbatch(input, state, proposal, bundle, described, answers.sbatch);
  if (site.login.stale || !isOnRecord(job, site)) return { ...afterConnecting(input, site), wait: 'inLine' };
  const preparation =
    leaveStale(input, state, proposal, described) ??
    prepare(input, proposal, answers.render) ??
    takeKey(input, site);
  if (preparation) return preparation;

  const {
    scope,
    estimate,
    usage: { reservedMinutes },
  } = proposal;
  // A booking must outlive a crash in mid-submit.
  const booked = reservedMinutes === undefined || reservedMinutes === job.status?.usage?.reservedMinutes;
  return {
    change: booked
      ? undefined
      : { ...described, reason: 'Submitting', message: `${reservedMinutes} compute minutes are reserved` },
    ...perform(...bind(input, site), {
      do: 'sbatch',
      site,
      bundle,
      scope,
      size: estimate.elements,
      turn: state.runsIn === bundle.directory ? 'ifIntact' : state.staged ? 'again' : 'first',
    }),
  };
}
