import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { systemClock } from '../async/clock.js';
import { WorkQueue } from './work-queue.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function started(reconcile, options = {}) {
  const calls = [];
  const errors = [];
  const queue = new WorkQueue({
    clock: systemClock,
    reconcile: async (key) => (calls.push(key), reconcile(key)),
    onError: (_, error) => errors.push(error),
    laneWidth: 2,
    ...options,
  });
  queue.start();
  return { queue, calls, errors };
}

const takes = (ms) => () => new Promise((resolve) => setTimeout(resolve, ms));

it('runs a key once more, and not at once, however often it is added meanwhile', async () => {
  const { queue, calls } = started(takes(100));
  queue.add('a');
  await vi.advanceTimersByTimeAsync(1);
  queue.add('a');
  queue.add('a');
  await vi.advanceTimersByTimeAsync(50);
  expect(calls).toEqual(['a']);
  await vi.runAllTimersAsync();
  expect(calls).toEqual(['a', 'a']);
});

it('backs off after errors, and never gives up', async () => {
  const { queue, calls, errors } = started(() => Promise.reject(new Error('no')));
  queue.add('a');
  await vi.advanceTimersByTimeAsync(60_000);
  const early = calls.length;
  await vi.advanceTimersByTimeAsync(60_000);
  expect(early).toBeLessThan(11);
  expect(calls.length - early).toBeGreaterThanOrEqual(2);
  expect(errors).toHaveLength(calls.length);
});

it('comes back when asked to, even after longer than a timer can hold', async () => {
  const { queue, calls } = started(() => ({ afterMs: 2 ** 32 }));
  queue.add('a');
  await vi.advanceTimersByTimeAsync(2 ** 30);
  expect(calls).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(2 ** 30);
  expect(calls).toHaveLength(2);
});

it('serves one lane while another is stuck', async () => {
  const { queue, calls } = started(takes(1000), { laneOf: (key) => key[0] });
  for (const key of ['a1', 'a2', 'a3', 'b1']) queue.add(key);
  await vi.advanceTimersByTimeAsync(1);
  expect(calls.sort()).toEqual(['a1', 'a2', 'b1']);
});

it.each([
  ['one lane has its whole width', { a: 9 }, {}, { a: 6 }],
  ['lanes with little work take nothing from it', { a: 9, b: 1, c: 1, d: 1 }, {}, { a: 6, b: 1, c: 1, d: 1 }],
  ['full lanes share the total', { a: 9, b: 9, c: 9 }, {}, { a: 4, b: 4, c: 4 }],
  ['a lane gets its share beside stuck ones', { a: 9, b: 9 }, { c: 9 }, { a: 6, b: 6, c: 4 }],
  [
    'and never less than the narrowest',
    { a: 9, b: 9, c: 9, d: 9 },
    { e: 9 },
    { a: 3, b: 3, c: 3, d: 3, e: 3 },
  ],
])('in a crowd, %s', async (_, first, later, expected) => {
  const crowding = { total: 12, narrowest: 3 };
  const { queue, calls } = started(takes(1000), { laneOf: (key) => key[0], laneWidth: 6, crowding });
  for (const lanes of [first, later]) {
    for (const [lane, count] of Object.entries(lanes)) for (let n = 0; n < count; n++) queue.add(lane + n);
    await vi.advanceTimersByTimeAsync(1);
  }
  const inWork = {};
  for (const [lane] of calls) inWork[lane] = (inWork[lane] ?? 0) + 1;
  expect(inWork).toEqual(expected);
});

it('on stop, waits for what runs and starts no more', async () => {
  const { queue, calls } = started(takes(100), { laneWidth: 1 });
  queue.add('a');
  queue.add('b');
  await vi.advanceTimersByTimeAsync(1);
  const stopped = vi.fn();
  void queue.stop().then(stopped);
  await vi.advanceTimersByTimeAsync(50);
  expect(stopped).not.toHaveBeenCalled();
  await vi.runAllTimersAsync();
  expect([calls, stopped.mock.calls.length]).toEqual([['a'], 1]);
});
