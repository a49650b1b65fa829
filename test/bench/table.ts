import { median } from './harness.js';
import { BURDENS } from './isolation.js';

const s = (value) => `${value.toFixed(value < 1 ? 3 : 1)} s`;
const mb = (value) => `${value.toFixed(0)} MB`;
const plain = (value) => value.toFixed(1);

/** Each row: what, the figure, its baseline, how to show them, and the most that the figure, or their ratio, may be. */
const rows = ({ jobs, files }) => [
  [`${jobs} stored jobs into the queue / a serial sbatch loop`, 'burst', 'loop', s, 1.2],
  ['  until every status says so / the same', 'burstStatus', 'loop', s],
  ['the burst with a 40 ms round trip / with none', 'farBurst', 'burst', s, 1.25],
  ['one job from apply to Queued / ssh host sbatch', 'single', 'overSsh', s, 1],
  ["a job's end to its final phase, median", 'endMedian', undefined, s, 1],
  ['  99th percentile', 'endTail', undefined, s, 2],
  ['inodes of a job that has succeeded', 'jobInodes', undefined, plain, 8],
  ["  of an array's element", 'elementInodes', undefined, plain, 2],
  [`${jobs * 10} idle jobs: squeue calls an interval`, 'idlePolls', undefined, plain, 1],
  ['  writes to Kubernetes', 'idleWrites', undefined, plain, 0],
  ['  percent of a core', 'idleCpu', undefined, plain, 2],
  ['  resident memory', 'idleResident', undefined, mb, 300],
  [`  the same with ${jobs * 100} ledger entries`, 'ledgerResident', undefined, mb],
  ["API requests in a job's life", 'requests', undefined, plain, 6],
  ['ten times the jobs, until every status says Queued / a tenth', 'largeBurstStatus', 'burstStatus', s, 12],
  ['  until all are in the queue / the same', 'largeBurst', 'burst', s, 11],
  ['one admission with ten times the jobs and the ledger / a tenth', 'largeAdmission', 'admission', s, 1],
  ['a restart, until admitting / kubectl get hpcjobs -A -o json', 'restart', 'listing', s, 3],
  ['a standby takes over, from the Lease until a new job is in Slurm', 'takeover', undefined, s, 3],
  [`${jobs * 100} jobs in the queue: resident memory`, 'centreResident', undefined, mb, 700],
  ['  its peak', 'centrePeak', undefined, mb],
  ['  from its start until every status says Queued', 'centreBurst', undefined, s],
  ['  a restart, until admitting', 'centreRestart', undefined, s],
  [`a ledger of 400 days at ${jobs * 10} runs a day: more memory`, 'yearsMemory', undefined, mb, 100],
  ['  more of etcd', 'yearsEtcd', undefined, mb, 500],
  ['  longer to restart', 'yearsRestart', undefined, s, 10],
  ["  a report on one namespace's month", 'monthReport', undefined, s],
  ['  a report on all of it', 'yearsReport', undefined, s],
  [`that ledger and ${jobs * 10} jobs in the chart's Pods: peak memory`, 'podPeak', undefined, mb, 1074],
  ["  once the leader's Pod is gone, until a new job is in Slurm", 'podTakeover', undefined, s],
  ["worst delay behind another namespace's burst", 'behindBurst', undefined, s, 2],
  ['worst delay beside a cluster that hangs', 'besideHang', undefined, s, 2],
  ...Object.entries(BURDENS).flatMap(([key, { what }]) => [
    [`worst delay beside ${what}`, `${key}Delay`, undefined, s, 2],
    ['  longest stall of the event loop', `${key}Stall`, undefined, s, 0.5],
  ]),
  ['SSH logins for 200 people with 20 active / for those 20', 'manyDials', 'fewDials', plain, 1],
  ["  calls of Slurm's commands / the same", 'manyCalls', 'fewCalls', plain, 1.1],
  ['1 GiB to the operator / ssh host tar', 'bridgeFetch', 'sshTar', s, 1 / 0.7],
  ['1 GiB to disk with kubectl hpc cp / ssh host tar | tar -x', 'pluginFetch', 'sshUntar', s, 1.5],
  ['an upload of 10,000 files and 1 GiB / tar | ssh host tar -x', 'wholeUpload', 'tarOverSsh', s, 1.5],
  ['  again, with one file changed / the first time', 'secondUpload', 'wholeUpload', s, 0.1],
  ["  the operator's memory / for a quarter of the bytes", 'wholeUploadRise', 'quarterUploadRise', mb, 1.25],
  ['memory for 1 GiB from S3 and back', 'roundTrip', undefined, mb, 100],
  [`memory for ${files} files to S3 / for ten`, 'manyFiles', 'tenFiles', mb],
  ['memory for a 10 GB log / for none', 'largeLog', 'tenFiles', mb],
];

/**
 * The rows that `samples` has, as Markdown. A machine's speed drifts, so each round's figure is divided by the
 * baseline of that round, and the ratio is the median of those.
 */
export function table(samples, sizes) {
  const lines = rows(sizes)
    .filter(([, key, base = key]) => key in samples && base in samples)
    .map(([what, key, base, show, most]) => {
      const rounds = base ? samples[key].map((value, round) => value / samples[base][round]) : samples[key];
      const judged = median(rounds);
      const target =
        most === undefined ? '' : `${judged <= most ? 'within' : 'MISSES'} ${Number(most.toFixed(2))}`;
      return [
        what.replaceAll('|', '\\|'),
        show(median(samples[key])),
        base ? show(median(samples[base])) : '',
        base ? judged.toFixed(2) : '',
        target,
      ];
    });
  const all = [
    ['measure / baseline', 'figure', 'baseline', 'ratio', 'target'],
    Array(5).fill('---'),
    ...lines,
  ];
  const widths = all[0].map((_, column) => Math.max(...all.map((line) => line[column].length)));
  return all
    .map((line) => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
