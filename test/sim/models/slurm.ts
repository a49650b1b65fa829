const LIVE = ['PENDING', 'RUNNING', 'COMPLETING'];
/** Slurm's own is two minutes. */
const REQUEUE_DELAY_MS = 3000;

function indexesIn(text) {
  return text.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, at) => first + at);
  });
}

export const unitOf = ({ id, index }) => (index === undefined ? `${id}` : `${id}_${index}`);

/**
 * slurmctld and slurmdbd: a queue, a first-come scheduler, and accounting that lags. A task is a job or an array's
 * element, and `runs` has a record for each time that one was queued.
 */
export class Slurm {
  readonly jobs = new Set();
  readonly runs = new Map();
  nextId = 1;
  minJobAgeMs = 20_000;
  /** While slurmdbd is down, records wait here. */
  unsent;
  private due = false;

  constructor(
    private readonly time,
    /** Free CPUs, by partition. The first is the default. */
    readonly partitions,
    /** Starts a task's batch script, and gives the function that signals it. */
    private readonly launch,
  ) {}

  submit({
    user,
    workDir,
    array,
    cpus = 1,
    partition = Object.keys(this.partitions)[0],
    limit = 60,
    requeue,
  }) {
    // Ids come round far sooner here than at a site. Neither the claim nor the judge could tell two jobs of one id and one attempt apart.
    const attemptIn = (directory) => directory.split('/').slice(-2).join('/');
    const hadIt = ({ truth }) => attemptIn(truth.job.workDir) === attemptIn(workDir);
    while ([...this.jobs].some(({ id }) => id === this.nextId) || this.runs.get(this.nextId)?.some(hadIt))
      this.nextId++;
    const [list, most = Infinity] = array?.split('%') ?? [];
    const job = {
      id: this.nextId++,
      user,
      workDir,
      cpus,
      limit,
      requeue,
      asked: partition,
      most: Number(most),
    };
    const submit = this.time.seconds;
    job.tasks = (list ? indexesIn(list) : [undefined]).map((index) => ({
      job,
      id: job.id,
      index,
      state: 'PENDING',
      submit,
      restarts: 0,
    }));
    this.jobs.add(job);
    for (const task of job.tasks) this.account(task);
    this.scheduleSoon();
    return job;
  }

  tasks() {
    return [...this.jobs].flatMap(({ tasks }) => tasks);
  }

  cancel(id, onlyPending) {
    for (const task of this.tasksOf(id)) {
      // `--state` makes scancel name the indexes, and slurmctld strikes those from the row's list.
      if (task.state === 'PENDING') this.end(Object.assign(task, { unlisted: onlyPending }), 'CANCELLED');
      else if (task.state === 'RUNNING' && !onlyPending) this.stop(task, 'CANCELLED', 'TERM');
    }
  }

  hold(id, held) {
    for (const task of this.tasksOf(id)) {
      if (task.state === 'PENDING') task.held = held;
      else if (task.state === 'RUNNING') task.run.lostEligibleTime = true;
    }
    this.scheduleSoon();
  }

  /** The batch script has exited. */
  exit(task, code, signal = 0) {
    if (task.state === 'RUNNING')
      this.end(Object.assign(task, { code, signal }), code || signal ? 'FAILED' : 'COMPLETED');
  }

  /** Ends a run from outside. With `again`, the task is then requeued. */
  stop(task, state, signal, again = false) {
    task.kill(signal);
    Object.assign(task, { code: 0, signal: signal === 'TERM' ? 15 : 0 });
    this.end(task, state, again);
    task.state = 'COMPLETING';
    // Its nodes are being cleaned up.
    this.time.after(this.time.between(20, 1500), () => {
      task.state = state;
      if (!again) return;
      const waiting = {
        start: undefined,
        end: undefined,
        partition: undefined,
        code: 0,
        signal: 0,
        run: undefined,
      };
      Object.assign(task, waiting, {
        state: 'PENDING',
        submit: this.time.seconds,
        restarts: task.restarts + 1,
        delayed: true,
      });
      this.account(task);
      this.time.after(REQUEUE_DELAY_MS, () => {
        task.delayed = false;
        this.scheduleSoon();
      });
    });
  }

  resumeAccounting() {
    const { unsent = [] } = this;
    this.unsent = undefined;
    for (const publish of unsent) publish();
  }

  private tasksOf(id) {
    return [...this.jobs].find((job) => job.id === Number(id))?.tasks ?? [];
  }

  private end(task, state, again) {
    const { job } = task;
    if (task.start !== undefined) this.partitions[task.partition] += job.cpus;
    Object.assign(task, { state, end: this.time.seconds });
    this.account(task);
    this.scheduleSoon();
    if (again) return;
    this.time.after(this.minJobAgeMs, () => {
      task.purged = true;
      if (job.tasks.every(({ purged, state }) => purged && !LIVE.includes(state))) this.jobs.delete(job);
    });
  }

  /** `run.truth` is known at once, and `run.shown` when slurmdbd has it. */
  private account(task) {
    const { job, id, index, state, submit, start, end, partition, code = 0, signal = 0 } = task;
    if (!task.run) this.runs.set(id, [...(this.runs.get(id) ?? []), (task.run = {})]);
    const { run } = task;
    const truth = (run.truth = {
      job,
      id,
      index,
      state,
      submit,
      start,
      end,
      partition,
      code,
      signal,
      restarts: task.restarts,
      eligible: !run.lostEligibleTime,
    });
    const publish = () =>
      this.unsent ? this.unsent.push(publish) : run.truth === truth && (run.shown = truth);
    if (state === 'PENDING' || state === 'RUNNING') publish();
    else this.time.after(this.time.between(0, 1200), publish);
  }

  private scheduleSoon() {
    if (!this.due) this.time.after(this.time.between(50, 1000), () => this.schedule());
    this.due = true;
  }

  private schedule() {
    this.due = false;
    for (const job of this.jobs) {
      let running = job.tasks.filter(({ state }) => state === 'RUNNING').length;
      for (const task of job.tasks) {
        if (task.state !== 'PENDING' || task.held || task.delayed || running >= job.most) continue;
        const partition = job.asked.split(',').find((name) => this.partitions[name] >= job.cpus);
        if (!partition) break;
        running++;
        this.partitions[partition] -= job.cpus;
        Object.assign(task, { state: 'RUNNING', start: this.time.seconds, partition });
        this.account(task);
        task.kill = this.launch(task);
      }
    }
  }
}
