import { isFinal } from '../faults/judge/evidence.js';
import { judge } from '../faults/judge/judge.js';
import { seeded } from '../faults/random.js';
import { unarchived } from '../support/ledger-entries.js';
import { staleJobs } from './audit.js';
import { FAULTS } from './faults.js';
import { planJob } from './mix.js';
import { ApiServer } from './models/api-server.js';
import { Site } from './models/site.js';
import { recordsOf } from './models/slurm-commands.js';
import { Operator } from './operator.js';
import { Platform } from './platform.js';
import { Time } from './time.js';
import { keyOf, Users } from './users.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const WAVE_MS = 3 * MINUTE;
/** How long after a fault the operator may still be backing off. */
const RECOVERY_MS = 2 * MINUTE;
/** Longer than any job takes, with a clock that was an hour wrong. */
const PATIENCE_MS = 90 * MINUTE;

function createWorld(built, random) {
  const monthEnd = Date.UTC(2027, random.between(1, 12), 1);
  const time = new Time(monthEnd - random.between(0, WAVE_MS), random.between(0, 2 ** 31));
  const world = {
    time,
    random,
    monthEnd,
    faults: {},
    edits: {},
    lines: [],
    objections: [],
    struck: [],
    calmFrom: 0,
    active: new Set(),
  };
  world.trace = (subject, text) => world.lines.push([time.now, subject, text]);
  world.disturb = (forMs) => void (world.calmFrom = Math.max(world.calmFrom, time.now + forMs + RECOVERY_MS));
  world.api = new ApiServer(time, built.ApiError, (plural, type, object) => {
    if (plural === 'hpcjobs') world.users.note(type, object);
    if (plural === 'slurmclusters') world.platform.note(object);
  });
  world.site = new Site(time, built.SiteError, { cheap: 12, dear: 100 });
  world.site.faults.maxQuerySeconds = random.pick([undefined, 86_400]);
  world.site.onRemove = (directory) => {
    const job = world.users.byUid.get(directory.split('/').at(-2));
    const used = job.status?.attempts?.some(({ workDir }) => workDir === directory);
    // Status can name, for a moment, a late Slurm job that met the operator's own claim and ran nothing.
    const fenced = directory.endsWith('/1') && world.site.files.truth(directory, 'claim') === 'nobody';
    if (used && !job.deleting && (!fenced || isFinal(job.status.phase)))
      world.objections.push({ kind: 'harmed', subject: keyOf(job), text: `${directory} was removed` });
  };
  world.users = new Users(world);
  world.platform = new Platform(world);
  world.operator = new Operator(built, world);
  return world;
}

/** Strikes until one fault has found something to strike. */
async function strikeOnce(world, decks) {
  const { time, random, active } = world;
  for (let struck = false; struck === false;) {
    const { part, name, strike } = random.pick(random.pick(decks));
    if (active.has(part)) {
      await time.sleep(500);
      continue;
    }
    active.add(part);
    world.trace('fault', `${name} begins`);
    struck = await strike(world);
    world.trace('fault', `${name} ${struck === false ? 'found nothing' : 'is over'}`);
    world.disturb(0);
    active.delete(part);
    if (struck !== false) world.struck.push(name);
  }
}

/** Jobs, edits and faults, at random moments of a few minutes. */
async function wave(world, { jobs, faults, decks }, later) {
  const { time, random, users, platform } = world;
  const spread = (count, act) =>
    Array.from({ length: count }, () => time.sleep(time.between(0, WAVE_MS)).then(act));
  await Promise.all([
    ...spread(jobs, () => users.apply(planJob(random, users.jobs.size, [...users.jobs.values()]))),
    ...spread(Math.ceil(jobs / 25), () => platform.edit(later)),
    ...spread(faults, () => strikeOnce(world, decks)),
  ]);
}

async function until(time, holds, limitMs) {
  for (const deadline = time.now + limitMs; !holds() && time.now < deadline;) await time.sleep(10_000);
}

