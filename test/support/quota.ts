import { fromTimestamp, toTimestamp } from '../../src/api/fields.js';
import { shown } from '../../src/quota/amount.js';
import { Book } from '../../src/quota/book.js';
import { QuotaEvaluator } from '../../src/quota/standing.js';

export function statusOf({ spec }, { period: { start, end } }) {
  const span = end < Infinity && { periodStart: toTimestamp(start), periodEnd: toTimestamp(end) };
  return { limitMinutes: spec.minutes, ...span };
}

export function bookOf(...entries) {
  const book = new Book();
  book.add({ entries });
  return book;
}

/** Evaluates a quota, and stores what it asks to have stored, as the controller does. */
export function at(time, quota, book, namespaces = {}, live = []) {
  const world = {
    book,
    reservations: new Map([['team', live]]),
    monotonic: 0,
    namespaces: new Map(Object.entries(namespaces)),
    operatorNamespace: 'team',
    now: fromTimestamp(time),
  };
  const { figures, unrecorded, problem } = new QuotaEvaluator().standing(quota, world);
  if (problem) return { problem };
  book.add(unrecorded);
  const { used, remaining, packs } = figures.balance;
  return {
    ...figures,
    used: shown(used),
    remaining: shown(remaining),
    packs: Object.fromEntries(packs.map(({ name, left }) => [name, shown(left)])),
  };
}
