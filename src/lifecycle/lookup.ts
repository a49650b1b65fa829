import { DESTINATION_ANNOTATION } from '../api/names.js';
import { attemptDirectory } from '../render/attempt.js';
import { type Inspection, NOBODY } from '../render/evidence.js';
import { knownRecords, type Observation, PATIENT_CHECKS } from '../slurm/observation.js';
import type { JobRecord } from '../slurm/record.js';
import { associationChoices, choicesFor } from './choices.js';
import { type Decision, perform } from './effects.js';
import { attemptOf } from './identity.js';
import type { Input } from './input.js';
import { failedAtOnce, isLeftBehind, removeIfFenced } from './missed.js';
import type { Site } from './site.js';
import { notedDestination, stagedWorkDir } from './binding.js';
import { tenancyFor, whereaboutsOf } from './placement.js';
import { inQueue } from './progress.js';
import { describeProposal, propose } from './proposal.js';
import type { State, StateOf } from './state.js';
import type { StatusChange } from './change.js';
import { track } from './tracking.js';
import { notYet, waiting } from './waits.js';

interface SlurmJob {
  id: string;
  cluster?: string;
}

/** Slurm keeps a record of some requests that it refuses, as jobs that failed with no start. */
export const wasAccepted = ({ state, start }: JobRecord): boolean =>
  state !== 'FAILED' || start !== undefined;

export function slurmJobIn({ holder, recorded }: Inspection): SlurmJob | undefined {
  return holder === undefined ? recorded : holder === NOBODY ? undefined : { ...recorded, id: holder };
}

export function accepted(
  { cluster, user, facts }: Site,
  workDir: string,
  job: SlurmJob,
  described: StatusChange,
): StateOf<'Accepted'> {
  const slurm = { jobId: job.id, cluster: job.cluster, site: facts.clusterName, user, workDir };
  const waits = inQueue(job.id, "the scheduler hasn't looked at it yet");
  return {
    is: 'Accepted',
    change: { ...described, phase: 'Queued', ...waits, cluster: cluster.metadata.name, slurm },
  };
}

export function rejected({ cluster }: Site, message: string): Decision {
  return {
    change: {
      phase: 'Failed',
      reason: 'SubmitRejected',
      message,
      cluster: cluster.metadata.name,
      usage: undefined,
    },
  };
}

/** With what was proposed for it, unless the cluster's rules have changed too much to tell. */
function found({ job, world }: Input, site: Site, directory: string, slurmJob: SlurmJob): Decision {
  const tenancy = tenancyFor(world, site.cluster, job);
  const proposal = tenancy && !job.status?.usage ? propose(job, site, tenancy) : undefined;
  const described = proposal && 'plan' in proposal ? describeProposal(job, proposal) : {};
  return { remember: { submission: accepted(site, directory, slurmJob, described) }, next: 'step' };
}

function unconfirmed(input: Input, why: string): Decision {
  const message = `Slurm may or may not have the job (${why}); it is being looked up, and won't run twice`;
  return waiting(input, { reason: 'SubmitUnconfirmed', message });
}

function refusalOf({ job, world }: Input, site: Site, words: string): string {
  const tenancy = tenancyFor(world, site.cluster, job);
  const proposal = tenancy && propose(job, site, tenancy);
  const qos = site.cluster.status?.qos?.map(({ name }) => name) ?? [];
  const choices =
    proposal && 'plan' in proposal
      ? (associationChoices(words, qos, tenancy.rules) ??
        choicesFor(proposal.request, site.facts.partitions, tenancy.rules))
      : undefined;
  return `sbatch refused the job: ${words}; ${choices ?? 'kubectl hpc sites shows what there is'}; fix the spec and apply it again`;
}

