import { groupBy, isSameUnit, isTraceless } from './evidence.js';

/** Whether the payload ran as often as it should have, and as accounting says. */
export function* judgeRuns({ job, records, rows }) {
  for (const same of groupBy(records, ({ attempt, index, restarts }) =>
    [attempt, index, job.requeue && restarts].join(),
  ).values()) {
    const ids = same.map(({ slurmId }) => slurmId).join(' and ');
    if (same.length > 1 && !isTraceless(job))
      yield ['repeated', `attempt ${same[0].attempt} ran ${same.length} times, as ${ids}`];
  }
  for (const record of records) {
    const { attempt, slurmId, index, code } = record;
    // Accounting has a row for each of Slurm's own requeues.
    const row = rows.filter((one) => isSameUnit(one, record))[record.restarts];
    if (attempt > job.retries + 1) yield ['repeated', `attempt ${attempt} is past the retry limit`];
    if (!row) yield ['lost', `the payload ran as ${slurmId}, which accounting lacks`];
    else if (row.state === 'COMPLETED' && code !== 0)
      yield ['untrue', `${slurmId} is COMPLETED, but its payload ended with ${code}`];
    else if (row.state === 'COMPLETED' && records.some((one) => one.index === index && one.attempt > attempt))
      yield ['repeated', `${slurmId} succeeded, and was run again`];
  }
  for (const { slurmId, state, end } of rows)
    if (end === undefined) yield ['lost', `${slurmId} was left ${state} in Slurm`];
}
