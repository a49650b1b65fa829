import { expect, it } from 'vitest';
import { anEntry, aQuota } from '../../../test/support/builders.js';
import { fromTimestamp } from '../../api/fields.js';
import { Book } from '../../quota/book.js';
import { QuotaEvaluator } from '../../quota/standing.js';
import { quotaStatus } from './status.js';

it.each([
  [95, []],
  [10, [30]],
  [0, [30, 5, 0]],
])('with 100 minutes spent, of which Slurm has yet to show %i, warns at %j', (unseen, thresholds) => {
  const now = fromTimestamp('2026-04-02T01:40:00Z');
  const entry = anEntry('2026-04-02T00:00:00Z', 100 - unseen, { estimated: true });
  const running = { namespace: 'team', cluster: 'site', runs: [{ entry, runningAt: -60 * unseen }] };
  const standing = new QuotaEvaluator().standing(aQuota({ minutes: 100 }), {
    book: new Book(),
    reservations: new Map([['team', [running]]]),
    namespaces: new Map(),
    now,
    monotonic: 0,
  });
  const { usedMinutes, warnings } = quotaStatus(standing, now * 1000);
  expect([usedMinutes, warnings.map(({ threshold }) => threshold)]).toEqual([100, thresholds]);
});
