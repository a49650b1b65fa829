import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { paths } from '../sandbox/paths.js';
import { unarchived } from '../support/ledger-entries.js';
import { groupBy, readAccounting, SACCT } from './judge/evidence.js';
import { judge } from './judge/judge.js';
import { planJobs } from './mix.js';
import { seeded } from './random.js';
import { GROUP } from './rig/api.js';
import { Rig } from './rig/rig.js';

/** A fault may start ahead of this many earlier ones, which wait for what they need. */
const LOOK_AHEAD = 12;
/**
 * Longer than any job takes, with its wait for files that a fault has destroyed.
 * When none ends for this long, those that are left are judged as they are.
 */
const STALL_MS = 120_000;
/** Leaders that last a few seconds each end fewer jobs than come. With more than this unfinished, a fault waits a while. */
const BACKLOG = 300;
const BACKLOG_WAIT_MS = 30_000;

const began = performance.now();
export const say = (text) =>
  console.log(`${((performance.now() - began) / 1000).toFixed(0).padStart(4)} s  ${text}`);

/** Strikes with each fault, and applies an even share of the jobs as each one starts. Gives those that struck. */
async function strikeAll(rig, seed, faults, plans) {
  const waiting = faults.map((fault, at) => ({ ...fault, random: seeded(seed, `fault ${at}`) }));
  const share = Math.ceil(plans.length / (faults.length || 1));
  const [busy, struck] = [new Set(), []];
  let lastStart = 0;

  async function run({ name, needs, strike, random }) {
    const from = (lastStart = performance.now());
    for (const need of needs) busy.add(need);
    for (const plan of plans.splice(0, share)) rig.users.apply(plan);
    await strike(rig, random);
    for (const need of needs) busy.delete(need);
    struck.push(name);
    const seconds = ((performance.now() - from) / 1000).toFixed(0);
    say(
      `${struck.length}/${faults.length} ${name} (${seconds} s; ${rig.users.unfinished().length} jobs unfinished)`,
    );
  }

  const startNext = () => {
    const taken = new Set(busy);
    const behind = rig.users.unfinished().length > BACKLOG && performance.now() - lastStart < BACKLOG_WAIT_MS;
    for (const fault of behind ? [] : waiting.slice(0, LOOK_AHEAD)) {
      const free = fault.needs.every((need) => !taken.has(need));
      for (const need of fault.needs) taken.add(need);
      if (free) void rig.background(() => run(waiting.splice(waiting.indexOf(fault), 1)[0]));
    }
    return struck.length === faults.length;
  };
  await rig.until('every fault to strike', startNext, Infinity);
  for (const plan of plans) rig.users.apply(plan);
  await Promise.all(rig.lingering);
  return struck;
}

async function drain(rig) {
  let [least, since] = [Infinity, 0];
  const done = () => {
    const left = rig.users.unfinished().length;
    if (left < least) [least, since] = [left, performance.now()];
    return left === 0 || performance.now() - since > STALL_MS;
  };
  await rig.until('the jobs to end', done, Infinity);
}

async function gather({ api, site, users, namespaces }) {
  return {
    jobs: [...users.jobs.values()],
    records: site.records(),
    accounting: await site.shell(SACCT),
    segments: unarchived((await api.get(`${GROUP}/computeusages`)).items),
    quotas: (await api.get(`${GROUP}/computequotas`)).items.filter(({ metadata }) =>
      namespaces.includes(metadata.namespace),
    ),
  };
}

/** A quota's status, and the charge of a late duplicate, follow a little after the last job. */
async function verdict(rig, patienceMs) {
  const deadline = performance.now() + patienceMs;
  const heard = async () => {
    const evidence = await gather(rig);
    const objections = judge(evidence);
    return (objections.length === 0 || performance.now() > deadline) && { evidence, objections };
  };
  return rig.until('a verdict', heard, Infinity);
}

function doubledAttempts(accounting) {
  const attempts = groupBy(readAccounting(accounting), ({ uid, attempt }) => `${uid}/${attempt}`);
  const idsOf = (rows) => new Set(rows.map(({ slurmId }) => parseInt(slurmId)));
  return [...attempts.values()].filter((rows) => idsOf(rows).size > 1).length;
}

/** Runs the jobs under the faults, on the operator in `dist`, and judges what came of it. */
export async function trial({ name, site, dist, seed, jobs, faults, patienceMs = 30_000 }) {
  const rig = new Rig(name, site);
  try {
    // An eighth of the jobs are under the tight quota, and use this up about halfway.
    await rig.start(dist, Math.ceil(jobs / 6));
    const struck = await strikeAll(rig, seed, faults, planJobs(seeded(seed, 'jobs'), jobs, rig.namespaces));
    await drain(rig);
    const { evidence, objections } = await verdict(rig, patienceMs);
    writeFileSync(join(paths.logs, `${name}-evidence.json`), JSON.stringify(evidence));
    const crashes = rig.replicas.crashes.map((text) => ({ kind: 'crashed', subject: 'the operator', text }));
    const harm = (await site.deadCanaries()).map((subject) => ({
      kind: 'harmed',
      subject,
      text: 'it is gone',
    }));
    return {
      objections: [...objections, ...crashes, ...harm],
      struck,
      doubled: doubledAttempts(evidence.accounting),
      kinds: evidence.jobs.map(({ kind }) => kind),
      phases: evidence.jobs.map(({ status, gone }) => (gone ? 'deleted' : status?.phase)),
    };
  } catch (error) {
    writeFileSync(join(paths.logs, `${name}-unfinished.json`), JSON.stringify(rig.users.unfinished()));
    say(
      `The cluster and the unfinished jobs said:\n${[...new Set((await rig.complaints()).split('\n'))].slice(0, 10).join('\n')}`,
    );
    throw error;
  } finally {
    await rig.stop();
  }
}
