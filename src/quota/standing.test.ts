import { describe, expect, it } from 'vitest';
import { anEntry, aQuota } from '../../test/support/builders.js';
import { at, bookOf } from '../../test/support/quota.js';
import { fromTimestamp, toTimestamp } from '../api/fields.js';
import { Calendar } from './periods.js';

it.each([
  ['Daily', 'Europe/Zurich', '2026-03-29T12:00:00Z', '2026-03-28T23:00:00Z', '2026-03-29T22:00:00Z'],
  ['Daily', 'America/Santiago', '2026-09-06T12:00:00Z', '2026-09-06T04:00:00Z', '2026-09-07T03:00:00Z'],
  ['Weekly', 'UTC', '2026-04-12T23:59:59Z', '2026-04-06T00:00:00Z', '2026-04-13T00:00:00Z'],
  ['Monthly', 'Asia/Tokyo', '2026-04-30T15:00:00Z', '2026-04-30T15:00:00Z', '2026-05-31T15:00:00Z'],
  ['Quarterly', 'UTC', '2026-12-31T00:00:00Z', '2026-10-01T00:00:00Z', '2027-01-01T00:00:00Z'],
  ['Yearly', 'UTC', '2028-02-29T00:00:00Z', '2028-01-01T00:00:00Z', '2029-01-01T00:00:00Z'],
])('a %s period in %s at %s', (period, zone, time, start, end) => {
  expect(Object.values(new Calendar(period, zone).periodAt(fromTimestamp(time))).map(toTimestamp)).toEqual([
    start,
    end,
  ]);
});

it('6,000 of 10,000 used in April leave 10,000 for May, and April in the history', () => {
  const book = bookOf(anEntry('2026-04-10T00:00:00Z', 6000));
  expect(at('2026-04-30T23:59:59Z', aQuota(), book)).toMatchObject({ used: 6000, remaining: 4000 });
  expect(at('2026-05-01T00:00:00Z', aQuota(), book)).toMatchObject({ used: 0, remaining: 10_000 });
  expect(book.closedPeriods()).toMatchObject([
    { start: '2026-04-01T00:00:00Z', limitMinutes: 10_000, usedMinutes: 6000 },
  ]);
});

it('splits a run that crosses the end of a period', () => {
  const may = at('2026-05-02T00:00:00Z', aQuota(), bookOf(anEntry('2026-04-30T23:00:00Z', 180, { rate: 2 })));
  expect([may.past.periods[0].usedMinutes, may.used]).toEqual([120, 240]);
});

it('counts only its own namespace and clusters, by project', () => {
  const run = (fields) => anEntry('2026-04-02T00:00:00Z', 10, fields);
  const book = bookOf(run({ project: 'a' }), run({}), run({ cluster: 'other' }), run({ namespace: 'other' }));
  const { used, projects } = at('2026-04-03T00:00:00Z', aQuota({ clusters: ['site'] }), book);
  expect([used, [...projects.keys()]]).toEqual([20, ['a', '']]);
});

it('forecasts the day on which the minutes run out, if that is before the reset', () => {
  const book = bookOf(anEntry('2026-04-01T00:00:00Z', 2000));
  expect(toTimestamp(at('2026-04-05T00:00:00Z', aQuota(), book).runsOutAt)).toBe('2026-04-21T00:00:00Z');
  expect(at('2026-04-05T00:00:00Z', aQuota({ minutes: 20_000 }), book).runsOutAt).toBeUndefined();
});