/** Neither Slurm nor the directory knows of the job. `runsIn` is that directory, if it has the job's files. */
function neverArrived(input: Input, site: Site, doubt: StateOf<'InDoubt'>, runsIn?: string): Decision {
  const unanswered = !input.job.status?.cancellation;
  const ending: Decision = doubt.rejected
    ? rejected(site, refusalOf(input, site, doubt.words ?? ''))
    : {
        remember: {
          submission: { is: 'Unsubmitted', staged: true, unanswered, soughtAt: input.monotonic, runsIn },
        },
        next: { afterMs: 0 },
      };
  return { ...ending, effects: [{ do: 'untrack' }] };
}

function searchDirectory(
  input: Input,
  site: Site,
  { accounting }: Observation,
  doubt: StateOf<'InDoubt'>,
): Decision {
  const { job, world, answers } = input;
  const path = stagedWorkDir(job, site) ?? site.workDir.path;
  if (path === undefined)
    return waiting(input, { reason: 'WorkDirUnusable', message: site.workDir.problem ?? '' });
  const directory = attemptDirectory(path, attemptOf(job, world.installation, site.cluster.metadata.name));
  if (!answers.inspect)
    return perform({ do: 'inspect', site, directory, fence: job.status?.cancellation !== undefined });

  const { present, unreadable } = answers.inspect;
  const slurmJob = slurmJobIn(answers.inspect);
  if (slurmJob) return found(input, site, directory, slurmJob);
  if (unreadable) return unconfirmed(input, "the login node can't read its claim yet");
  const removal = removeIfFenced(input, site, directory);
  if (removal) return removal;
  // With its directory purged, only accounting can tell that the job hasn't already run.
  if (!present && accounting === 'failed')
    return unconfirmed(input, "it has no directory, and accounting doesn't answer");

  // Not finding a job proves nothing if the cluster has been edited to lead elsewhere since it was sent.
  const { slurm, workDir = path, elsewhere } = notedDestination(job, site);
  if (!elsewhere && (accounting === 'incomplete' || workDir === path))
    return neverArrived(input, site, doubt, present ? directory : undefined);
  const message =
    `the job may have been sent to ${workDir} on Slurm cluster ${slurm}, where its SlurmCluster no longer leads; ` +
    `set that back, or remove the annotation ${DESTINATION_ANNOTATION} to have it submitted again`;
  return waiting(input, { reason: 'ClusterMisconfigured', message });
}

/** One in a directory that the job has left is the last choice, and none once it has failed for want of that. */
function likeliest({ job }: Input, site: Site, observation: Observation): JobRecord | undefined {
  const records = knownRecords(observation).filter(wasAccepted);
  const own = records.find((record) => !isLeftBehind(job, site, record));
  const others = new Map(own ? [] : records.map((record) => [record.id, record]));
  return own ?? [...others.values()].find(({ id }) => !failedAtOnce(job, observation, id));
}

/** Finds out whether a submit of unknown outcome reached Slurm. */
export function lookUp(input: Input, doubt: StateOf<'InDoubt'>): Decision {
  const site = whereaboutsOf(input);
  if ('instead' in site) return site.instead;
  const tracking = track(input, site, {});
  if (tracking) return tracking;

  const { observation } = input.tracked ?? {};
  const seen = observation && likeliest(input, site, observation);
  if (seen) return found(input, site, seen.workDir, seen);
  // A request that timed out may still be waiting its turn in the controller.
  if (!observation || (!doubt.rejected && observation.checks < PATIENT_CHECKS))
    return doubt.words === undefined || doubt.rejected ? notYet(input) : unconfirmed(input, doubt.words);

  return searchDirectory(input, site, observation, doubt);
}

/** While an sbatch may still arrive, an end is first stored as a cancellation, so that the lookup takes the claim. */
export function fencedFirst(state: State, decision: Decision): Decision {
  const { phase, reason = 'Cancelled', message = '', ...rest } = decision.change ?? {};
  if (state.is !== 'Unsubmitted' || !state.unanswered || (phase !== 'Refused' && phase !== 'Failed'))
    return decision;
  const cancellation = { phase, reason, message };
  return { change: { ...rest, cancellation, reason: 'Cancelling', message }, next: 'step' };
}
