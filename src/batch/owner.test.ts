import { expect, it } from 'vitest';
import { toTimestamp } from '../api/fields.js';
import { cronJobOf, ownerOfJob } from './owner.js';

const guard = { since: () => 100 };
const SCHEDULED = { 'batch.kubernetes.io/cronjob-scheduled-timestamp': '' };
const [ADA, GONE] = [{ owner: 'ada' }, { rejection: expect.stringContaining('is gone') }];
const made = (at, annotations = {}) => ({
  metadata: {
    name: 'run-2-29000000',
    creationTimestamp: toTimestamp(at),
    annotations: { 'hpcjob.dev/owner': 'ada', ...annotations },
  },
});

it.each([
  ['a Job', made(100), undefined, ADA],
  ['a Job that is older than the guard', made(99), undefined, {}],
  ["a CronJob's", made(200, SCHEDULED), made(100), ADA],
  ['one whose CronJob is older than the guard', made(200, SCHEDULED), made(99), {}],
  ['one whose CronJob is gone', made(200, SCHEDULED), undefined, GONE],
  ['one whose CronJob has been replaced', made(200, SCHEDULED), made(200), GONE],
])('the owner of %s', (_, job, cronJob, owner) => {
  expect(ownerOfJob(guard, job, cronJob)).toEqual(owner);
});

it('finds the CronJob only of a Job that was scheduled', () => {
  expect([made(0, SCHEDULED), made(0)].map(cronJobOf)).toEqual(['run-2', undefined]);
});
