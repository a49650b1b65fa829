import { expect, it } from 'vitest';
import { batchManifest, conditionsOf } from '../../test/support/batch-jobs.js';
import { aJob, T0 } from '../../test/support/builders.js';
import { BATCH_JOB, JOB_STATE_ANNOTATION } from '../api/batch-job.js';
import { countElements, failuresAfter, indexesOf } from '../lifecycle/elements.js';
import { nextAttempt } from '../lifecycle/retry.js';
import { step } from './step.js';

const slurm = { jobId: '7' };

/** A Job and its HpcJobs. Each method changes one of them, lets the Job come to rest, and gives its status. */
class Story {
  children = [];
  now = T0 * 1000;
  readonly job;

  constructor(spec) {
    this.job = BATCH_JOB.schema.parse(batchManifest({ ...spec, metadata: aJob().metadata }));
    this.rest();
  }

  get child() {
    return this.children.at(-1);
  }

  rest(listed = false) {
    const { job, children, now } = this;
    const isTaken = (name) => children.some(({ metadata }) => metadata.name === name);
    const { status, effect } = step({ job, children, now, isTaken, listed });
    const changed = JSON.stringify(status) !== JSON.stringify(job.status);
    job.status = JSON.parse(JSON.stringify(status));
    if (effect?.do === 'create') children.push(aJob(effect.child.spec, undefined, effect.child.metadata));
    if (effect?.spec?.suspend === false)
      expect(status.active, 'it is let go once it is recorded').toBeGreaterThan(0);
    if (effect?.spec) effect.child.spec = { ...effect.child.spec, ...effect.spec };
    if (effect?.state) effect.child.metadata.annotations[JOB_STATE_ANNOTATION] = effect.state;
    return effect || changed ? this.rest(effect?.do === 'list') : { ...job.status, is: conditionsOf(status) };
  }

  edit(spec) {
    Object.assign(this.job.spec, spec);
    return this.rest();
  }

  shows(status) {
    const cancellation = this.child.spec.cancel ? { reason: 'Cancelled' } : undefined;
    this.child.status = { ...this.child.status, slurm, cancellation, ...status };
    return this.rest();
  }

  runs(states) {
    const array = countElements(
      this.child,
      new Map(Object.entries(states).map(([at, is]) => [Number(at), is])),
    );
    return this.shows({ phase: 'Running', array });
  }

  /** `reasonOf` gives why an element failed, or nothing if it succeeded. */
  ending(reasonOf) {
    const runs = indexesOf(this.child).present.map((index) => ({ index, reason: reasonOf(index) }));
    const states = new Map(runs.map(({ index, reason }) => [index, reason ? 'failed' : 'succeeded']));
    const failures = failuresAfter(
      this.child,
      runs.filter(({ reason }) => reason),
    );
    return { runs, array: { ...countElements(this.child, states), failures } };
  }

  ends(phase, reasonOf = () => undefined) {
    return this.shows({ phase, reason: phase, array: this.ending(reasonOf).array });
  }

  retries(reasonOf) {
    const { runs, array } = this.ending(reasonOf);
    const outcomes = runs.map(({ index, reason }) => ({
      index,
      outcome: { phase: reason ? 'Failed' : 'Succeeded', reason },
    }));
    return this.shows(nextAttempt(this.child, { phase: 'Failed', array }, this.now, outcomes));
  }
}

const indexed = (completions, spec = {}) =>
  new Story({ completionMode: 'Indexed', completions, parallelism: 2, ...spec });
const COMPLETE = { SuccessCriteriaMet: 'CompletionsReached', Complete: 'CompletionsReached' };
const failedAs = (reason) => ({ FailureTarget: reason, Failed: reason });

it('counts a plain Job through a retry to its success', () => {
  const story = new Story({});
  expect(story.rest()).toMatchObject({ active: 1, ready: 0, startTime: '2026-04-10T12:00:00Z' });
  const retrying = nextAttempt(story.child, { phase: 'Failed', reason: 'NonZeroExit' }, story.now);
  expect(story.shows(retrying)).toMatchObject({ active: 1, failed: 1 });
  expect(story.shows({ phase: 'Running' })).toMatchObject({ ready: 1, failed: 1 });
  const status = story.shows({ phase: 'Succeeded' });
  expect(status).toMatchObject({ succeeded: 1, failed: 1, is: COMPLETE });
  expect([status.active, story.children.length]).toEqual([undefined, 1]);
});

it.each([
  [{ phase: 'Failed', reason: 'NonZeroExit' }, 0, 'BackoffLimitExceeded'],
  [{ phase: 'Failed', reason: 'Lost' }, 6, 'Lost'],
  [{ phase: 'Refused', reason: 'QuotaExceeded', slurm: undefined }, 0, 'QuotaExceeded'],
  [{ phase: 'Failed', reason: 'SubmitRejected', slurm: undefined }, 0, 'SubmitRejected'],
  [{ phase: 'Cancelled', reason: 'Cancelled' }, 6, 'Cancelled'],
])('fails with %j, and runs nothing more', (ending, backoffLimit, reason) => {
  const story = new Story({ backoffLimit });
  expect([story.shows(ending).is, story.children.length]).toEqual([failedAs(reason), 1]);
});

