import { costOf, differ } from './charges.js';
import { isSameUnit } from './evidence.js';

/** The script's clock and Slurm's both count whole seconds. */
const SLACK_SECONDS = 2;

/**
 * The operator was kept from sacct, and the judge isn't. What it says was measured must be exact. An estimate may
 * fall short, and never be too high. A run that left no trace can't be charged.
 */
export function* judgeEstimates({ job, rows, records, entries }) {
  const runs = rows.filter(({ start }) => start !== undefined);
  for (const run of runs) {
    const [entry, another] = entries.filter((one) => isSameUnit(run, one));
    const facts = `${run.slurmId} used ${run.cpus} CPUs for ${run.elapsed} s`;
    const ended = records.some((record) => isSameUnit(record, run) && record.code !== undefined);
    if (another) yield ['mischarged', `${facts}, and is in the ledger twice`];
    if (!entry && ended && !job.purged && !job.starved)
      yield ['mischarged', `${facts}, and is not in the ledger`];
    const most = costOf({ ...run, elapsed: run.elapsed + SLACK_SECONDS });
    if (entry && (entry.estimated ? entry.minutes > most : differ(entry.minutes, costOf(run))))
      yield ['mischarged', `${facts}, and the ledger has ${entry.minutes} minutes`];
  }
  for (const entry of entries)
    if (entry.minutes !== 0 && !runs.some((run) => isSameUnit(run, entry)))
      yield ['mischarged', `the ledger has ${entry.slurmId}, which never ran`];
}

/** An outcome that says it is unverified may miss a success only where the record was lost, and may invent none. */
export function* judgeUnverified({ job }, { state, record, succeeded }) {
  const { phase, reason, exitCode } = job.status;
  if (!job.unaccounted) yield ['untrue', 'its outcome is unverified, though the site has accounting'];
  if (phase === 'Succeeded' && record?.code !== 0) yield ['lost', `it is Succeeded, but was ${state}`];
  const disturbed = job.purged || job.starved || job.stopped || state === 'NODE_FAIL';
  if (phase !== 'Succeeded' && !disturbed && (succeeded || exitCode !== record?.code))
    yield ['untrue', `it is ${phase} (${reason}, code ${exitCode}), but was ${state} with ${record?.code}`];
}
