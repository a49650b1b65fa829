import { expect, it } from 'vitest';
import { FaultyStore } from '../../../test/support/faulty-ledger.js';
import { monthlyTotals } from '../../quota/totals.js';
import { usageIn } from './usage.js';

const usageRows = (segments, by, query) =>
  usageIn(new FaultyStore().put(...segments).resource, undefined, by, query);

const where = { namespace: 'vision', project: 'cats', cluster: 'alps' };
const run = (name, start, end, more = {}) => ({
  ...where,
  name,
  uid: name,
  attempt: 1,
  slurmId: '1',
  start: `2027-${start}:00:00Z`,
  end: `2027-${end}:00:00Z`,
  elapsedSeconds: 7200,
  rate: 1,
  ...more,
});
const overMidnight = run('a', '02-28T23', '03-01T01');
const january = {
  ...where,
  start: '2027-01-01T00:00:00Z',
  end: '2027-02-01T00:00:00Z',
  units: String(310 * 60e6),
};
const ledger = [
  { sequence: 1, entries: [run('folded', '01-05T00', '01-05T02')] },
  { sequence: 1, fold: { part: 0, parts: 1, horizon: january.end }, totals: [january] },
  {
    sequence: 2,
    entries: [overMidnight, run('b', '03-02T00', '03-02T02', { estimated: true, rate: 2, project: 'dogs' })],
  },
  { sequence: 3, entries: [overMidnight] },
];

it('counts each run once, and folded ones only in their totals', async () => {
  expect(await usageRows(ledger, ['job'], {})).toMatchObject({
    totalMinutes: 670,
    rows: [
      { minutes: 310, foldedMinutes: 310, runs: 0 },
      { job: 'b', minutes: 240, estimatedMinutes: 240, runs: 1 },
      { job: 'a', minutes: 120, estimatedMinutes: 0, runs: 1 },
    ],
  });
});

it.each([
  [{ since: '2027-03-01T00:00:00Z' }, 300],
  [{ until: '2027-03-01T00:00:00Z' }, 370],
  [{ until: '2027-01-11T00:00:00Z' }, 100],
  [{ project: 'dogs' }, 240],
  [{ cluster: 'other' }, 0],
])('takes the share of %j', async (query, minutes) => {
  expect((await usageRows(ledger, ['namespace'], query)).totalMinutes).toBe(minutes);
});

it('splits a run at midnight', async () => {
  const { rows } = await usageRows(ledger, ['day'], { since: '2027-02-01T00:00:00Z' });
  expect(rows.map(({ day, minutes }) => `${day} ${minutes}`)).toEqual([
    '2027-02-28 60',
    '2027-03-01 60',
    '2027-03-02 240',
  ]);
});

const allocation = { nodes: 1, cpus: 8, memoryMi: 1000, gpus: 2 };
const priced = (amount, currency = 'EUR') => ({ allocation, partition: 'gpu', price: { amount, currency } });
const entries = [
  run('a', '02-28T22', '03-01T00', {
    ...priced(0.5),
    owner: 'ada',
    usedCpuSeconds: 14_400,
    usedMemoryMi: 100,
  }),
  run('b', '03-02T00', '03-02T02', { ...priced(1, 'CHF'), owner: 'ada' }),
  run('c', '03-03T00', '03-03T02', { allocation, rate: 0 }),
];

it('gives hours, money in each currency, and the part that was used of what was measured', async () => {
  expect((await usageRows([{ sequence: 1, entries }], ['owner'], {})).rows).toMatchObject([
    {
      owner: 'ada',
      cpuHours: 32,
      gpuHours: 8,
      cost: { EUR: 60, CHF: 120 },
      cpuEfficiency: 0.25,
      memoryEfficiency: 0.1,
    },
    { owner: undefined, minutes: 0, cpuHours: 16, cost: undefined, cpuEfficiency: undefined },
  ]);
});

it('groups by several, with months that begin in the time zone', async () => {
  const query = { owner: 'ada', timeZone: 'Europe/Zurich' };
  const { rows } = await usageRows([{ sequence: 1, entries }], ['month', 'partition'], query);
  expect(
    rows.map(({ month, cluster, partition, cpuHours }) => [month, cluster, partition, cpuHours].join()),
  ).toEqual(['2027-02,alps,gpu,8', '2027-03,alps,gpu,24']);
  await expect(usageRows([], ['month'], { timeZone: 'Mars' })).rejects.toThrow('timeZone');
});

it('tells the same of owners, hours and money once the runs are folded', async () => {
  const folded = {
    sequence: 1,
    fold: { part: 0, parts: 1, horizon: january.end },
    totals: monthlyTotals(monthlyTotals(entries)),
  };
  const gist = async (segment) =>
    (await usageRows([segment], ['owner', 'partition', 'month'], {})).rows.map(
      ({ runs, foldedMinutes, cpuEfficiency, memoryEfficiency, ...rest }) => rest,
    );
  expect(await gist(folded)).toEqual(await gist({ sequence: 1, entries }));
  expect(await gist(folded)).toHaveLength(3);
});

it('lists a run whole, and counts only its share of the period', async () => {
  expect((await usageRows(ledger, ['run'], { since: '2027-03-01T00:00:00Z' })).rows[0]).toMatchObject({
    slurmId: '1',
    start: '2027-02-28T23:00:00Z',
    elapsedSeconds: 7200,
    minutes: 60,
  });
});