it.each(['Cancelled', 'QuotaExceeded'])(
  'that is stopped as %s says so, and counts only the runs that started',
  (reason) => {
    const story = new Story({ completions: 20, backoffLimit: 1 });
    const cancellation = { reason };
    const { array } = story.ending(() => reason);
    expect(
      story.shows({ phase: 'Cancelled', reason, cancellation, array: { ...array, unstarted: 17 } }),
    ).toMatchObject({
      failed: 3,
      is: failedAs(reason),
    });
    const status = new Story({ backoffLimit: 0 }).shows({ phase: 'Cancelled', reason, cancellation });
    expect([status.failed, status.is]).toEqual([undefined, failedAs(reason)]);
  },
);

it('fails when its HpcJob is deleted, and makes no other', () => {
  const story = new Story({});
  story.children = [];
  expect([story.rest().is, story.children]).toEqual([failedAs('HpcJobDeleted'), []]);
});

it('counts the failures of all indexes and attempts against backoffLimit, and then stops the rest', () => {
  const story = indexed(4, { backoffLimit: 2 });
  expect(story.retries((index) => index > 1 && 'NonZeroExit')).toMatchObject({
    failed: 2,
    completedIndexes: '0-1',
  });
  const status = story.runs({ 2: 'failed', 3: 'running' });
  expect([status.is, story.child.spec.cancel]).toEqual([{ FailureTarget: 'BackoffLimitExceeded' }, true]);
  expect(story.ends('Cancelled', (index) => (index === 2 ? 'NonZeroExit' : 'Cancelled'))).toMatchObject({
    ...{ failed: 4, succeeded: 2 },
    is: failedAs('BackoffLimitExceeded'),
  });
});

it('lets the other indexes finish under backoffLimitPerIndex', () => {
  const story = indexed(3, { backoffLimit: 2 ** 31 - 1, backoffLimitPerIndex: 1 });
  expect(story.retries((index) => index > 0 && 'TimeLimit').failedIndexes).toBe('');
  expect(story.runs({ 1: 'failed', 2: 'running' })).toMatchObject({ failedIndexes: '1', is: {} });
  expect(story.ends('Failed', (index) => index === 1 && 'TimeLimit')).toMatchObject({
    ...{ failedIndexes: '1', completedIndexes: '0,2', failed: 3 },
    is: failedAs('FailedIndexes'),
  });
});

it('stops at maxFailedIndexes', () => {
  const story = indexed(3, { backoffLimitPerIndex: 0, maxFailedIndexes: 0 });
  expect(story.runs({ 0: 'failed' }).is).toEqual({ FailureTarget: 'MaxFailedIndexesExceeded' });
});

it('stops on suspend, and goes on with just what is left, however scattered', () => {
  const story = indexed(4000);
  const status = story.edit({ suspend: true });
  expect([status.active, status.startTime, story.child.spec.cancel]).toEqual([2, undefined, true]);
  const stopped = story.ends('Cancelled', (index) => index % 2 === 1 && 'Cancelled');
  expect([stopped.active, stopped.failed, stopped.succeeded]).toEqual([undefined, undefined, 2000]);
  story.edit({ suspend: false });
  expect(indexesOf(story.child).all).toEqual(Array.from({ length: 2000 }, (_, at) => 2 * at + 1));
  expect(story.ends('Succeeded')).toMatchObject({
    succeeded: 4000,
    completedIndexes: '0-3999',
    is: COMPLETE,
  });
});

it('keeps its count of failures and successes across a suspension that is lifted at once', () => {
  const story = new Story({ completions: 3, backoffLimit: 2 });
  story.edit({ suspend: true });
  story.edit({ suspend: false });
  story.ends('Cancelled', (index) => ['NonZeroExit', 'Cancelled'][index]);
  expect(story.child.spec).toMatchObject({ array: { indexes: '1-2' }, retry: { limit: 1 }, suspend: false });
  expect(story.ends('Succeeded')).toMatchObject({ succeeded: 3, failed: 1, is: COMPLETE });
});

it('never runs again what is Lost', () => {
  const story = indexed(2);
  story.edit({ suspend: true });
  expect(story.ends('Cancelled', (index) => ['Lost', 'Cancelled'][index]).is).toHaveProperty('Failed');
});

it.each([
  ['Indexed', { indexes: '0-1' }],
  ['NonIndexed', undefined],
])('does not take a preempted run of an %s Job for done, though it seemed so', (completionMode, next) => {
  const story = new Story({ completionMode, completions: 2 });
  story.runs({ 0: 'succeeded' });
  story.edit({ suspend: true });
  story.ends('Cancelled', (index) => ['Preempted', 'Cancelled'][index]);
  const { is } = story.edit({ suspend: false });
  expect([story.children[1]?.spec.array.indexes, 'Failed' in is]).toEqual([next?.indexes, !next]);
});

