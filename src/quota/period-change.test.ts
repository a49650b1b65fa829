import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { anEntry, aQuota } from '../../test/support/builders.js';
import { at, bookOf, statusOf } from '../../test/support/quota.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';

const pack = (name) => ({ name, minutes: 5000 });

describe.each([
  ['a later zone', { timeZone: 'America/New_York' }],
  ['an earlier zone', { timeZone: 'Europe/Zurich' }],
  ['days', { period: 'Daily' }],
  ['years', { period: 'Yearly' }],
  ['no resets', { period: 'Total' }],
])('after a change to %s, and back', (_, change) => {
  it.each([
    ['a pack has what it had', {}, { old: 2000 }],
    ['also after a rise in minutes', { minutes: 200 }, { old: 2000 }],
    ['and its replacement is whole', { packs: [pack('new')] }, { new: 5000 }],
  ])('%s', (_what, edit, packs) => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 3000), anEntry('2026-04-20T06:00:00Z', 100));
    let status;
    function apply(minute, spec) {
      const quota = { ...aQuota({ minutes: 100, packs: [pack('old')], ...spec }), status };
      // Twice, as when the ledger is written and the status isn't yet.
      const [first, second] = [0, 1].map(() => at(`2026-04-20T12:0${minute}:00Z`, quota, book));
      status = statusOf(quota, second.balance);
      return [first.packs, second.packs];
    }
    apply(0, {});
    const edits = [edit, { ...edit, ...change }, { ...edit, ...change }, edit, edit];
    expect(edits.flatMap((spec, step) => apply(step + 1, spec))).toEqual(Array(10).fill(packs));
  });
});

/** A quota of 100 minutes a month and one pack, whose status follows. Each call gives what is left of the pack. */
function followed(book) {
  let status;
  return (day, spec = {}) => {
    const quota = { ...aQuota({ minutes: 100, packs: [pack('old')], ...spec }), status };
    const { balance, packs } = at(`2026-${day}T00:00:00Z`, quota, book);
    status = statusOf(quota, balance);
    return packs.old;
  };
}

it.each([
  ['a longer period', { period: 'Quarterly' }, 4920],
  ['an earlier zone', { timeZone: 'Europe/Zurich' }, 5000],
])('the first period after a change to %s closes as it stood', (_, change, left) => {
  const book = bookOf(anEntry('2026-04-02T00:00:00Z', 80), anEntry('2026-05-02T00:00:00Z', 100));
  const on = followed(book);
  on('04-20');
  on('05-20');
  expect(['05-21', '07-02', '07-03'].map((day) => on(day, change))).toEqual([left, left, left]);
});

it('a pack that replaced a spent one stays whole when such a period closes', () => {
  const book = bookOf(anEntry('2026-05-02T00:00:00Z', 3100));
  const on = followed(book);
  on('04-20', { packs: [pack('spent')] });
  on('05-20', { packs: [pack('spent')] });
  expect(['05-21', '06-02'].map((day) => on(day, { timeZone: 'Europe/Zurich' }))).toEqual([5000, 5000]);
});

it('one edit of both period and minutes takes nothing from a pack', () => {
  const on = followed(bookOf(anEntry('2026-04-02T00:00:00Z', 80), anEntry('2026-05-02T00:00:00Z', 80)));
  on('04-20');
  on('05-20');
  expect(['05-21', '05-22'].map((day) => on(day, { period: 'Total', minutes: 1000 }))).toEqual([5000, 5000]);
});

it('a run that is settled late takes no more from a pack than the present period has left', () => {
  const book = bookOf(anEntry('2026-05-02T00:00:00Z', 4100));
  const [on, edit] = [followed(book), { minutes: 101 }];
  on('04-20');
  on('05-20');
  on('05-21', edit);
  book.add({ entries: [anEntry('2026-04-02T00:00:00Z', 3100)] });
  on('05-22', edit);
  on('06-02', edit);
  expect(book.closedPeriods().map(({ packs }) => packs[0].drawnMinutes)).toEqual([1000, 4000]);
});

/** A ledger that was folded in the middle of June, and has only the terms of January. */
function foldedAfter(...entries) {
  const [early, book] = [bookOf(...entries), bookOf()];
  const on = followed(early);
  on('01-10');
  on('01-11', { minutes: 101 });
  book.add({ terms: early.allTerms() });
  book.horizon = fromTimestamp('2026-06-15T00:00:00Z');
  return book;
}

