import { expect, it } from 'vitest';
import { aRecord, ATTEMPT, T0 } from '../../test/support/builders.js';
import { actionFor } from '../slurm/desired.js';
import { latestRecord } from '../slurm/observation.js';
import { byAttempt } from './by-attempt.js';
import { Tracking } from './tracking.js';

const GRACE = 1000;
const tracking = () => new Tracking(ATTEMPT, 0, () => undefined);

it('counts the grace only while accounting answers', () => {
  const job = tracking();
  const polls = [
    [0, []],
    [900, []],
    [1100, 'failed'],
    [5000, []],
    [5900, []],
    [6000, []],
  ];
  const overdue = polls.map(([at, answer]) => (job.observe(at, [], answer, GRACE), job.observation.overdue));
  expect(overdue).toEqual([false, false, false, false, false, true]);
});

it("finds no news in a running job's clock", () => {
  const job = tracking();
  const news = [1, 31].map((elapsed) => job.observe(elapsed, [aRecord({ elapsed })], undefined, GRACE));
  expect(news).toEqual([true, false]);
});

it.each([
  ['remembers which elements waited as it cancelled them, though the row then has no list', 5, 3],
  ["can't tell which elements the site cancelled", -Infinity, undefined],
])('%s', (_, actedAt, expected) => {
  const job = tracking();
  const waiting = aRecord({ state: 'PENDING', start: undefined, element: 'rest', firstIndex: 3 });
  const cancelled = aRecord({ state: 'CANCELLED', start: undefined, end: T0 });
  job.actedAt = actedAt;
  job.observe(4, [waiting], undefined, GRACE);
  for (const at of [6, 7]) job.observe(at, [cancelled], 'failed', GRACE);
  expect(latestRecord(job.observation, '7').firstIndex).toBe(expected);
});

it("doesn't take the run before a requeue for the end", () => {
  const job = tracking();
  job.observe(0, [aRecord({ start: T0 + 200, restarts: 1 })], undefined, GRACE);
  job.observe(1, [], [aRecord({ source: 'accounting', state: 'NODE_FAIL', end: T0 + 60 })], GRACE);
  expect(job.observation.accounting).toBe('incomplete');
  expect(latestRecord(job.observation, '7')).toBeUndefined();
});

it("doesn't take a stranger's job with a reused id for ours", () => {
  expect(
    byAttempt([aRecord({ workDir: '/home/stranger' }), aRecord({ workDir: `${aRecord().workDir}/job` })])
      .size,
  ).toBe(0);
});

it.each([
  [{ cancel: true }, { state: 'RUNNING' }, 'cancel'],
  [{ cancel: true }, { state: 'COMPLETED' }, undefined],
  [{ only: '8' }, { state: 'PENDING' }, 'cancel'],
  [{ only: '7' }, { state: 'RUNNING' }, undefined],
  [{ hold: true }, { state: 'RUNNING' }, undefined],
  [{ hold: true }, { state: 'PENDING' }, 'hold'],
  [{ hold: false }, { state: 'PENDING', reason: 'JobHeldUser' }, 'release'],
  [{ hold: false }, { state: 'PENDING', reason: 'JobHeldAdmin' }, undefined],
  [{}, { state: 'PENDING', reason: 'JobHeldUser' }, undefined],
])('the desired state %j for %j calls for %s', (desired, record, action) => {
  expect(actionFor(desired, aRecord(record))).toBe(action);
});

it("doesn't count an outage toward the grace", () => {
  const job = tracking();
  job.observe(0, [], [], GRACE);
  job.interrupt();
  for (const at of [5000, 5001, 5002]) job.observe(at, [], [], GRACE);
  expect(job.observation.overdue).toBe(false);
});

it('waits for the end of a run whose final state reached accounting first', () => {
  const job = tracking();
  const row = { source: 'accounting', state: 'COMPLETED' };
  job.observe(0, [], [aRecord({ ...row, elapsed: 9 })], GRACE);
  expect(job.observation.accounting).toBe('incomplete');
  job.observe(1, [], [aRecord({ ...row, elapsed: 2, end: T0 + 2 })], GRACE);
  expect(job.observation.accounting).toBe('complete');
});

it('reads each record a few times, however many elements have ended or been requeued', () => {
  let reads = 0;
  const counted = (record) => Object.defineProperty(record, 'id', { get: () => (reads++, '7') });
  const elements = (count, fields) =>
    Array.from({ length: count }, (_, element) => counted(aRecord({ element, ...fields })));
  const [job, queue] = [tracking(), elements(400, { restarts: 1, start: T0 + 9 })];
  job.observe(0, queue, elements(1200, { source: 'accounting', state: 'REQUEUED', end: T0 + 1 }), GRACE);
  reads = 0;
  expect(job.needsAccounting(1, queue)).toBe(false);
  expect(reads).toBeLessThan(10 * 1600);
});