it('runs the completions that are added meanwhile', () => {
  const story = indexed(2);
  story.edit({ completions: 3, parallelism: 3 });
  expect(story.ends('Succeeded').is).toEqual({});
  expect(story.child.spec.array).toMatchObject({ indexes: '2', partOf: '0-2' });
});

it('runs the completions that are added meanwhile, also after an index was given up', () => {
  const story = indexed(2, { backoffLimitPerIndex: 0 });
  story.edit({ completions: 4, parallelism: 4 });
  expect(story.ends('Failed', (index) => index === 0 && 'NonZeroExit').is).toEqual({});
  expect(story.child.spec.array.indexes).toBe('2-3');
  expect(story.ends('Succeeded')).toMatchObject({ completedIndexes: '1-3', is: failedAs('FailedIndexes') });
});

it.each([
  ['fail', { 0: 'running', 2: 'failed', 3: 'failed' }, false, 'Failed', 'NonZeroExit'],
  ['still run', { 0: 'succeeded', 1: 'succeeded', 2: 'running' }, true, 'Cancelled', 'Cancelled'],
])('is complete though the indexes that were taken away %s', (_, states, stops, phase, reason) => {
  const story = indexed(4, { parallelism: 4, backoffLimit: 0 });
  story.edit({ completions: 2, parallelism: 2 });
  expect([story.runs(states).is, story.child.spec.cancel ?? false]).toEqual([{}, stops]);
  const status = story.ends(phase, (index) => index > 1 && reason);
  expect([status.is, status.failed, story.children.length]).toEqual([COMPLETE, undefined, 1]);
});

it('is complete though indexes that were taken away are being retried, or are Lost', () => {
  const story = indexed(4, { parallelism: 4, backoffLimit: 1 });
  story.edit({ completions: 2, parallelism: 2 });
  expect(story.retries((index) => index > 1 && 'NonZeroExit').is).toEqual({});
  expect(story.ends('Cancelled', (index) => (index === 2 ? 'Lost' : 'Cancelled')).is).toEqual(COMPLETE);
});

it('keeps an index failed that was out of range for a while', () => {
  const story = indexed(3, { parallelism: 3, backoffLimitPerIndex: 0 });
  story.edit({ suspend: true });
  story.ends('Cancelled', (index) => (index === 2 ? 'NonZeroExit' : 'Cancelled'));
  for (const count of [3, 2, 3]) story.edit({ suspend: false, completions: count, parallelism: count });
  expect(story.ends('Succeeded')).toMatchObject({ completedIndexes: '0-1', is: failedAs('FailedIndexes') });
});

it('lowers succeeded only while the API server allows that', () => {
  const story = indexed(4, { parallelism: 4 });
  expect(story.runs({ 1: 'succeeded', 2: 'succeeded', 3: 'succeeded' }).succeeded).toBe(3);
  expect(story.edit({ completions: 2, parallelism: 1 }).succeeded).toBe(3);
  expect(story.edit({ parallelism: 2 }).succeeded).toBe(2);
});

it('is complete once its one run has succeeded, whatever parallelism has become', () => {
  const story = new Story({});
  story.edit({ parallelism: 2 });
  expect(story.shows({ phase: 'Succeeded' }).is).toEqual(COMPLETE);
});

it('fails if its HpcJob is cancelled before it is recorded', () => {
  const story = new Story({});
  Object.assign(story.child.spec, { suspend: true, cancel: true });
  story.job.status.active = undefined;
  story.rest();
  expect([story.shows({ phase: 'Cancelled', reason: 'Cancelled' }).is, story.children.length]).toEqual([
    failedAs('Cancelled'),
    1,
  ]);
});

it.each([
  ['Cancelled', failedAs('DeadlineExceeded')],
  ['Succeeded', COMPLETE],
])("cancels at its deadline, and goes by Slurm's answer: %s", (phase, conditions) => {
  const story = new Story({ activeDeadlineSeconds: 60 });
  story.now += 60_000;
  expect([story.rest().is, story.child.spec.cancel]).toEqual([{}, true]);
  expect(story.shows({ phase, reason: phase }).is).toEqual(conditions);
});

it.each([
  [{ suspend: true }, { Suspended: 'JobSuspended' }],
  [{ parallelism: 0, completions: 1 }, {}],
  [{ completions: 0 }, COMPLETE],
  [{ completions: 2 ** 31 - 1 }, failedAs('InvalidSpec')],
  [{ parallelism: 3 }, failedAs('InvalidSpec')],
])('makes no HpcJob for %j', (spec, conditions) => {
  const story = new Story(spec);
  expect([story.rest().is, story.children]).toEqual([conditions, []]);
});
