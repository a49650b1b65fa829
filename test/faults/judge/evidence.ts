const FINAL_PHASES = ['Succeeded', 'Failed', 'Cancelled', 'Refused', 'Dropped'];
export const isFinal = (phase) => FINAL_PHASES.includes(phase);

const QUERY =
  'SLURM_TIME_FORMAT=%s sacct -a -n -P -X -D -S now-1day -o JobID,State,ExitCode,Start,End,ElapsedRaw,AllocCPUS,NodeList,WorkDir,Partition,User';
/** Only the second query shows a run that was held or released while it ran. */
export const SACCT = `${QUERY} && echo && ${QUERY} -E now -s RUNNING`;

const linesOf = (text) => text.split('\n').filter(Boolean);
const indexOf = (slurmId) => Number(/_(\d+)$/.exec(slurmId)?.[1] ?? 0);

function readRow(line) {
  const [slurmId, state, exit, start, end, elapsed, cpus, nodes, workDir, partition, user] = line.split('|');
  const [namespace, uid, attempt] = workDir.split('/').slice(-3);
  return {
    namespace,
    uid,
    attempt: Number(attempt),
    slurmId,
    index: indexOf(slurmId),
    state: state.split(' ')[0],
    cancelledByRoot: state === 'CANCELLED by 0',
    code: parseInt(exit),
    // Slurm 22.05 gives a job that is cancelled in the queue its end as a start.
    start: nodes === 'None assigned' ? undefined : Number(start),
    end: Number(end) || undefined,
    elapsed: Number(elapsed),
    cpus: Number(cpus),
    workDir,
    partition,
    user,
  };
}

/** What SACCT printed. `start` is undefined for a job that was never given a node. */
export function readRuns(text) {
  // A stranger's WorkDir may hold line breaks.
  const isRow = (line) => line.split('|').length >= 9;
  const [first, ...rest] = text.split('\n\n').map((reply) => linesOf(reply).filter(isRow).map(readRow));
  const keyOf = ({ slurmId, start, workDir }) => `${slurmId} ${start} ${workDir}`;
  const shown = new Set(first.map(keyOf));
  return [...first, ...rest.flat().filter((run) => !shown.has(keyOf(run)))];
}

/** In a trial only slurmd cancels as root: a job that it can't launch, as when it still has another of that id. */
export const readAccounting = (text) =>
  readRuns(text).map((run) => (run.cancelledByRoot ? { ...run, state: 'NODE_FAIL' } : run));

/** What the payloads wrote: one item for each time that one started, with its code if it reached its end. */
export function readRecords(text) {
  const runs = [];
  const open = new Map();
  for (const line of linesOf(text)) {
    const [event, job, attempt, slurmId, code, restarts = 0] = line.split(' ');
    const key = `${job} ${attempt} ${slurmId}`;
    if (event === 'end') open.get(key).code = Number(code);
    else {
      runs.push({
        job,
        attempt: Number(attempt),
        slurmId,
        index: indexOf(slurmId),
        restarts: Number(restarts),
        code: undefined,
      });
      open.set(key, runs.at(-1));
    }
  }
  return runs;
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

/** With no accounting and no directory, nothing is left to say that a job has run. */
export const isTraceless = ({ unaccounted, purged }) => unaccounted && purged;

export const isSameUnit = (a, b) => a.attempt === b.attempt && a.slurmId === b.slurmId;

/** Only the claim tells that a duplicate ran the payload. If a purge took that unread, the job may fail with its own Slurm job. */
export function lostItsClaim({ job, records }) {
  const { phase, slurm, retry } = job.status;
  const own = records.filter(({ attempt }) => attempt === (retry?.attempt ?? 1));
  return (
    job.purged && phase === 'Failed' && own.some(({ slurmId }) => slurmId.split('_')[0] !== slurm?.jobId)
  );
}
