import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { anEntry, T0 } from '../../test/support/builders.js';
import { FaultyStore } from '../../test/support/faulty-ledger.js';
import { entriesIn } from '../../test/support/ledger-entries.js';
import { computeUsage } from '../api/computeusage.js';
import { toTimestamp } from '../api/fields.js';
import { openUsage } from '../ledger/archive.js';
import { fromMinutes, sum } from '../quota/amount.js';
import { Tally } from '../quota/tally.js';
import { usageIn } from '../server/api/usage.js';

const HOUR = 3600;
const ALWAYS = { start: 0, end: Infinity };
const TEAM = { namespaces: new Map([['team', Infinity]]) };
const totalOf = (ledger, tally = new Tally(ledger.book, TEAM)) => {
  tally.follow(ledger.book);
  return sum([...tally.settled(ALWAYS).values()]);
};
const runAt = (hour, more = {}) => anEntry(toTimestamp(T0 + hour * HOUR), 10, more);
const segments = (count) => Array.from({ length: count }, (_, at) => ({ entries: [runAt(at)] }));
const namesIn = (store) => [...store.objects.keys()].sort();

const time = fc.integer({ min: T0 - HOUR, max: T0 + 60 * HOUR });
const span = fc.tuple(time, time).map(([a, b]) => ({ start: Math.min(a, b), end: Math.max(a, b) + 1 }));
const scope = fc.record({
  namespaces: fc
    .array(fc.tuple(fc.constantFrom('a', 'b', 'c', 'none'), fc.oneof(fc.constant(Infinity), time)))
    .map((members) => new Map(members)),
  clusters: fc.constantFrom(undefined, ['alps'], ['alps', 'lumi']),
});
const run = fc
  .record({
    uid: fc.uuid(),
    attempt: fc.constantFrom(1, 2),
    slurmId: fc.constantFrom('7', '7_1', '7_2'),
    namespace: fc.constantFrom('a', 'b', 'c'),
    cluster: fc.constantFrom('alps', 'lumi'),
    project: fc.constantFrom(undefined, 'cats', '"\n'),
    owner: fc.constantFrom(undefined, 'ada', 'zoë'),
    price: fc.constantFrom(undefined, { amount: 0.5, currency: 'EUR' }),
    rate: fc.constantFrom(0, 0.000001, 0.7, 128, 9_999_999.999999),
    hour: fc.nat(30),
    length: fc.oneof(fc.nat(3), fc.nat(30 * HOUR)),
    paused: fc.constantFrom(0, 0, 0.5, -0.1),
  })
  .map(({ hour, length, paused, ...rest }) => ({
    ...rest,
    start: toTimestamp(T0 + hour * HOUR),
    end: toTimestamp(T0 + hour * HOUR + length),
    elapsedSeconds: Math.floor(length * (1 - paused)),
    minutes: 0,
  }));

/** As a run is written: measured, perhaps at another rate if that is a repeat, or estimated, perhaps with a late start. */
const FORMS = [
  (entry) => entry,
  (entry) => ({ ...entry, rate: 3 }),
  (entry) => ({
    ...entry,
    estimated: true,
    elapsedSeconds: 1,
    end: toTimestamp(Date.parse(entry.end) / 1000 + HOUR),
  }),
  (entry) => ({ ...entry, estimated: true, start: toTimestamp(Date.parse(entry.start) / 1000 - 2) }),
];

const history = fc.record({
  runs: fc.uniqueArray(run, { minLength: 25, maxLength: 25, selector: ({ uid }) => uid }),
  writes: fc.array(fc.array(fc.tuple(fc.nat(24), fc.nat(FORMS.length - 1)), { maxLength: 5 }), {
    minLength: 4,
    maxLength: 14,
  }),
  plainRuns: fc.constantFrom(200, 600, 1000),
  crash: fc.record({ at: fc.nat(12), when: fc.constantFrom('before', 'after') }),
  questions: fc.array(fc.record({ span, scope, by: fc.constantFrom(undefined, 'project', 'owner') }), {
    minLength: 3,
    maxLength: 3,
  }),
});

async function answersOf(store, runs, questions) {
  const { book } = store.open();
  const gist = (entry) =>
    entry && [entry.start, entry.end, entry.elapsedSeconds, entry.rate, entry.estimated];
  const report = async (namespace, by, { start, end }) => {
    const query = { since: toTimestamp(start), until: toTimestamp(end) };
    const { rows, totalMinutes } = await usageIn(store.resource, namespace, by, query);
    return { totalMinutes, rows: rows.map((row) => JSON.stringify(row)).sort() };
  };
  return {
    lacking: runs.flatMap((entry) => FORMS.map((form) => book.lacks(form(entry)))),
    found: runs.map((entry) => book.runsOf(entry, 0).map(gist).sort()),
    sums: questions.map(({ span, scope, by }) =>
      [...new Tally(book, scope).settled(span, by)].filter(([, amount]) => amount !== 0n).sort(),
    ),
    reports: await Promise.all(
      questions.flatMap(({ span }) => [
        report(undefined, ['run', 'owner'], span),
        report('b', ['run'], span),
      ]),
    ),
  };
}

