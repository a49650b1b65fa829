import { expect, it } from 'vitest';
import { aJob, T0, UID } from '../../test/support/builders.js';
import { indexesIn } from '../slurm/indexes.js';
import { countElements, failuresAfter, indexesOf } from './elements.js';
import { attemptOf, isRestored } from './identity.js';
import { backoffLeftMs, isRetried, nextAttempt } from './retry.js';
import { nextStatus } from './summary.js';

const failed = (reason, exitCode?) => ({ phase: 'Failed', reason, exitCode, message: 'it failed' });
const slurm = { jobId: '7', user: 'svc', workDir: `/jobs/inst/site/team/${UID}/1` };

it.each([
  ['a node failure', {}, failed('NodeFailure'), undefined, true],
  ["the payload's own failure", {}, failed('NonZeroExit', 1), undefined, false],
  ['a listed code', { exitCodes: [75] }, failed('NonZeroExit', 75), undefined, true],
  ['a listed code at the time limit', { exitCodes: [143] }, failed('TimeLimit', 143), undefined, false],
  [
    'a default reason that the list replaces',
    { reasons: ['TimeLimit'] },
    failed('Preempted'),
    undefined,
    false,
  ],
  [
    'a listed code after a step ran out of memory',
    { exitCodes: [75] },
    failed('OutOfMemory', 75),
    undefined,
    true,
  ],
  ['a lost job', {}, failed('Lost'), undefined, false],
  ['the last attempt', {}, failed('NodeFailure'), { retry: { attempt: 3 } }, false],
  ['a job that is being cancelled', {}, failed('NodeFailure'), { cancellation: {} }, false],
])('retries %s: %j', (_, retry, ending, status, expected) => {
  expect(isRetried(aJob({ retry: { limit: 2, ...retry } }, status), ending)).toBe(expected);
});

it('doubles the pause up to its cap, and keeps what each attempt cost', () => {
  let job = aJob({ retry: { limit: 9, backoffSeconds: 100, maxBackoffSeconds: 300 } });
  const pauses = [1, 2, 3].map((attempt) => {
    const usage = { elapsedSeconds: 60 * attempt, computeMinutes: 0.1 * attempt };
    job = {
      ...job,
      status: nextStatus(job, nextAttempt(job, { ...failed('Preempted'), slurm, usage }, T0 * 1000), 0),
    };
    return Date.parse(job.status.retry.notBefore) / 1000 - T0;
  });
  expect(pauses).toEqual([100, 200, 300]);
  expect(job.status).toMatchObject({
    slurm: undefined,
    attempts: [1, 2, 3].map((attempt) => ({ attempt, computeMinutes: 0.1, reason: 'Preempted' })),
  });
  expect(nextStatus(job, { phase: 'Cancelled', usage: undefined }, 0).usage).toEqual({
    elapsedSeconds: 180,
    computeMinutes: 0.3,
    settled: true,
  });
});

it('keeps the identity of a job that is restored, with its status, between attempts', () => {
  const status = { retry: { attempt: 2 }, attempts: [{ attempt: 1, ...slurm }] };
  const job = aJob({}, status, { uid: 'another', annotations: { 'hpcjob.dev/uid': UID } });
  expect([isRestored(job), attemptOf(job, 'inst', 'site')]).toEqual([
    false,
    expect.objectContaining({ uid: UID, number: 2 }),
  ]);
});

it.each([
  ['an array, whose other elements are not run again', { total: 2 }, true],
  ['a plain job, which is run again whole', undefined, undefined],
])('knows whether an unverified attempt still counts, for %s', (_, array, unverified) => {
  const job = aJob({ retry: { limit: 1 }, ...(array && { array: { indexes: '0-1' } }) });
  const ending = { ...failed('Preempted'), slurm, array, unverified: true };
  expect(nextAttempt(job, ending, 0).unverified).toBe(unverified);
});

it('keeps status small, and the retry exact, when every other one of 10,000 elements fails', () => {
  const job = aJob({ array: { indexes: '0-9999' }, retry: { limit: 1 } });
  const { all } = indexesOf(job);
  const outcomes = [
    failed('Preempted'),
    { phase: 'Succeeded' },
    failed('NonZeroExit', 1),
    { phase: 'Succeeded' },
  ];
  const runs = all.map((index) => ({ index, outcome: outcomes[index % 4] }));
  const array = {
    ...countElements(job, new Map(all.map((index) => [index, index % 2 ? 'succeeded' : 'failed']))),
    failures: failuresAfter(
      job,
      runs.flatMap(({ index, outcome }) => (index % 2 ? [] : { index, ...outcome })),
    ),
  };
  const status = nextStatus(job, nextAttempt(job, { ...failed('Preempted'), slurm, array }, 0, runs), 0);
  const [again, givenUp] = [0, 2].map((rest) => all.filter((index) => index % 4 === rest));
  expect(status.array.failures.map((failure) => indexesIn(failure, all))).toEqual([again, givenUp]);
  expect(JSON.stringify(status).length).toBeLessThan(12_000);
  expect(status.array).toMatchObject({
    pending: 2500,
    succeeded: 5000,
    failed: 2500,
    failedIndexes: expect.stringMatching(/^2,6,.*\d,…$/),
  });
  expect(indexesOf({ ...job, status })).toMatchObject({ present: again, givenUp });
});

it.each([
  ['a true clock', 0, 4000, 6000],
  ['a clock that was an hour ahead', 3600, 4000, 6000],
  ['a restart, which starts no new pause', 0, 0, 6000],
])('waits out the pause and no more, with %s', (_, aheadSeconds, waitedMs, leftMs) => {
  const job = aJob({ retry: { limit: 1, backoffSeconds: 10 } });
  const status = nextAttempt(job, { ...failed('Preempted'), slurm }, (T0 + aheadSeconds) * 1000);
  expect(backoffLeftMs({ ...job, status }, (T0 + 4) * 1000, waitedMs)).toBe(leftMs);
});
