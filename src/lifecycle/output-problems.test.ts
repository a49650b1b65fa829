import { expect, it } from 'vitest';
import { aJob } from '../../test/support/builders.js';
import { holdsOnlyCopy, TYPE, worstOf } from './output-problems.js';
import { fitted } from './status-size.js';

it.each([
  [['ResultsInvalid'], true],
  [['OutputWithheld'], true],
  [['TooLarge', 'ResultsInvalid'], true],
  [['TooLarge', 'OutputWithheld'], true],
  [['TooLarge'], false],
  [['DirectoryMissing'], false],
])('a job with no store and the problems %j outlives its time to live: %s', (reasons, isKept) => {
  const worst = worstOf(
    undefined,
    reasons.map((reason) => ({ reason, message: '' })),
  );
  expect(holdsOnlyCopy(aJob({ script: 'true' }, { conditions: [worst] }))).toBe(isKept);
});

it.each([
  [[{ type: TYPE, status: 'True', reason: 'Collected' }]],
  [[{ type: TYPE, status: 'False', reason: 'TooLarge' }]],
  [[{ type: 'Reconciling', status: 'True', reason: 'Retrying' }]],
])("so does one whose results don't fit beside its spec, with the conditions %j", (conditions) => {
  const job = aJob({ script: '#'.repeat(1520 * 1024) });
  const status = fitted(job, { results: 'x'.repeat(16_000), conditions });
  expect([status.results, holdsOnlyCopy({ ...job, status })]).toEqual([undefined, true]);
});