describe('packs', () => {
  const packs = [
    { name: 'lasting', minutes: 100 },
    { name: 'expiring', minutes: 50, expires: '2026-04-20' },
  ];
  const quota = aQuota({ minutes: 100, packs });

  it("are used after the period's minutes, soonest expiry first, and the rest carries over", () => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 170));
    expect(at('2026-04-10T00:00:00Z', quota, book)).toMatchObject({
      remaining: 80,
      packs: { expiring: 0, lasting: 80 },
    });
    expect(at('2026-06-10T00:00:00Z', quota, book)).toMatchObject({ remaining: 180, packs: { lasting: 80 } });
  });

  it('pay only for use before they expire', () => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 110), anEntry('2026-04-25T00:00:00Z', 30));
    expect(at('2026-04-26T00:00:00Z', quota, book)).toMatchObject({ remaining: 70, packs: { lasting: 70 } });
  });

  it('pay for a run that is settled after its period closed', () => {
    const book = bookOf();
    at('2026-05-01T00:00:00Z', quota, book);
    book.add({ entries: [anEntry('2026-04-29T00:00:00Z', 130)] });
    expect(at('2026-05-02T00:00:00Z', quota, book).packs.lasting).toBe(70);
  });

  it('get nothing back from a higher limit, or from making the quota again', () => {
    const book = bookOf(anEntry('2026-04-25T00:00:00Z', 130));
    at('2026-05-01T00:00:00Z', quota, book);
    const again = aQuota({ minutes: 1000, packs });
    again.metadata.creationTimestamp = '2026-05-02T00:00:00Z';
    expect(at('2026-05-03T00:00:00Z', again, book).packs.lasting).toBe(70);
  });

  it("don't pay for a period that ended before they were added, while the operator was down", () => {
    const edited = aQuota(
      { minutes: 100, packs },
      {
        periodStart: '2026-04-01T00:00:00Z',
        periodEnd: '2026-05-01T00:00:00Z',
        limitMinutes: 100,
        packs: [],
      },
    );
    expect(
      at('2026-05-02T00:00:00Z', edited, bookOf(anEntry('2026-04-25T00:00:00Z', 130))).packs.lasting,
    ).toBe(100);
  });

  it.each([[{ periodStart: '2026-04-01T00:00:00Z', periodEnd: '2026-05-01T00:00:00Z' }], [{}]])(
    'get nothing back when the period %j is shortened',
    (span) => {
      const book = bookOf(anEntry('2026-04-21T00:00:00Z', 80), anEntry('2026-04-24T00:00:00Z', 80));
      const daily = aQuota({ minutes: 5, packs, period: 'Daily' }, { ...span, limitMinutes: 100, packs });
      expect(at('2026-04-28T00:00:00Z', daily, book).packs.lasting).toBe(40);
      expect(at('2026-04-28T00:00:00Z', daily, book).packs.lasting).toBe(40);
    },
  );

  it('are not drawn twice when the period is lengthened', () => {
    const book = bookOf(anEntry('2026-04-25T00:00:00Z', 130));
    at('2026-04-27T00:00:00Z', aQuota({ minutes: 100, packs, period: 'Daily' }), book);
    expect(at('2026-04-27T00:00:00Z', quota, book).packs.lasting).toBe(70);
    expect(at('2026-05-02T00:00:00Z', quota, book).packs.lasting).toBe(70);
    expect(at('2026-05-03T00:00:00Z', quota, book).packs.lasting).toBe(70);
  });
});

it('a shared quota keeps the use of a namespace that has left it, and takes no more', () => {
  const quota = aQuota({ namespaceSelector: { matchLabels: { lab: 'x' } } });
  const book = bookOf(
    anEntry('2026-04-02T00:00:00Z', 10, { namespace: 'a' }),
    anEntry('2026-04-02T00:00:00Z', 1, { namespace: 'b' }),
  );
  expect(at('2026-04-03T00:00:00Z', quota, book, { a: { lab: 'x' }, b: {} }).used).toBe(10);
  expect(at('2026-04-04T00:00:00Z', quota, book, { a: {} }).used).toBe(10);
  book.add({ entries: [anEntry('2026-04-05T00:00:00Z', 100, { namespace: 'a' })] });
  expect(at('2026-04-06T00:00:00Z', quota, book, {}).used).toBe(10);
});