/** One wave across the end of a month, days with no operator, a second wave, and then time for all to end. */
async function play(world, { jobs, faults }) {
  const { time, random, operator, platform, users, monthEnd } = world;
  // Half of the faults strike the operator. A wrong clock excuses much, so most episodes have none.
  const clocks = random.between(1, 5) === 1;
  const decks = [true, false].map((own) =>
    FAULTS.filter(({ part }) => (part === 'operator') === own && (clocks || part !== 'clock')),
  );
  const half = (count, round) => round(count / 2);
  platform.setUp(jobs);
  operator.start();
  audit(world);
  await wave(world, { jobs: half(jobs, Math.ceil), faults: half(faults, Math.ceil), decks }, false);
  operator.kill();
  world.active.add('operator');
  await time.sleep(monthEnd + random.between(1, 3) * DAY - random.between(0, WAVE_MS) - time.now);
  world.active.delete('operator');
  world.calmFrom = Math.max(world.calmFrom, time.now + 10_000);
  operator.start();
  await wave(world, { jobs: half(jobs, Math.floor), faults: half(faults, Math.floor), decks }, true);
  await until(time, () => users.tend(), 3 * MINUTE);
  platform.addLastPacks();
  await until(time, () => users.tend() && world.site.slurm.jobs.size === 0, PATIENCE_MS);
  // The hourly sweep charges the jobs that were deleted by force, and a wrong clock delays a time to live.
  await time.sleep(Math.max(65 * MINUTE, world.calmFrom - time.now + 5 * MINUTE));
  const { writes, personalRequests } = operator;
  await time.sleep(15 * MINUTE);
  if (operator.writes > writes)
    world.objections.push({
      kind: 'impolite',
      subject: 'the operator',
      text: `it made ${operator.writes - writes} writes while nothing changed`,
    });
  if (operator.personalRequests > personalRequests)
    world.objections.push({
      kind: 'impolite',
      subject: 'the operator',
      text: 'it uses a personal login that has no work',
    });
}

function audit(world) {
  const { time, operator, active } = world;
  if (active.size === 0 && time.now >= world.calmFrom) world.objections.push(...staleJobs(world));
  time.after(operator.process.alive ? 20_000 : 10 * MINUTE, () => audit(world));
}

function evidenceOf({ api, site, users, platform, edits }) {
  for (const { metadata, data } of api.all('configmaps'))
    users.byUid.get(metadata.ownerReferences[0].uid).stored = Object.keys(data);
  for (const directory of site.files.directories.keys())
    (users.byUid.get(directory.split('/').at(-2)).left ??= []).push(directory);
  const rows = [...site.slurm.runs.values()]
    .flatMap((runs) => recordsOf(runs, 'truth'))
    .sort(([, a], [, b]) => a.submit - b.submit);
  const accounting = rows.map(([name, { job, state, code, start, end, partition }]) =>
    [
      name,
      state,
      `${code}:0`,
      start,
      end,
      start ? end - start : 0,
      job.cpus,
      start ? 'n1' : 'None assigned',
      job.workDir,
      partition,
      job.user,
    ].join('|'),
  );
  return {
    jobs: [...users.jobs.values()],
    records: site.records.join('\n'),
    accounting: accounting.join('\n'),
    segments: unarchived(api.all('computeusages')),
    quotas: api.all('computequotas'),
    edits,
    pricesOf: (row) => platform.pricesOf(row),
  };
}

/** What happened to one job or quota, with the faults and edits in between. */
function traceOf({ lines, site, users }, subject) {
  const { uid } = users.jobs.get(subject) ?? {};
  const runs = [...site.slurm.runs.values()].flat().filter(({ truth }) => truth.job.workDir.includes(uid));
  const own = [
    ...lines.filter(([, about]) => about === subject),
    ...runs.map(({ truth: { id, index = '', job, state, submit, start, end } }) => [
      1000 * (end ?? submit),
      'slurm',
      `${id}_${index} of attempt ${job.workDir.split('/').at(-1)} is ${state}: submitted ${submit % 3600}, ran ${start % 3600} to ${end % 3600} s past the hour`,
    ]),
  ];
  const times = own.map(([at]) => at);
  const isNear = (at) => times.length === 0 || times.some((other) => Math.abs(other - at) < 20_000);
  const around = lines.filter(([at, about]) =>
    uid ? !about.includes('/') && isNear(at) : about === 'platform' || about === 'operator',
  );
  return [...own, ...around.slice(-40)]
    .sort(([a], [b]) => a - b)
    .map(([at, about, text]) => `${new Date(at).toISOString().slice(5, 23)} ${about}: ${text}`);
}

/** Plays one episode, which its seed, its number and its size decide, and judges it. */
export async function runEpisode(built, { seed, number, ...size }) {
  const world = createWorld(built, seeded(seed, `episode ${number}`));
  await world.time.run(play(world, size));
  world.operator.kill();
  const evidence = evidenceOf(world);
  const crashes = world.operator.errors.map(([subject, text]) => ({ kind: 'crashed', subject, text }));
  const objections = [...crashes, ...judge(evidence), ...world.objections];
  return {
    objections,
    trace: objections[0] && traceOf(world, objections[0].subject),
    struck: world.struck,
    phases: evidence.jobs.map(({ status, stopped }) => (stopped === 'delete' ? 'deleted' : status?.phase)),
    /** The same for the same episode. */
    fingerprint: `${world.lines.length} ${world.time.random()}`,
  };
}