it('archives change no sum, lookup or report, wherever the work is cut off', async () => {
  const reached = { archives: 0, plainInArchive: 0, crashes: 0 };
  await fc.assert(
    fc.asyncProperty(history, async ({ runs, writes, plainRuns, crash, questions }) => {
      const written = writes.map((some) => ({ entries: some.map(([at, form]) => FORMS[form](runs[at])) }));
      const expected = await answersOf(new FaultyStore().put(...written), runs, questions);

      const store = new FaultyStore();
      let count = 0;
      for (const [at, segment] of written.entries()) {
        store.fault = () => undefined;
        store.put({ ...segment, sequence: at + 1 });
        store.fault = () => (count++ === crash.at ? crash.when : undefined);
        await store
          .open()
          .archive(plainRuns)
          .catch(({ message }) => {
            expect(message).toBe('crash');
            reached.crashes++;
          });
      }

      expect(await answersOf(store, runs, questions)).toEqual(expected);
      const archives = [...store.objects.values()].filter(({ spec }) => spec.archive);
      for (const { spec } of archives) computeUsage.shape.spec.parse(spec);
      reached.archives += archives.length;
      reached.plainInArchive += archives.filter(({ spec }) => spec.entries).length;
    }),
    { seed: 20_261_225, numRuns: 200, endOnFailure: true },
  );
  expect(Math.min(...Object.values(reached))).toBeGreaterThan(50);
});

it('keeps the newest segments plain, and the other records in their order, and writes no archived run again', async () => {
  const terms = (limitMinutes) => ({ terms: [{ quota: 'team/q', limitMinutes, packs: [], covers: {} }] });
  const written = segments(7).map((segment, at) => ({ ...segment, ...(at < 4 && terms(at)) }));
  const store = new FaultyStore().put(...written);
  const ledger = store.open();
  await ledger.archive(600);
  const before = new Map(store.objects);
  await ledger.append({ entries: written[0].entries });

  expect(store.objects).toEqual(before);
  expect(namesIn(store)).toEqual(
    [1, 3].map((at) => `archive-0000000${at}`).concat([5, 6, 7].map((at) => `segment-0000000${at}`)),
  );
  for (const { book } of [ledger, store.open()]) {
    expect(book.termsOf('team/q').limitMinutes).toBe(3);
    expect(book.charges).toHaveLength(3);
  }
});

it('leaves out an estimate that has been replaced, so that its replacement is compressed too', async () => {
  const measured = runAt(0);
  const store = new FaultyStore().put(
    { entries: [{ ...measured, estimated: true }] },
    { entries: [measured] },
    {},
  );
  await store.open().archive(200);

  expect([...store.objects.values()].flatMap(({ spec }) => spec.entries ?? [])).toEqual([]);
  expect(entriesIn([...store.objects.values()])).toEqual([measured]);
});

it('a tally that outlives archiving and folding counts each run once', async () => {
  const store = new FaultyStore().put(...segments(8));
  const ledger = store.open();
  const tally = new Tally(ledger.book, TEAM);
  for (const [plainRuns, cutoff] of [[Infinity], [800], [200], [200, T0 + 3 * HOUR]]) {
    await ledger.archive(plainRuns, cutoff);
    expect(totalOf(ledger, tally)).toBe(fromMinutes(80));
  }
  expect(namesIn(store)).toContain('totals-00000002-0');
  expect(namesIn(store)).not.toContain('archive-00000001');
});

it('folds an archived estimate at the figure that replaced it, in the same fold or a later one', async () => {
  const [early, late] = [runAt(0), runAt(1)];
  const store = new FaultyStore().put(
    { entries: [early, late].map((entry) => ({ ...entry, elapsedSeconds: 1, estimated: true })) },
    {},
  );
  await store.open().archive(200);
  store.put({ sequence: 3, entries: [early] }, { sequence: 4, entries: [late, runAt(50)] }, { sequence: 5 });
  await store.open().archive(200);

  for (const hour of [10, 60]) {
    await store.open().archive(200, T0 + hour * HOUR);
    expect(totalOf(store.open())).toBe(fromMinutes(30));
    expect((await usageIn(store.resource, 'team', ['namespace'], {})).totalMinutes).toBe(30);
  }
  expect(namesIn(store)).toEqual(['segment-00000005', 'totals-00000004-0']);
});

it.each([0, 1, 2, 3])(
  'loses nothing if a fold of half an archive lands after %i of its segments were deleted',
  async (deleted) => {
    const written = segments(12);
    const other = new FaultyStore().put(...written);
    await other.open().fold(T0 + 1.5 * HOUR);
    const store = new FaultyStore().put(...written);
    let writes = 0;
    store.fault = () => (writes++ === deleted ? 'after' : undefined);
    await expect(store.open().archive(1600)).rejects.toThrow('crash');
    store.fault = () => undefined;
    store.put(other.objects.get('totals-00000002-0').spec);

    expect(totalOf(store.open())).toBe(fromMinutes(120));
    await store.open().archive(200);
    expect(totalOf(store.open())).toBe(fromMinutes(120));
  },
);

