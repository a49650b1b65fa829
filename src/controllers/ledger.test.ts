import fc from 'fast-check';
import { expect, it } from 'vitest';
import { anEntry, aQuota, aRecord, T0 } from '../../test/support/builders.js';
import { FaultyStore } from '../../test/support/faulty-ledger.js';
import { computeUsage } from '../api/computeusage.js';
import { toTimestamp } from '../api/fields.js';
import { admitAll } from '../quota/admission.js';
import { costOf, fromMinutes, sum } from '../quota/amount.js';
import { entryOf } from '../quota/runs.js';
import { budgetOf, QuotaEvaluator } from '../quota/standing.js';

const DAY = 86_400;
const totalOf = (ledger) => sum(ledger.book.charges.map(({ amount }) => amount));
const hourly = (count, from = 0) =>
  Array.from({ length: count }, (_, hour) =>
    anEntry(toTimestamp(T0 + (from + hour) * 3600), 100, { rate: 0.7 }),
  );

it('batches entries into bounded segments, and two writers lose none', async () => {
  const store = new FaultyStore();
  let writes = 0;
  store.fault = () => void writes++;
  const [a, b] = [store.open(), store.open()];
  const [own, shared] = [hourly(300), hourly(150)];
  await Promise.all([
    ...[...own, ...shared].map((entry) => a.append({ entries: [entry] })),
    b.append({ entries: [...shared, ...hourly(50)] }),
  ]);

  expect(totalOf(store.open())).toBe(fromMinutes(500 * 70));
  expect([...store.objects.values()].map(({ spec }) => spec.entries.length)).toEqual([200, 200, 100]);
  expect(writes).toBeLessThan(12);
});

it('stores a run once when the sweep and its job both bring it to one batch', async () => {
  const store = new FaultyStore();
  const ledger = store.open();
  const entries = hourly(3);
  await Promise.all([ledger.append({ entries }), ledger.append({ entries })]);

  expect([...store.objects.values()].flatMap(({ spec }) => spec.entries)).toEqual(entries);
});

it.each(
  [1, 2, 3, 4, 5, 6].flatMap((at) => [
    [at, 'before'],
    [at, 'after'],
  ]),
)('folding keeps every minute when write %i fails %s it lands', async (at, when) => {
  const store = new FaultyStore();
  const old = hourly(900).map((entry, index) => ({ ...entry, project: `p${index % 150}` }));
  await store.open().append({ entries: [...old, ...hourly(100, 9000)] });
  const total = totalOf(store.open());

  let writes = 0;
  store.fault = () => (++writes === at ? when : undefined);
  await expect(store.open().fold(T0 + 300 * DAY)).rejects.toThrow('crash');
  expect(totalOf(store.open())).toBe(total);
  await store.open().fold(T0 + 300 * DAY);
  await store.open().append({ entries: old });

  expect(totalOf(store.open())).toBe(total);
  expect([...store.objects.keys()].sort()).toEqual([
    'segment-00000005',
    'totals-00000004-0',
    'totals-00000004-1',
  ]);
  for (const { spec } of store.objects.values()) computeUsage.shape.spec.parse(spec);
});

const LIMIT = 300;
const PACK = 200;
const index = fc.nat(50);
const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      do: fc.constant('apply'),
      count: fc.integer({ min: 1, max: 6 }),
      tenths: fc.integer({ min: 1, max: 20 }),
      limit: fc.integer({ min: 1, max: 120 }),
    }),
  },
  {
    weight: 4,
    arbitrary: fc.record({ do: fc.constant('start'), index, share: fc.integer({ min: 0, max: 100 }) }),
  },
  {
    weight: 4,
    arbitrary: fc.record({ do: fc.constant('wait'), seconds: fc.oneof(fc.nat(7200), fc.nat(DAY)) }),
  },
  { weight: 3, arbitrary: fc.record({ do: fc.constant('observe'), index }) },
  {
    weight: 4,
    arbitrary: fc.record({
      do: fc.constant('settle'),
      index,
      fault: fc.constantFrom(undefined, 'before', 'after'),
      stale: fc.boolean(),
    }),
  },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('crash') }) },
  {
    weight: 2,
    arbitrary: fc.record({ do: fc.constant('close'), fault: fc.constantFrom(undefined, 'before', 'after') }),
  },
);

/** Jobs under a daily Reserve quota. `start` and `seconds` are the truth; `seen` is what the operator last heard. */
class Model {
  store = new FaultyStore();
  /** A writer that never hears of the other's appends, like a leader that was frozen. */
  stale = this.store.open();
  quota = aQuota({
    minutes: LIMIT,
    period: 'Daily',
    enforcement: 'Reserve',
    packs: [{ name: 'extra', minutes: PACK }],
  });
  now = T0;
  jobs = [];
  refused = 0;

  constructor() {
    this.quota.metadata.creationTimestamp = toTimestamp(T0);
    this.crash();
  }

  crash() {
    this.store.fault = () => undefined;
    this.ledger = this.store.open();
    this.evaluator = new QuotaEvaluator();
  }

