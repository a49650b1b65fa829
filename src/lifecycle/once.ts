// spec.onceKey. The ledger notes a job before its sbatch, and again with its outcome, so neither a deletion nor a crash forgets a run.
import { type Once, onceOutcome } from '../api/computeusage.js';
import { findCondition } from '../api/conditions.js';
import type { HpcJob } from '../api/hpcjob.js';
import { JOB_REASONS } from '../api/reasons.js';
import type { StatusChange } from './change.js';
import { hasStarted } from './dependencies.js';
import { type Decision, perform } from './effects.js';
import { isSettled, lastSubmitted } from './identity.js';
import type { Input } from './input.js';
import { TYPE } from './output-problems.js';
import { bind } from './binding.js';
import type { Site } from './site.js';

/** The job's own record, and the one in force for its key. Undefined for a job with no key. */
function recordsOf({ job, world }: Input): { own: Once; stored?: Once } | undefined {
  const {
    metadata: { namespace, name, uid },
    spec: { onceKey: key },
  } = job;
  if (key === undefined) return undefined;
  const own = { namespace, name, key, uid: lastSubmitted(job)?.uid ?? uid };
  return { own, stored: world.ledger.book.onceOf(own) };
}

/** The end of a job whose key has been used. */
export function repeatOutcome(input: Input): Decision | undefined {
  const { own, stored } = recordsOf(input) ?? {};
  if (!stored || stored.unused || stored.uid === own?.uid) return undefined;
  const {
    outputProblem,
    owner,
    reason,
    message = 'it was deleted before its outcome was known',
    ...outcome
  } = stored.outcome ?? {};
  const change: StatusChange = {
    phase: 'Failed',
    ...outcome,
    reason: JOB_REASONS.find((known) => known === reason) ?? 'Lost',
    message: `not run again, since a job of this name${owner === undefined ? '' : `, owned by "${owner}",`} has used spec.onceKey "${stored.key}"; to run it again, create it with a new key. That job's end: ${message}`,
    earlierRun: { uid: stored.uid, owner },
    usage: { elapsedSeconds: 0, computeMinutes: 0, settled: true },
    conditions: outputProblem && [{ type: TYPE, holds: false, ...outputProblem }],
  };
  return { change };
}

/** Undefined once the key is this job's. The finalizer comes first, so that a deletion can give the key back. */
export function takeKey(input: Input, site: Site): Decision | undefined {
  const { own, stored } = recordsOf(input) ?? {};
  return own && stored?.uid !== own.uid
    ? perform(...bind(input, site), { do: 'recordOnce', once: own })
    : undefined;
}

function mayHaveRun(job: HpcJob): boolean {
  const { reason, unverified, usage, slurm } = job.status ?? {};
  return (
    hasStarted(job) || reason === 'Lost' || Boolean(unverified ?? (usage?.elapsedSeconds || slurm?.restarts))
  );
}

function outcomeOf({ status = {} }: HpcJob): Once['outcome'] {
  const collected = findCondition(status, TYPE);
  return onceOutcome.parse({
    ...status,
    outputProblem: collected?.status === 'False' ? collected : undefined,
  });
}

/** Undefined once the ledger has what became of a job that took its key. */
export function recordOutcome(input: Input): Decision | undefined {
  const { job } = input;
  const { own, stored } = recordsOf(input) ?? {};
  if (!stored || stored.uid !== own?.uid || stored.unused || stored.outcome || !isSettled(job))
    return undefined;
  return perform({
    do: 'recordOnce',
    once: { ...own, ...(mayHaveRun(job) ? { outcome: outcomeOf(job) } : { unused: true }) },
  });
}
