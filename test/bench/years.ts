// A ledger of 400 days, and what it costs the operator and etcd.
import { randomUUID } from 'node:crypto';
import { ACCESS_ROOT } from '../../src/access/routes.js';
import { segmentName } from '../../src/api/computeusage.js';
import { archiveOf } from '../../src/ledger/archive.js';
import { annotationsOf } from '../../src/ledger/summary.js';
import { Calendar } from '../../src/quota/periods.js';
import { API, seconds } from './harness.js';
import { residentMb } from './process-figures.js';

const DAY = 86_400;
/** One short of the retention, so that nothing is folded. */
const DAYS = 399;
const TEAMS = 50;
const [SEGMENT, ARCHIVE, PLAIN] = [200, 5000, 10_000];

const pick = (count) => Math.floor(Math.random() * count);
const time = (epoch) => new Date(epoch * 1000).toISOString().replace('.000', '');

/** Each is a job of its own, which compresses worst, of any of 500 people, and lasts from a minute to three days. */
function runEndingAt(end, id) {
  const [person, elapsedSeconds, cpus] = [pick(500), Math.round(60 * 4320 ** Math.random()), 2 ** pick(8)];
  const [memoryMi, gpus] = [cpus * 1000 * (1 + pick(4)), pick(4) === 0 ? 1 + pick(4) : 0];
  const rate = cpus + 10 * gpus;
  return {
    uid: randomUUID(),
    attempt: 1,
    namespace: `team-${person % TEAMS}`,
    name: `${['train', 'sweep', 'align', 'simulate'][pick(4)]}-${pick(36 ** 5).toString(36)}`,
    project: `project-${person % 150}`,
    owner: `person-${person}@example.org`,
    user: `team${person % TEAMS}`,
    cluster: 'sandbox',
    slurmId: String(id - pick(3000)),
    start: time(end - elapsedSeconds),
    end: time(end),
    elapsedSeconds,
    partition: gpus ? 'gpu' : 'debug',
    allocation: { nodes: 1, cpus, memoryMi, gpus, billing: cpus },
    usedCpuSeconds: Math.round(1000 * cpus * elapsedSeconds * Math.random()) / 1000,
    usedMemoryMi: 1 + pick(memoryMi),
    price: { amount: 0.0005, currency: 'EUR' },
    rate,
    minutes: Number(((rate * elapsedSeconds) / 60).toFixed(6)),
  };
}

/** The objects that the operator would have left, with the runs in each. */
function* yearsOfLedger(runsADay) {
  const [total, first] = [DAYS * runsADay, Math.floor(Date.now() / 1000) - DAYS * DAY];
  for (let at = 0; at < total;) {
    const size = total - at >= PLAIN + ARCHIVE ? ARCHIVE : SEGMENT;
    const runs = Array.from({ length: size }, (_, row) =>
      runEndingAt(first + Math.floor(((at + row) * DAY) / runsADay), 1_000_000 + at + row),
    );
    const sequence = at / SEGMENT + 1;
    const spec =
      size === SEGMENT
        ? { format: 1, sequence, entries: runs }
        : archiveOf({ first: sequence, last: sequence + size / SEGMENT - 1, runs, records: {} });
    yield { metadata: { name: segmentName(spec), annotations: annotationsOf(spec) }, spec, runs };
    at += size;
  }
}

const quotaOf = (team) => ({ minutes: 1e9, period: team % 2 === 0 ? 'Daily' : 'Monthly' });

/** So that the operator closes every period of those days. */
function termsSince(epoch) {
  return Array.from({ length: TEAMS }, (_, team) => {
    const { minutes, period } = quotaOf(team);
    const periodStart = time(new Calendar(period, 'UTC').periodAt(epoch).start);
    return {
      quota: `team-${team}/budget`,
      limitMinutes: minutes,
      packs: [],
      covers: {},
      period,
      timeZone: 'UTC',
      periodStart,
    };
  });
}

async function etcdMb({ sandbox }) {
  const { stdout } = await sandbox.kubectl(['get', '--raw', '/metrics']);
  return Number(/^apiserver_storage_size_bytes\S* (\S+)$/m.exec(stdout)[1]) / 1e6;
}

/** From starting the process until a job under two quotas is in Slurm, and its memory once it is at rest. */
async function restart(bench) {
  await bench.sandbox.stopOperator();
  const took = await seconds(() => Promise.all([bench.startOperator(), bench.admit('team-0')]));
  await bench.calm();
  return { took, resident: residentMb(bench.sandbox.operatorPid()) };
}

async function addQuotas({ client, create }) {
  const quota = (namespace, spec) =>
    create(`/namespaces/${namespace}/computequotas`, 'ComputeQuota', { name: 'budget' }, spec);
  for (let team = 0; team < TEAMS; team++) {
    const metadata = { name: `team-${team}`, labels: { centre: 'yes' } };
    await client.request({ method: 'POST', path: '/api/v1/namespaces', body: { metadata } });
    await quota(metadata.name, quotaOf(team));
  }
  await quota('hpcjob-system', {
    minutes: 1e12,
    period: 'Total',
    namespaceSelector: { matchLabels: { centre: 'yes' } },
  });
}

export async function measureYears(bench, { jobs }) {
  const { sandbox, client, create } = bench;
  await addQuotas(bench);
  await bench.calm();
  const [without, etcdBefore] = [await restart(bench), await etcdMb(bench)];
  await sandbox.stopOperator();
  await sandbox.kubectl(['delete', 'computeusages', '--all']);
  let [used, sequence] = [0, 0];
  for (const { metadata, spec, runs } of yearsOfLedger(jobs * 10)) {
    await create('/computeusages', 'ComputeUsage', metadata, spec);
    for (const { rate, elapsedSeconds } of runs) used += rate * elapsedSeconds;
    sequence = spec.sequence + 1;
  }
  const terms = termsSince(Date.now() / 1000 - DAYS * DAY);
  await create(
    '/computeusages',
    'ComputeUsage',
    { name: segmentName({ sequence }) },
    { format: 1, sequence, terms },
  );
  await restart(bench);
  const { took, resident } = await restart(bench);

  const get = (path) => client.request({ method: 'GET', path, deadlineMs: 120_000 });
  const expectUsed = (minutes) => {
    if (Math.abs(minutes - used / 60) > 0.01)
      throw new Error(`It counts ${minutes} minutes, not ${used / 60}`);
  };
  expectUsed((await get(`${API}/namespaces/hpcjob-system/computequotas/budget`)).status.usedMinutes);
  const since = time(Math.floor(Date.now() / 1000) - 30 * DAY);
  return {
    yearsMemory: resident - without.resident,
    yearsEtcd: (await etcdMb(bench)) - etcdBefore,
    yearsRestart: took - without.took,
    monthReport: await seconds(() =>
      get(`${ACCESS_ROOT}/namespaces/team-0/usagereports/project?since=${since}`),
    ),
    yearsReport: await seconds(async () =>
      expectUsed((await get(`${ACCESS_ROOT}/usagereports/namespace`)).totalMinutes),
    ),
  };
}
