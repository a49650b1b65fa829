import { expect, it } from 'vitest';
import { anEntry, T0 } from '../../test/support/builders.js';
import { fromMinutes, sum } from './amount.js';
import { Book } from './book.js';
import { dueForFold, planFold } from './fold.js';

const taken = (uid, more = {}) => ({ namespace: 'team', name: 'job', key: 'v1', uid, ...more });
const ENDED = { outcome: { phase: 'Succeeded' } };
const UNUSED = { unused: true };

it.each([
  ['an outcome outlasts a first record that comes again', [taken('a'), taken('a', ENDED), taken('a')], 1],
  ['an unused key goes to the next job', [taken('a'), taken('a', UNUSED), taken('b')], 2],
  ["a late record doesn't free the next job's key", [taken('a', UNUSED), taken('b'), taken('a', UNUSED)], 1],
])('%s', (_, onces, inForce) => {
  expect(Book.of([{ sequence: 1, onces }]).onceOf(taken(''))).toBe(onces[inForce]);
});

it('counts a run once that replaces two estimates, and is then written again', () => {
  const measured = anEntry('2027-01-01T00:00:00Z', 10);
  const guess = (start) => ({ ...measured, start, estimated: true });
  const entries = [guess('2027-01-01T00:00:01Z'), guess('2027-01-01T00:00:02Z'), measured, measured];
  const book = Book.of([{ sequence: 1, entries }]);
  expect(book.entries()).toEqual([measured]);
  expect(sum(book.charges.map(({ amount }) => amount))).toBe(fromMinutes(10));
});

it('keeps used keys through a fold, in parts that etcd takes', () => {
  const outcome = { results: 'x'.repeat(16_000) };
  const onces = Array.from({ length: 200 }, (_, at) => taken('a', { name: `job-${at}`, outcome }));
  const old = {
    sequence: 1,
    entries: [anEntry('2020-01-01T00:00:00Z', 1)],
    onces: [...onces, taken('b', UNUSED)],
  };
  const parts = planFold(dueForFold([old, { sequence: 2 }], T0), []);
  expect(Book.of(parts).usedOnces()).toEqual(onces);
  expect(Math.max(...parts.map((part) => JSON.stringify(part).length))).toBeLessThan(200_000);
});