it("periods that were folded away aren't recorded again, as unused", () => {
  const book = foldedAfter();
  followed(book)('06-20', { minutes: 101 });
  expect(book.closedPeriods()).toEqual([]);
});

it('a pack keeps what it gave to a quota that was then deleted for longer than the ledger keeps runs', () => {
  const book = foldedAfter(anEntry('2026-01-02T00:00:00Z', 400));
  expect(followed(book)('06-20', { minutes: 101 })).toBe(4700);
});

/**
 * A quota of 100 minutes and one pack, from 10 December on. Each step gives what is then left of the pack. Its use
 * comes `before` hours after the last step, and its edit `hours` after that.
 */
function stepped(spec) {
  const book = bookOf();
  let now = fromTimestamp('2026-12-10T02:00:00Z');
  let quota = aQuota({ minutes: 100, packs: [pack('extra')], ...spec });
  function look(conflicts) {
    const { balance, packs } = at(toTimestamp(now), quota, book);
    if (!conflicts) quota = { ...quota, status: statusOf(quota, balance) };
    return packs.extra;
  }
  function step({ use, before = 0, hours = 0, edit, anew, conflicts }) {
    now += before * 3600;
    if (use) book.add({ entries: [anEntry(toTimestamp(now), 1, { rate: use })] });
    now += 60 + hours * 3600;
    quota = { ...quota, spec: { ...quota.spec, ...edit } };
    if (anew)
      quota = { spec: quota.spec, metadata: { ...quota.metadata, creationTimestamp: toTimestamp(now) } };
    const left = look(conflicts);
    expect(look(conflicts)).toBe(left);
    return left;
  }
  step({ anew: true });
  return step;
}

it.each([
  [
    'a shorter period',
    {},
    [{ use: 200 }, { hours: 288 }, { use: 200 }, { edit: { period: 'Weekly' } }],
    4700,
  ],
  [
    'a quota that is made again with a shorter period',
    {},
    [{ use: 400 }, { hours: 288 }, { anew: true, edit: { period: 'Weekly' } }],
    4700,
  ],
  [
    'a period that closes around shorter ones, after two edits',
    { period: 'Weekly' },
    [{ use: 400 }, { hours: 288 }, { edit: { period: 'Yearly' } }, { edit: { period: 'Monthly' } }],
    4700,
  ],
  [
    'a zone whose period reaches back into a closed one',
    { period: 'Daily', timeZone: 'America/New_York' },
    [{ use: 400 }, { hours: 4 }, { edit: { timeZone: 'UTC' } }],
    4700,
  ],
  [
    'an edit that is undone before its status is written',
    { period: 'Weekly' },
    [
      { use: 400 },
      { edit: { minutes: 1000 } },
      { edit: { period: 'Total' }, conflicts: true },
      { edit: { period: 'Weekly' } },
    ],
    4700,
  ],
  ...[true, false].map((anew) => [
    `a longer period, after days in which ${anew ? 'there was no quota' : 'the operator was down'}`,
    { period: 'Daily' },
    [{ use: 120 }, { use: 90, before: 24, hours: 24, anew, edit: { period: 'Monthly', minutes: 3000 } }],
    4980,
  ]),
])('a pack pays once, with %s', (_, spec, steps, left) => {
  const step = stepped(spec);
  expect([...steps, { hours: 1000 }].map(step).slice(-2)).toEqual([left, left]);
});

it('through any edits of the period, a pack gets nothing back, and gives no more than was used', () => {
  const calendar = fc.record({
    period: fc.constantFrom('Daily', 'Weekly', 'Monthly', 'Quarterly', 'Yearly', 'Total'),
    timeZone: fc.constantFrom('UTC', 'America/New_York', 'Asia/Tokyo'),
  });
  const aStep = fc.oneof(
    fc.record({ use: fc.constantFrom(60, 400) }),
    fc.record({ hours: fc.constantFrom(4, 14, 80, 288, 530) }),
    fc.record({ edit: calendar, anew: fc.boolean(), conflicts: fc.boolean() }),
  );
  fc.assert(
    fc.property(calendar, fc.array(aStep, { maxLength: 12, size: 'max' }), (spec, steps) => {
      const step = stepped(spec);
      let [used, before] = [0, 5000];
      for (const one of steps) {
        const left = step(one);
        used += one.use ?? 0;
        expect(left).toBeLessThanOrEqual(before);
        expect(5000 - left).toBeLessThanOrEqual(Math.max(0, used - 100));
        if (one.hours) expect(left).toBe(before);
        before = left;
      }
    }),
  );
});
