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
