import { costsOf, isCostOf } from './charges.js';
import { isSameUnit } from './evidence.js';

/** The script's clock and Slurm's both count whole seconds. */
const SLACK_SECONDS = 2;

/**
 * The operator was kept from sacct, and the judge isn't. What it says was measured must be exact. An estimate may
 * fall short, and never be too high. A run that left no trace can't be charged.
 */
export function* judgeEstimates({ job, rows, records, entries }) {
  const runs = rows.filter(({ start }) => start !== undefined);
  // Slurm's requeue gives one id several runs.
  const runOf = (entry) =>
    runs.findLast((run) => isSameUnit(run, entry) && run.start * 1000 <= Date.parse(entry.start));
  for (const run of runs) {
    const [entry, another] = entries.filter((one) => runOf(one) === run);
    const facts = `${run.slurmId} used ${run.cpus} CPUs for ${run.elapsed} s`;
    const ended =
      run === runs.findLast((one) => isSameUnit(one, run)) &&
      records.some((record) => isSameUnit(record, run) && record.code !== undefined);
    if (another) yield ['mischarged', `${facts}, and is in the ledger twice`];
    if (!entry && ended && !job.purged && !job.starved)
      yield ['mischarged', `${facts}, and is not in the ledger`];
    const most = Math.max(...costsOf({ ...run, elapsed: run.elapsed + SLACK_SECONDS }));
    if (entry && (entry.estimated ? entry.minutes > most : !isCostOf(run, entry.minutes)))
      yield ['mischarged', `${facts}, and the ledger has ${entry.minutes} minutes`];
  }
  for (const entry of entries)
    if (entry.minutes !== 0 && !runOf(entry))
      yield ['mischarged', `the ledger has ${entry.slurmId}, which never ran`];
}

/** An outcome that says it is unverified may miss a success only where the record was lost, and may invent none. */
export function* judgeUnverified({ job, overdrawn }, runs) {
  const { state, record, succeeded } = runs.find((run) => !run.succeeded) ?? runs[0];
  const { phase, reason, exitCode } = job.status;
  if (!job.unaccounted) yield ['untrue', 'its outcome is unverified, though the site has accounting'];
  if (phase === 'Succeeded' && record?.code !== 0) yield ['lost', `it is Succeeded, but was ${state}`];
  const stopped = job.stopped || (overdrawn && reason === 'QuotaExceeded');
  const disturbed = job.purged || job.starved || stopped || state === 'NODE_FAIL';
  if (phase !== 'Succeeded' && !disturbed && (succeeded || exitCode !== record?.code))
    yield ['untrue', `it is ${phase} (${reason}, code ${exitCode}), but was ${state} with ${record?.code}`];
}
