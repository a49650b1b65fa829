// A ledger of 400 days, with the quotas that it is for.
import { randomUUID } from 'node:crypto';
import { segmentName } from '../../src/api/computeusage.js';
import { archiveOf } from '../../src/ledger/archive.js';
import { annotationsOf } from '../../src/ledger/summary.js';
import { Calendar } from '../../src/quota/periods.js';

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

export async function addQuotas({ client, create }) {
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

/** In a ledger that is empty. Gives the compute seconds that its runs add up to. */
export async function storeYears({ create }, runsADay) {
  let [used, sequence] = [0, 0];
  for (const { metadata, spec, runs } of yearsOfLedger(runsADay)) {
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
  return used;
}