it('archives around a segment that is missing, so that it counts once it is restored', async () => {
  const written = segments(8);
  const store = new FaultyStore().put(...written);
  store.objects.delete('segment-00000002');
  await store.open().archive(600);
  store.put({ ...written[1], sequence: 2 });
  expect(totalOf(store.open())).toBe(fromMinutes(80));
});

it('writes no run again whose segment is restored, out of order, while it archives', async () => {
  const written = segments(8);
  const store = new FaultyStore().put(...written);
  const late = store.objects.get('segment-00000003');
  store.objects.delete(late.metadata.name);
  const ledger = store.open();
  expect(totalOf(ledger)).toBe(fromMinutes(70));
  const archiving = ledger.archive(200);
  store.objects.set(late.metadata.name, late);
  ledger.see(late.metadata.name);
  await archiving;

  const stored = entriesIn([...store.objects.values()]);
  expect(stored.map(({ uid }) => uid).sort()).toEqual(written.map(({ entries }) => entries[0].uid).sort());
  expect(store.objects.get('segment-00000008').spec.entries).toEqual(written[7].entries);
});

it('keeps the runs of a segment that a restored archive has taken the place of', async () => {
  const store = new FaultyStore().put(...segments(7));
  await store.open().archive(600);
  store.put({ entries: [runAt(100)] });
  await store.open().archive(600);
  expect([totalOf(store.open()), store.objects.has('segment-00000001')]).toEqual([fromMinutes(80), false]);
});

it('folds no estimate of a restored segment that an archive has the measure of', async () => {
  const measured = runAt(0);
  const estimate = { entries: [{ ...measured, estimated: true }] };
  const store = new FaultyStore().put(estimate, { entries: [measured, runAt(50)] }, {});
  await store.open().archive(200);
  store.objects.delete('archive-00000001');
  await store
    .put(estimate)
    .open()
    .fold(T0 + 10 * HOUR);
  expect([totalOf(store.open()), store.objects.has('segment-00000001')]).toEqual([fromMinutes(20), false]);
});

it("a report isn't held up by the deletion of segments that an archive has replaced", async () => {
  const store = new FaultyStore().put(...segments(80));
  store.fault = () => 'after';
  await expect(store.open().archive(10_000)).rejects.toThrow('crash');
  const doomed = namesIn(store).slice(1, 26);
  async function get({ name }) {
    store.objects.delete(doomed.shift());
    return store.objects.get(name);
  }
  expect((await usageIn({ ...store.resource, get }, 'team', ['job'], {})).totalMinutes).toBe(800);
});

it('makes no archive that etcd or the CRD would refuse', async () => {
  const noisy = () =>
    runAt(0, { name: randomBytes(250).toString('hex'), owner: randomBytes(60).toString('hex') });
  const member = (at) => ({ quota: 'ops/all', namespace: `team-${at}` });
  const store = new FaultyStore().put(
    ...Array.from({ length: 25 }, () => ({ entries: Array.from({ length: 200 }, noisy) })),
    ...Array.from({ length: 75 }, (_, at) => ({ members: Array(30).fill(member(at)) })),
  );
  await store.open().archive(10_000);

  for (const { spec } of store.objects.values()) {
    expect(JSON.stringify(computeUsage.shape.spec.parse(spec)).length).toBeLessThan(1_000_000);
  }
  expect(namesIn(store)).not.toContain('segment-00000026');
  expect(totalOf(store.open())).toBe(fromMinutes(50_000));
  expect(store.open().book.memberships()).toHaveLength(75);
});

it('a report fetches only the archives of its period, and starts again if the ledger moves', async () => {
  const store = new FaultyStore().put(...segments(8));
  await store.open().archive(800);
  const fetched = [];
  async function get({ name }) {
    if (fetched.push(name) === 1) await store.open().archive(200);
    return store.objects.get(name);
  }
  const query = { since: toTimestamp(T0 + 3 * HOUR), until: toTimestamp(T0 + 4.5 * HOUR) };

  expect((await usageIn({ ...store.resource, get }, 'team', ['job'], query)).totalMinutes).toBe(20);
  expect(fetched).toEqual(['segment-00000005', 'segment-00000008', 'archive-00000003', 'archive-00000005']);
});

it.each([
  [/damaged spec.archive.index; restore/, (archive) => ({ ...archive, index: archive.index.slice(0, -8) })],
  [/no spec.archive; upgrade the CRDs/, () => undefined],
])('refuses to count an archive with %s', async (message, damage) => {
  const store = new FaultyStore().put(...segments(2));
  await store.open().archive(200);
  const { metadata, spec } = store.objects.get('archive-00000001');
  expect(() => openUsage({ metadata, spec: { ...spec, archive: damage(spec.archive) } })).toThrow(message);
});
