import { expect, it } from 'vitest';
import { aJob, T0 } from '../../../test/support/builders.js';
import { toTimestamp } from '../../api/fields.js';
import { elementRows } from './elements.js';
import { elementsCsv } from './present.js';
import { factsOf } from './summary.js';

const facts = (status, spec = {}) =>
  Object.fromEntries(factsOf(aJob({ script: 'true', ...spec }, status), T0));
const slurm = { jobId: '7', timeLimitMinutes: 600 };
const allocated = { nodes: 1, cpus: 8, memoryMi: 16_384 };

it('tells a waiting job when it will start, and a running one its time and cost', () => {
  const expectedStartTime = toTimestamp(T0 + 5400);
  expect(
    facts({ phase: 'Queued', reason: 'WaitingInQueue', slurm: { ...slurm, expectedStartTime } }).Starts,
  ).toBe(`${expectedStartTime} (in 1h30m), by Slurm's forecast`);
  const retried = { retry: { attempt: 2 }, attempts: [{ attempt: 1, computeMinutes: 5 }] };
  expect(
    facts({ phase: 'Running', slurm, startTime: toTimestamp(T0 - 600), usage: { rate: 8 }, ...retried }),
  ).toMatchObject({ Time: '10m of 10h', Cost: '85 compute minutes so far, at 8 a minute' });
});

it.each([
  ['Succeeded', 3600, 'kubectl hpc rerun job --time 1h30m --mem 1408M --cpus-per-task 2'],
  ['Succeeded', 20, 'kubectl hpc rerun job --time 5m'],
  ['NonZeroExit', 3600, undefined],
  ['OutOfMemory', 3600, 'kubectl hpc rerun job --mem 32G'],
  ['TimeLimit', 36_000, 'kubectl hpc rerun job --resume --time 20h'],
])('after %s in %i s advises %s', (reason, elapsedSeconds, advice) => {
  const usage = { allocated, elapsedSeconds, cpuSeconds: elapsedSeconds, peakMemoryBytes: 2 ** 30 };
  const phase = reason === 'Succeeded' ? reason : 'Failed';
  const shown = facts({ phase, reason, slurm, usage, startTime: toTimestamp(0) }, { checkpoint: {} });
  expect([shown.Used, shown['Next time']]).toEqual([
    '13% of 8 CPUs; 6% of its memory (1.0 GiB of 16.0 GiB)',
    advice,
  ]);
});

it("advises no more time than the policy's cap, and no rerun of a shell", () => {
  const ended = { slurm, usage: { allocated, elapsedSeconds: 20 }, startTime: toTimestamp(0) };
  const capped = {
    ...ended,
    phase: 'Failed',
    reason: 'TimeLimit',
    notes: ['the time limit is capped at 10h'],
  };
  expect(facts(capped)['Next time']).toBeUndefined();
  expect(facts(capped, { checkpoint: {} })['Next time']).toBe('kubectl hpc rerun job --resume');
  const annotations = { 'hpcjob.dev/shell': 'true' };
  const shell = aJob({ script: 'true' }, { ...ended, phase: 'Succeeded' }, { annotations });
  expect(factsOf(shell, T0).map(([label]) => label)).not.toContain('Next time');
});

const sweep = (phase, array) => aJob({ script: 'true', array: { indexes: '0-3' } }, { phase, array });

it("takes an element's outcome from Slurm, whatever its own record says", () => {
  const array = { total: 4, pending: 1, running: 1, succeeded: 1, failed: 1 };
  const listed = { failedIndexes: '1', runningIndexes: '2', succeededIndexes: '0' };
  const job = sweep('Running', { ...array, ...listed });
  const left = new Map([0, 1, 2].map((index) => [index, { exitCode: 0, seconds: 9, results: index }]));
  expect(elementRows(job, left).map(({ outcome, results }) => [outcome, results])).toEqual([
    ['Succeeded', 0],
    ['Failed', 1],
    ['Running', undefined],
    ['Pending', undefined],
  ]);
});

it.each([
  [{ succeeded: 3, failed: 1, failedIndexes: '1' }, 'Succeeded Failed Succeeded Succeeded'],
  [
    { succeeded: 2, failed: 2, failedIndexes: '1,…', succeededIndexes: '0,…' },
    'Succeeded Failed Unknown Unknown',
  ],
])('never guesses at the elements that %j leaves out', (counts, outcomes) => {
  const rows = elementRows(sweep('Failed', { total: 4, pending: 0, running: 0, ...counts }));
  expect(rows.map(({ outcome }) => outcome).join(' ')).toBe(outcomes);
});

it('lists no elements of an array that never reached Slurm', () => {
  expect(elementRows(sweep('Failed'))).toEqual([]);
});

it('gives each result a column, and keeps text text', () => {
  const rows = [
    { index: 0, outcome: 'Succeeded', exitCode: 0, results: { loss: -1.5, '=a': '=cmd()' } },
    { index: 1, outcome: 'Failed', reason: 'NonZeroExit', exitCode: 3, results: { loss: [1, '"'] } },
  ];
  expect(elementsCsv(rows).split('\r\n')).toEqual([
    'index,outcome,reason,exitCode,signal,attempt,seconds,problem,"results.loss","results.=a"',
    `0,"Succeeded",,0,,,,,-1.5,"'=cmd()"`,
    '1,"Failed","NonZeroExit",3,,,,,"[1,""\\""""]",',
    '',
  ]);
});
