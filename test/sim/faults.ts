const seconds = ({ time }, least, most) => time.sleep(1000 * time.between(least, most));

/** Sets a field for a while. */
const during = (holderOf, field, value, least, most) => async (world) => {
  const holder = holderOf(world);
  const before = holder[field];
  holder[field] = typeof value === 'function' ? value(world) : value;
  await seconds(world, least, most);
  holder[field] = before;
};
const atSite = ({ site }) => site.faults;
const atApi = ({ faults }) => faults;

/** Makes the next `count` such things go wrong, and tells whether any did. */
const next =
  (name, count = 1) =>
  async (world) => {
    const faults = atSite(world);
    faults[name] = count;
    for (let waits = 0; faults[name] > 0 && waits < 30; waits++) await seconds(world, 1, 1);
    const struck = faults[name] < count;
    faults[name] = 0;
    return struck;
  };

async function restart(world) {
  world.operator.kill();
  await seconds(world, 0.5, 15);
  world.operator.start();
}

/** Its caches are up to 10 s behind what the leader wrote. */
async function takeOver(world) {
  const standby = world.operator.standBy();
  await seconds(world, 0.1, 1);
  world.api.stallNewestWatches(['hpcjobs', 'computeusages'], 20_000);
  await seconds(world, 1, 10);
  world.operator.kill();
  await seconds(world, 0.1, 1);
  world.operator.start(standby);
}

const STEPS = {
  'the finalizer is stored': /^PATCH .*"finalizers":\["/,
  sbatch: /^submit /,
  'the Slurm id is stored': /^PATCH .*hasn't looked at it/,
  sacct: /^slurm_up_to \d+ sacct$/,
  'the log is read': /^(collect|read_elements) /,
  'artifacts are listed': /^artifacts /,
  'artifacts are stored': /^POST .*configmaps/,
  'the charge is stored': /^(POST|PATCH) \S*computeusages/,
  'an archive is stored': /^POST \S*computeusages\?/,
  'an archived segment is deleted': /^DELETE \S*computeusages/,
  'a retry is stored': /^PATCH .*"reason":"Retrying"/,
  'the final phase is stored': /^PATCH .*"phase":"(Succeeded|Failed)"/,
  'the directory is removed': /^remove /,
  'the finalizer is removed': /^PATCH .*"finalizers":\[\]/,
};

const atStep = (pattern, when) => async (world) => {
  const { operator, time } = world;
  const struck = await new Promise((resolve) => {
    const trap = (operator.trap = {
      pattern,
      when,
      armed: true,
      strike: () => (operator.kill(), resolve(true)),
    });
    time.after(20_000, () => resolve((trap.armed = false)));
  });
  operator.trap = undefined;
  if (struck) await restart(world);
  if (struck && when === 'late') world.disturb(40_000);
  return struck;
};

const skewed = (hours) => async (world) => {
  world.edits.skewed = true;
  world.operator.skew(hours * 3_600_000);
  await seconds(world, 5, 30);
  world.operator.skew(0);
  // What was timed by the wrong clock is due up to an hour late.
  world.disturb(3_600_000);
};

async function arrivesLate(world) {
  const struck = await next('sbatchArrivesLate', world.random.between(1, 10))(world);
  world.disturb(60_000);
  return struck;
}

async function accountingDown(world) {
  world.site.slurm.unsent = [];
  await seconds(world, 25, 60);
  world.site.slurm.resumeAccounting();
}

function nodeLost({ site: { slurm }, random }) {
  const task = random.pick(slurm.tasks().filter(({ state }) => state === 'RUNNING'));
  if (task) slurm.stop(task, 'NODE_FAIL', 'KILL', task.job.requeue);
  return task !== undefined;
}

function purge({ site: { slurm, files }, users, random }) {
  const task = random.pick(slurm.tasks().filter(({ state }) => state === 'RUNNING' || state === 'PENDING'));
  if (task) users.byUid.get(task.job.workDir.split('/').at(-2)).purged = true;
  return files.directories.delete(task?.job.workDir);
}

async function apiRestarted(world) {
  world.api.cutWatches();
  await during(atApi, 'apiDown', true, 3, 15)(world);
}

async function eventsLost(world) {
  await during(
    ({ api }) => api,
    'watchDelayMs',
    () => () => 20_000,
    3,
    15,
  )(world);
  world.api.compact();
  world.api.cutWatches();
}

async function conflicts(world) {
  for (let round = 0; round < 50; round++) {
    for (let count = 0; count < 5; count++) world.users.touch(world.random.pick(world.users.unfinished()));
    await seconds(world, 0.05, 0.2);
  }
}

async function lateFiles(world) {
  const { time, site } = world;
  const mostMs = time.between(5000, 60_000);
  await during(
    () => site.files,
    'lagMs',
    () => () => time.between(0, mostMs),
    5,
    30,
  )(world);
  world.disturb(mostMs);
}

/** Faults with different `part`s overlap. One that gives false has found nothing to strike, and isn't counted. */
export const FAULTS = [
  ['operator', 'kill -9', restart],
  ...Array(4).fill(['operator', 'a standby that is behind takes over', takeOver]),
  ...Object.entries(STEPS).flatMap(([step, pattern]) => [
    ['operator', `kill -9 before ${step}`, atStep(pattern, 'before')],
    ['operator', `kill -9 after ${step}`, atStep(pattern, 'after')],
    ['operator', `a freeze as ${step}`, atStep(pattern, 'late')],
  ]),
  ['clock', 'the clock an hour ahead', skewed(1)],
  ['clock', 'the clock an hour behind', skewed(-1)],
  ['ssh', 'SSH cut in mid-reply', next('cuts')],
  ['ssh', 'SSH gone silent', during(atSite, 'silentMs', ({ time }) => time.between(2000, 5000), 2, 10)],
  ['ssh', 'SSH refused', during(atSite, 'refused', true, 3, 30)],
  ['sbatch', 'sbatch times out yet submits', next('sbatchTimesOut')],
  ['sbatch', 'sbatch times out, and arrives after the lookup', arrivesLate],
  ['sbatch', 'a limit on submitted jobs', during(atSite, 'submitLimit', true, 2, 15)],
  ['slurmctld', 'slurmctld down', during(atSite, 'controllerDown', true, 1, 15)],
  ['slurmdbd', 'slurmdbd down past MinJobAge', accountingDown],
  [
    'slurmdbd',
    'sacct hangs',
    async (world) => during(atSite, 'sacctHangs', true, 5, 30)(world).then(() => world.disturb(180_000)),
  ],
  ['nodes', 'a node lost', nodeLost],
  [
    'nodes',
    'job ids reused',
    ({ site: { slurm }, random }) => void (slurm.nextId = random.between(1, slurm.nextId)),
  ],
  ['api', 'the API server restarted', apiRestarted],
  ['api', 'the API server throttling', during(atApi, 'throttling', true, 3, 15)],
  ['api', "the API server's answers lost", during(atApi, 'losingAnswers', true, 3, 15)],
  [
    'watch',
    'late watch events',
    during(
      ({ api }) => api,
      'watchDelayMs',
      ({ time }) =>
        () =>
          time.between(0, 8000),
      5,
      20,
    ),
  ],
  ['watch', 'compacted past the watch', eventsLost],
  ['users', 'conflicts', conflicts],
  ['storage', 'workDir full', during(atSite, 'full', true, 3, 20)],
  ['storage', 'a job directory purged', purge],
  ['lag', 'files show up late', lateFiles],
].map(([part, name, strike]) => ({ part, name, strike }));
