import { expect, it } from 'vitest';
import { usageRows } from './usage-rows.js';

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

it('counts each run once, and folded ones only in their totals', () => {
  expect(usageRows(ledger, 'job', {})).toMatchObject({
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
])('takes the share of %j', (query, minutes) => {
  expect(usageRows(ledger, 'namespace', query).totalMinutes).toBe(minutes);
});

it('splits a run at midnight', () => {
  const { rows } = usageRows(ledger, 'day', { since: '2027-02-01T00:00:00Z' });
  expect(rows.map(({ day, minutes }) => `${day} ${minutes}`)).toEqual([
    '2027-02-28 60',
    '2027-03-01 60',
    '2027-03-02 240',
  ]);
});