  entry(job, at) {
    const elapsed = Math.min(job.seconds, at - job.start);
    const run = aRecord({
      start: job.start,
      elapsed,
      end: elapsed === job.seconds ? job.start + elapsed : undefined,
    });
    const pricing = { rates: [{ factor: job.tenths / 10 }], costFactor: 1 };
    return entryOf({ uid: job.uid, attempt: 1, namespace: 'team', cluster: 'site', pricing }, run);
  }

  standing() {
    const reservations = this.jobs
      .filter((job) => !job.settled)
      .map((job) => {
        const runs = job.seen === undefined ? [] : [{ entry: this.entry(job, job.seen) }];
        const over = runs[0] && !runs[0].entry.estimated;
        return {
          namespace: 'team',
          cluster: 'site',
          runs,
          worstCase: over ? 0n : costOf(job.tenths / 10, job.limit * 60),
        };
      });
    const world = {
      book: this.ledger.book,
      reservations: new Map([['team', reservations]]),
      namespaces: new Map(),
      now: this.now,
      monotonic: 0,
    };
    return this.evaluator.standing(this.quota, world);
  }

  apply({ count, tenths, limit }) {
    const budgets = [budgetOf(this.standing())];
    const applicant = {
      namespace: 'team',
      name: '',
      created: '',
      estimate: { elements: 1, rate: tenths / 10, limitMinutes: limit },
      budgets,
      slots: [],
    };
    for (const { is } of admitAll(
      Array.from({ length: count }, () => ({ ...applicant })),
      new Map(),
    ).values()) {
      if (is === 'admit') this.jobs.push({ uid: `job-${this.jobs.length}`, tenths, limit });
      else this.refused++;
    }
  }

  pick(index, holds) {
    const candidates = this.jobs.filter(holds);
    return candidates[index % candidates.length] ?? {};
  }

  start({ index, share }) {
    const job = this.pick(index, ({ start }) => start === undefined);
    Object.assign(job, { start: this.now, seconds: Math.floor((job.limit * 60 * share) / 100) });
  }

  wait({ seconds }) {
    this.now += seconds;
  }

  observe({ index }) {
    this.pick(index, ({ start }) => start !== undefined).seen = this.now;
  }

  async append(ledger, records, fault) {
    this.store.fault = () => fault;
    const stored = await ledger.append(records).then(
      () => true,
      () => false,
    );
    if (!stored || ledger !== this.ledger) this.crash();
    this.store.fault = () => undefined;
    return stored;
  }

  /** Any job that has ended, also one that is settled already. */
  async settle({ index, fault, stale }) {
    const job = this.pick(index, ({ start, seconds }) => start + seconds <= this.now);
    if (!job.uid) return;
    job.seen = this.now;
    if (await this.append(stale ? this.stale : this.ledger, { entries: [this.entry(job, this.now)] }, fault))
      job.settled = true;
  }

  close({ fault }) {
    return this.append(this.ledger, this.standing().unrecorded, fault);
  }

  /** In tenths of a compute second, worked out with none of the product's code. */
  trulyUsed(from, to) {
    const overlap = ({ start, seconds }) =>
      start === undefined ? 0 : Math.max(0, Math.min(start + seconds, to) - Math.max(start, from));
    return this.jobs.reduce((total, job) => total + job.tenths * overlap(job), 0);
  }

  /** What the pack would have to give if every job that isn't over used all of its limit today. */
  worstDraw() {
    const today = Math.floor(this.now / DAY) * DAY;
    const open = this.jobs.filter(({ start, seconds }) => !(start + seconds <= this.now));
    const yetToUse = open.reduce(
      (total, { tenths, limit, start = this.now }) => total + tenths * (limit * 60 - (this.now - start)),
      0,
    );
    let draw = Math.max(0, this.trulyUsed(today, this.now) + yetToUse - LIMIT * 600);
    for (let day = today - DAY; day > T0 - DAY; day -= DAY)
      draw += Math.max(0, this.trulyUsed(day, day + DAY) - LIMIT * 600);
    return draw / 600;
  }
}

it('through crashes, repeats and new periods, the ledger is the sum of the runs and Reserve never overbooks', async () => {
  const reached = { refusals: 0, packDraws: 0, periods: 0 };
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 120 }), async (steps) => {
      const model = new Model();
      for (const next of steps) {
        await model[next.do](next);
        expect(model.worstDraw()).toBeLessThanOrEqual(PACK);
      }

      for (const job of model.jobs)
        Object.assign(job, { start: job.start ?? model.now, seconds: job.seconds ?? job.limit * 60 });
      model.wait({ seconds: 2 * DAY });
      for (const index of model.jobs.keys()) await model.settle({ index });
      model.crash();
      expect(totalOf(model.ledger)).toBe(BigInt(model.trulyUsed(0, Infinity)) * 100_000n);
      const [pack] = model.standing().figures.balance.packs;
      expect(pack.left).toBe(fromMinutes(PACK - model.worstDraw()));

      reached.refusals += model.refused;
      reached.packDraws += Number(pack.left < fromMinutes(PACK));
      reached.periods += model.ledger.book.closedPeriods().length;
    }),
    { seed: 20_261_218, numRuns: 150 },
  );
  expect(Math.min(...Object.values(reached))).toBeGreaterThan(20);
});
