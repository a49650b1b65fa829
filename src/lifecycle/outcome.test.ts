import { describe, expect, it } from 'vitest';
import { aJob, aRecord } from '../../test/support/builders.js';
import { dependsOnCanceller, describeEnd, describeUnseenEnd } from './outcome.js';
import { describeLive } from './progress.js';
import { nextStatus } from './summary.js';

const exit = (code, signal = 0) => ({ code, signal });
const own = (code, stopped) => ({ exit: { id: '7', code, stopped, start: 0, end: 0 } });

it.each([
  ['COMPLETED', { exit: exit(0) }, own(9), { phase: 'Succeeded', exitCode: 0 }],
  ['FAILED', { exit: exit(3) }, own(0), { phase: 'Failed', reason: 'NonZeroExit', exitCode: 3 }],
  ['FAILED', { source: 'accounting', exit: exit(9) }, own(137), { exitCode: 137 }],
  ['FAILED', { source: 'accounting', exit: exit(0) }, own(128), { exitCode: 128 }],
  ['FAILED', { exit: exit(0, 9) }, {}, { exitCode: 137, signal: 9 }],
  ['FAILED', { exit: exit(0, 53) }, {}, { reason: 'LaunchFailed', exitCode: undefined }],
  ['COMPLETED', { preempted: true, steps: { outOfMemory: true } }, own(0), { reason: 'Preempted' }],
  ['FAILED', { exit: exit(1), steps: { outOfMemory: true } }, own(1), { reason: 'OutOfMemory' }],
  ['OUT_OF_MEMORY', { exit: exit(0, 125) }, {}, { reason: 'OutOfMemory', signal: undefined }],
  [
    'TIMEOUT',
    { timeLimitMinutes: 90 },
    own(0),
    { phase: 'Failed', reason: 'TimeLimit', message: expect.stringContaining('1h30m') },
  ],
  ['COMPLETED', { exit: exit(0), preempted: true }, own(0), { phase: 'Failed', reason: 'Preempted' }],
  ['COMPLETED', { exit: exit(0) }, own(0, 'interrupted'), { phase: 'Failed', reason: 'Preempted' }],
  ['FAILED', { exit: exit(143) }, own(143, 'terminated'), { reason: 'Preempted' }],
  ['FAILED', { exit: exit(143) }, own(143, 'interrupted'), { reason: 'NonZeroExit' }],
  ['CANCELLED', { exit: exit(0, 54) }, {}, { reason: 'NodeFailure' }],
  ['CANCELLED', { cancelledBy: 0, steps: {} }, {}, { reason: 'NodeFailure' }],
  ['CANCELLED', { cancelledBy: 0, steps: {} }, { holder: '7' }, { reason: 'CancelledAtSite' }],
  ['CANCELLED', { cancelledBy: 5001, steps: {} }, {}, { reason: 'CancelledAtSite' }],
  ['NODE_FAIL', {}, {}, { phase: 'Failed', reason: 'NodeFailure' }],
  ['BOOT_FAIL', {}, {}, { phase: 'Failed', reason: 'NodeFailure' }],
  ['PREEMPTED', {}, {}, { phase: 'Failed', reason: 'Preempted' }],
  ['DEADLINE', { start: undefined }, {}, { phase: 'Failed', reason: 'Deadline' }],
])('%s with %j, and %j in the directory', (state, record, collected, expected) => {
  expect(
    describeEnd(aJob(), aRecord({ state, ...record }), state, { logTail: '', entered: true, ...collected }),
  ).toMatchObject(expected);
});

it.each([
  [0, undefined, 'Completed'],
  [0, 'interrupted', 'Lost'],
  [143, 'interrupted', 'NonZeroExit'],
  [0, 'terminated', 'Preempted'],
])('a job that Slurm has forgotten, whose record says %i and %s, is %s', (code, stopped, reason) => {
  expect(describeUnseenEnd(aJob(), '7', { entered: true, ...own(code, stopped) }).reason).toBe(reason);
});

it('a job that completed before it could be cancelled has succeeded', () => {
  const job = aJob({}, { cancellation: { reason: 'Cancelled', message: 'stop' } });
  const record = aRecord({ state: 'COMPLETED', exit: exit(0) });
  expect(describeEnd(job, record, 'COMPLETED', { holder: '7' }).phase).toBe('Succeeded');
  expect(describeEnd(job, record, 'COMPLETED', { holder: 'nobody' }).phase).toBe('Cancelled');
});

it.each([
  ...'PENDING EXPEDITING REQUEUED REQUEUE_FED REQUEUE_HOLD SPECIAL_EXIT REVOKED RESV_DEL_HOLD'
    .split(' ')
    .map((state) => [state, 'Queued']),
  ...'RUNNING SUSPENDED COMPLETING STAGE_OUT CONFIGURING RESIZING STOPPED SIGNALING'
    .split(' ')
    .map((state) => [state, 'Running']),
])('%s is %s', (state, phase) => {
  expect(describeLive(aJob({}, { phase: 'Pending' }), aRecord({ state }), []).phase).toBe(phase);
});

it('an unknown state is shown, and is not final', () => {
  const change = describeLive(aJob({}, { phase: 'Running' }), aRecord({ state: 'HIBERNATING' }), []);
  expect(change).toMatchObject({ phase: 'Running', message: expect.stringContaining('HIBERNATING') });
});

describe('status', () => {
  it('never leaves a final phase', () => {
    const job = aJob({}, { phase: 'Succeeded', reason: 'Completed', message: 'done' });
    expect(nextStatus(job, { phase: 'Running', reason: 'Running' }, 0)).toMatchObject(job.status);
  });

  it('is the same when nothing has changed', () => {
    const change = { phase: 'Queued', reason: 'WaitingInQueue', message: 'waiting' };
    const status = nextStatus(aJob(), change, 0);
    expect(nextStatus(aJob({}, status), change, 60_000)).toEqual(status);
  });
});

it.each([
  ['that left no claim', { start: 1 }, {}, true],
  ['that ran', { start: 1 }, { holder: '7' }, false],
  ['that never started', {}, {}, false],
  ['whose Prolog is said to have failed', { start: 1, exit: exit(0, 54) }, {}, false],
])('knows whether the end of a cancelled job %s needs accounting', (_, record, collected, waits) => {
  expect(dependsOnCanceller(aJob(), { id: '7', state: 'CANCELLED', ...record }, collected)).toBe(waits);
});

it.each([
  [2880, 'PartitionTimeLimit; partition debug allows 1d'],
  [1440, 'PartitionConfig'],
])('names the cause of PartitionConfig with a time limit of %d minutes', (timeLimitMinutes, cause) => {
  const record = aRecord({ state: 'PENDING', reason: 'PartitionConfig', timeLimitMinutes });
  const partitions = [{ name: 'debug', maxTimeMinutes: 1440 }];
  expect(describeLive(aJob(), record, partitions).message).toContain(`(${cause})`);
});

it("tells an array whose partition is down that a federation won't move it", () => {
  const record = aRecord({ state: 'PENDING', reason: 'PartitionDown' });
  const says = (spec) => describeLive(aJob(spec), record, []).message.includes('federation');
  expect([says({ array: { indexes: '0-1' } }), says({})]).toEqual([true, false]);
});
