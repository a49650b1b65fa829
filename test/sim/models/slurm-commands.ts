import { unitOf } from './slurm.js';

const row = (...fields) => `${fields.join('\x1f')}\x1f\n`;
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
const tres = ({ cpus }) => `billing=${cpus},cpu=${cpus},mem=100M,node=1`;
const optionOf = (args, name) => args.find((arg) => arg.startsWith(`--${name}=`))?.slice(name.length + 3);
const epochOf = (text = 'now') => (text === 'now' ? undefined : Date.parse(`${text}Z`) / 1000);

export const failure = (stderr, status = 1) => ({ status, stderr });
const DOWN = failure('error: Unable to contact slurm controller (connect failure)');

/** An array's elements that have never started share one row. */
function withRest(tasks, inQueue = false) {
  const rest = tasks.filter(
    ({ index, start, restarts }) => index !== undefined && start === undefined && !restarts,
  );
  const others = tasks.filter((task) => !rest.includes(task)).map((task) => [unitOf(task), task]);
  if (rest.length === 0) return others;
  const list = inQueue && rest[0].unlisted ? '' : `_[${rest.map(({ index }) => index).join()}]`;
  return [[`${rest[0].id}${list}`, rest[0]], ...others];
}

function squeue({ slurm, time }, args) {
  const user = optionOf(args, 'user');
  let text = '';
  for (const job of slurm.jobs) {
    if (job.user !== user) continue;
    const tasks = job.tasks.filter(({ purged }) => !purged);
    for (const [
      name,
      { state, held, code = 0, signal = 0, submit, start, end, partition, restarts },
    ] of withRest(tasks, true)) {
      const reason = state !== 'PENDING' ? 'None' : held ? 'JobHeldUser' : 'Resources';
      const used = start === undefined ? 0 : (end ?? time.seconds) - start;
      const until = end ?? (start === undefined ? 'N/A' : start + job.limit * 60);
      const times = [submit, start ?? end ?? 'N/A', until, clock(used), clock(job.limit * 60)];
      const place = [partition ?? job.asked, 'normal', start === undefined ? '' : 'n1', tres(job)];
      text += row(name, state, reason, `${code}:${signal}`, ...times, ...place, restarts, 'N/A', job.workDir);
    }
  }
  return text;
}

/** Each job's records, as `view` has them: the truth, or what slurmdbd shows. */
export function recordsOf(runs, view) {
  const records = runs.flatMap((run) => run[view] ?? []);
  return [...new Set(records.map(({ job }) => job))].flatMap((job) =>
    withRest(records.filter((one) => one.job === job)),
  );
}

function sacct({ slurm, time, faults }, args) {
  if (slurm.unsent) return failure('sacct: error: Problem talking to the database: Connection refused');
  const ids = optionOf(args, 'jobs')?.split(',').map(Number);
  const [since, until = time.seconds] = ['starttime', 'endtime'].map((name) => epochOf(optionOf(args, name)));
  if (!ids && until - since > (faults.maxQuerySeconds ?? Infinity))
    return failure('sacct: error: Too wide of a date range in query');
  const [user, withSteps] = [optionOf(args, 'user'), !args.includes('--allocations')];
  let text = '';
  const states = optionOf(args, 'state')?.split(',');
  const isAsked = (record) =>
    record?.job.user === user &&
    !(record.submit > until || record.end < since) &&
    (states ? record.end <= until && states.includes(record.state) : ids !== undefined || record.eligible);
  for (const runs of ids ? [...new Set(ids)].map((id) => slurm.runs.get(id) ?? []) : slurm.runs.values()) {
    if (!runs.some(({ shown }) => isAsked(shown))) continue;
    for (const [name, record] of recordsOf(runs, 'shown')) {
      if (!isAsked(record)) continue;
      const { job, state, code, signal, submit, start, end, partition } = record;
      const elapsed = start === undefined ? 0 : (end ?? time.seconds) - start;
      const times = [submit, start ?? 'None', end ?? 'Unknown', elapsed];
      const place = start === undefined ? ['None assigned', ''] : ['n1', tres(job)];
      const shown = state === 'CANCELLED' ? 'CANCELLED by 5001' : state;
      text += row(
        name,
        shown,
        `${code}:${state === 'FAILED' ? signal : 0}`,
        ...times,
        job.limit,
        partition ?? job.asked,
        'normal',
        ...place,
        '',
        '00:00.010',
        job.workDir,
      );
      if (withSteps && start !== undefined && state !== 'NODE_FAIL')
        text += row(
          `${name}.batch`,
          state,
          `${code}:${signal}`,
          ...times,
          '',
          '',
          '',
          ...place,
          '1024',
          '00:00.010',
          '',
        );
    }
  }
  return text;
}

function scontrol({ slurm }, args) {
  if (args.includes('config')) return 'ClusterName = model\n';
  if (args.includes('partition'))
    return Object.keys(slurm.partitions)
      .map(
        (name, at) =>
          `PartitionName=${name} Default=${at ? 'NO' : 'YES'} State=UP MaxTime=1-00:00:00 PreemptMode=OFF\n`,
      )
      .join('');
  for (const id of args[1].split(',')) slurm.hold(id, args[0] === 'uhold');
  return '';
}

function scancel({ slurm }, args) {
  for (const id of args) if (!id.startsWith('-')) slurm.cancel(id, args.includes('--state=PENDING'));
  return '';
}

const TIMED_OUT = failure(
  'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation',
);

function sbatch({ slurm, faults, user, time }, args) {
  if (args.includes('--version')) return 'slurm 24.11.5\n';
  if (faults.submitLimit)
    return failure(
      'sbatch: error: AssocMaxSubmitJobLimit\nsbatch: error: Batch job submission failed: Job violates accounting/QOS policy',
    );
  const [array, partition, workDir] = ['array', 'partition', 'chdir'].map((name) => optionOf(args, name));
  const [cpus, limit] = ['cpus-per-task', 'time'].map((name) => Number(optionOf(args, name)) || undefined);
  const job = { user, workDir, array, partition, cpus, limit, requeue: args.includes('--requeue') };
  if (faults.take('sbatchArrivesLate')) {
    time.after(time.between(5000, 60_000), () => slurm.submit(job));
    return TIMED_OUT;
  }
  const { id } = slurm.submit(job);
  return faults.take('sbatchTimesOut') ? TIMED_OUT : `${id}\n`;
}

const COMMANDS = { squeue, sacct, scontrol, scancel, sbatch, sinfo: () => '', sacctmgr: () => '' };

/** Runs one of Slurm's commands as `site.user`, and gives its status, output and errors. */
export function runSlurm(site, [program, ...args]) {
  const down = site.faults.controllerDown && !program.startsWith('sacct') && !args.includes('--version');
  const result = down ? DOWN : COMMANDS[program](site, args);
  return typeof result === 'string' ? ['0', result, ''] : [String(result.status), '', result.stderr];
}