describe('no edit changes the past', () => {
  const shown = { limitMinutes: 100, periodStart: '2026-05-01T00:00:00Z', periodEnd: '2026-06-01T00:00:00Z' };
  const pack = (name, more = {}) => ({ name, minutes: 5000, ...more });
  const shared = { minutes: 100, packs: [pack('extra')], namespaceSelector: { matchLabels: { lab: 'x' } } };
  const [member, stranger] = [{ lab: 'x' }, {}];

  it("a namespace that joins a shared quota brings this period's use, and no closed one's", () => {
    const run = (start, minutes) => anEntry(start, minutes, { namespace: 'b' });
    const book = bookOf(run('2026-04-02T00:00:00Z', 9000), run('2026-05-01T12:00:00Z', 30));
    at('2026-05-02T00:00:00Z', aQuota(shared), book, { a: member, b: stranger });
    for (const time of ['2026-05-03T00:00:00Z', '2026-05-04T00:00:00Z'])
      expect(at(time, aQuota(shared, shown), book, { a: member, b: member })).toMatchObject({
        used: 30,
        packs: { extra: 5000 },
      });
  });

  it('nor does one that comes back bring the periods that it was away for', () => {
    const book = bookOf();
    at('2026-03-20T00:00:00Z', aQuota(shared), book, { a: member });
    at('2026-03-21T00:00:00Z', aQuota(shared), book, { a: stranger });
    book.add({ entries: [anEntry('2026-04-02T00:00:00Z', 9000, { namespace: 'a' })] });
    at('2026-05-02T00:00:00Z', aQuota(shared), book, { a: stranger });
    expect(at('2026-05-03T00:00:00Z', aQuota(shared, shown), book, { a: member }).packs.extra).toBe(5000);
  });

  it('a cluster that is added to a quota brings no closed period', () => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 9000));
    const quota = (clusters) => aQuota({ minutes: 100, packs: [pack('extra')], clusters });
    at('2026-05-02T00:00:00Z', quota(['other']), book);
    expect(at('2026-05-03T00:00:00Z', quota(['other', 'site']), book).packs.extra).toBe(5000);
  });

  it.each([
    ['replaced', { packs: [pack('new')] }, { new: 5000 }],
    [
      'joined by one that expires sooner',
      { packs: [pack('old'), pack('new', { expires: '2026-07-01' })] },
      { old: 0, new: 5000 },
    ],
    ["spent, and the quota's own minutes are raised", { minutes: 6000, packs: [pack('old')] }, { old: 0 }],
  ])('a spent pack keeps what it gave when it is %s', (_, edit, packs) => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 5100));
    at('2026-04-10T00:00:00Z', aQuota({ minutes: 100, packs: [pack('old')] }), book);
    for (const time of ['2026-04-11T00:00:00Z', '2026-04-12T00:00:00Z', '2026-05-02T00:00:00Z'])
      expect(at(time, aQuota({ minutes: 100, ...edit }), book).packs).toEqual(packs);
  });

  it('a pack gets nothing back when the use that it paid for leaves the quota, and pays no more when it returns', () => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 3100));
    const on = (day, cluster) =>
      at(
        `2026-04-${day}T00:00:00Z`,
        aQuota({ minutes: 100, packs: [pack('old')], clusters: [cluster] }),
        book,
      );
    expect([on(10, 'site'), on(11, 'other'), on(12, 'other'), on(13, 'site')]).toMatchObject(
      [2000, 2100, 2100, 2000].map((remaining) => ({ remaining, packs: { old: 2000 } })),
    );
  });

  it('a pack that is removed and put back has no more than it had', () => {
    const book = bookOf(anEntry('2026-04-02T00:00:00Z', 3100));
    const quota = (...packs) => aQuota({ minutes: 100, packs });
    at('2026-04-10T00:00:00Z', quota(pack('old')), book);
    expect(at('2026-04-11T00:00:00Z', quota(), book).remaining).toBe(0);
    at('2026-05-02T00:00:00Z', quota(), book);
    expect(at('2026-05-03T00:00:00Z', quota(pack('old')), book).packs.old).toBe(2000);
  });
});

it("a measured run doesn't replace the estimate of the run just before it", () => {
  const before = anEntry('2026-04-02T00:00:00Z', 0.05, { estimated: true });
  const book = bookOf(before, anEntry(before.end, 1, { uid: before.uid }));
  expect(at('2026-04-03T00:00:00Z', aQuota(), book).used).toBe(1.05);
});

it.each([
  [120, 90],
  [45, 30],
])('a live run of %i minutes adds only to the end of its stored estimate', (minutes, inMay) => {
  const stored = anEntry('2026-04-30T23:30:00Z', 60, { estimated: true });
  const runs = [{ entry: anEntry(stored.start, minutes, { uid: stored.uid, estimated: true }) }];
  const may = at('2026-05-02T00:00:00Z', aQuota(), bookOf(stored), {}, [{ ...stored, runs, worstCase: 0n }]);
  expect([may.past.periods[0].usedMinutes, may.used]).toEqual([30, inMay]);
});

it('a measured run replaces its estimate, in whichever order they are read', () => {
  const measured = anEntry('2026-04-02T00:00:00Z', 60);
  const guess = anEntry('2026-04-02T00:00:01Z', 5, { uid: measured.uid, estimated: true });
  for (const book of [bookOf(guess, measured, guess), bookOf(measured, guess, measured)]) {
    expect(at('2026-04-03T00:00:00Z', aQuota(), book).used).toBe(60);
  }
});

it.each([
  [{ timeZone: 'Mars/Olympus' }, /spec.timeZone: "Mars\/Olympus"/],
  [{ packs: [{ name: 'a', minutes: 1, expires: '2026-02-30' }] }, /spec.packs\[0\].expires/],
])('%j is invalid', (spec, problem) => {
  expect(at('2026-04-03T00:00:00Z', aQuota(spec), bookOf()).problem).toMatch(problem);
});
