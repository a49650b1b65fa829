import { groupBy, isFinal, isSameUnit, lostItsClaim } from './evidence.js';

/** The price that the trial's cluster is given. */
export const MINUTES_PER_CPU_SECOND = 1;

/** A run that starts as the rates are being edited may have either price. */
export const costsOf = ({ elapsed, cpus, prices = [MINUTES_PER_CPU_SECOND] }) =>
  prices.map((price) => elapsed * cpus * price);
export const differ = (a, b) => !(Math.abs(a - b) < 0.01);
export const isCostOf = (run, minutes) => costsOf(run).some((cost) => !differ(cost, minutes));
export const total = (items, valueOf) => items.reduce((sum, item) => sum + valueOf(item), 0);
export const minutesOf = (entries) => total(entries, ({ minutes }) => minutes);

/** The ledger may hold a run twice. It counts once, and a measured entry replaces an estimate. */
export function entriesInForce(entries) {
  const byRun = groupBy(entries, ({ uid, attempt, slurmId, start }) => [uid, attempt, slurmId, start].join());
  return [...byRun.values()].map((same) => same.find(({ estimated }) => !estimated) ?? same[0]);
}

/** Whether the ledger has each of a job's runs at accounting's figure, and the status their sum. */
export function* judgeCharges({ job, rows, records, entries }) {
  const runs = rows.filter(({ start }) => start !== undefined);
  const isFor = (run, entry) => isSameUnit(run, entry) && Date.parse(entry.start) === run.start * 1000;
  for (const run of runs) {
    const entry = entries.find((one) => isFor(run, one));
    const facts = `${run.slurmId} used ${run.cpus} CPUs for ${run.elapsed} s`;
    if (!entry && !isCostOf(run, 0)) yield ['mischarged', `${facts}, and is not in the ledger`];
    if (entry && (entry.elapsedSeconds !== run.elapsed || !isCostOf(run, entry.minutes)))
      yield [
        'mischarged',
        `${facts}, and the ledger has ${entry.minutes} minutes for ${entry.elapsedSeconds} s`,
      ];
  }
  for (const entry of entries) {
    if (entry.namespace !== job.namespace)
      yield ['mischarged', `${entry.slurmId} is charged to ${entry.namespace}`];
    if (entry.minutes !== 0 && !runs.some((run) => isFor(run, entry)))
      yield ['mischarged', `the ledger has ${entry.slurmId} from ${entry.start}, which accounting lacks`];
  }

  const { phase, usage, slurm } = job.status ?? {};
  if (!isFinal(phase) || (job.gone && !usage?.settled)) return;
  if (slurm && !usage?.settled) yield ['mischarged', 'it was never settled'];
  // A duplicate that comes after the final phase is charged to the namespace, and can't be in the status.
  const entered = entries.filter((entry) => records.some((record) => isSameUnit(record, entry)));
  const shown = usage?.computeMinutes ?? 0;
  const least = lostItsClaim({ job, records }) ? 0 : minutesOf(entered);
  if (shown < least - 0.01 || shown > minutesOf(entries) + 0.01)
    yield ['mischarged', `its status has ${shown} minutes, and the ledger ${minutesOf(entries)}`];
}
