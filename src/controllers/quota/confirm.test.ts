import { expect, it, vi } from 'vitest';
import { anEntry, aQuota } from '../../../test/support/builders.js';
import { findCondition } from '../../api/conditions.js';
import { fromTimestamp } from '../../api/fields.js';
import { Book } from '../../quota/book.js';
import { QuotaEvaluator } from '../../quota/standing.js';
import { confirmGuesses } from './confirm.js';
import { reservationFor } from './reservations.js';
import { quotaStatus } from './status.js';

const NOW = fromTimestamp('2026-04-02T03:00:00Z');

/** A job that Slurm showed to have run for `shown` minutes, `unseen` minutes ago. */
function running(owner, shown, unseen) {
  const entry = anEntry('2026-04-02T00:00:00Z', shown, { estimated: true, owner });
  const runs = [{ entry, runningAt: -60 * unseen }];
  return { namespace: 'team', cluster: 'site', owner, runs, account: { pollSoon: vi.fn() } };
}

function evaluate(spec, jobs) {
  const world = { book: new Book(), reservations: new Map([['team', jobs]]), namespaces: new Map() };
  const standing = new QuotaEvaluator().standing(aQuota(spec), { ...world, now: NOW, monotonic: 0 });
  confirmGuesses(standing, standing.figures, 0);
  const polled = jobs.map(({ account }) => account.pollSoon.mock.calls.length > 0);
  return { ...quotaStatus(standing, NOW * 1000), polled };
}

it.each([
  [5, 95, [], true],
  [90, 10, [30], true],
  [75, 10, [30], false],
  [100, 10, [30, 5, 0], false],
])(
  'with %i of 100 minutes shown and %i guessed, warns at %j, and polls: %s',
  (shown, unseen, given, polls) => {
    const { usedMinutes, warnings, polled } = evaluate({ minutes: 100 }, [running('ada', shown, unseen)]);
    expect(usedMinutes).toBe(shown + unseen);
    expect([warnings.map(({ threshold }) => threshold), polled]).toEqual([given, [polls]]);
  },
);

it('polls for a quota with no warnings that only the guess has spent', () => {
  const { polled } = evaluate({ minutes: 100, warnings: { thresholds: [] } }, [running('ada', 90, 10)]);
  expect(polled).toEqual([true]);
});

it("polls only for the owner whose budget the guess has spent, and doesn't call it spent", () => {
  const status = evaluate({ minutesPerOwner: 100 }, [running('ada', 25, 80), running('bob', 5, 80)]);
  expect([findCondition(status, 'OwnerExhausted').status, status.polled]).toEqual(['False', [true, false]]);
});

it.each([
  ['that answers', {}, 7],
  ['with a problem', { problem: new Error() }, undefined],
  ['whose cluster is gone', undefined, undefined],
])('guesses on from a poll only for a login that answers: one %s', (_, account, runningAt) => {
  const queue = [{ id: '1', state: 'RUNNING', start: NOW, elapsed: 1 }];
  const tracking = { observation: { at: 7000, queue, lastShown: queue, history: [] }, desired: {} };
  const { runs } = reservationFor({ payer: { pricing: {} }, account, tracking });
  expect(runs).toMatchObject([{ runningAt }]);
});
