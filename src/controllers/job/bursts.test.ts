import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { systemClock } from '../../async/clock.js';
import { Bursts } from './bursts.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function submit(count, everyMs) {
  const [bursts, waits] = [new Bursts(systemClock), []];
  for (let at = 0; at < count; at++) {
    const since = performance.now();
    bursts.noteSubmit('team', String(at), () => waits.push(performance.now() - since));
    vi.advanceTimersByTime(everyMs);
  }
  return { bursts, waits };
}

it('holds nothing back at a slow site', () => {
  const { bursts, waits } = submit(200, 100);
  expect([bursts.stateOf('team', '199'), waits]).toEqual([undefined, []]);
});

it("holds a burst's statuses until it is over, and no other namespace's", () => {
  const { bursts, waits } = submit(200, 10);
  bursts.noteSubmit('other', 'one', () => undefined);
  expect([bursts.stateOf('team', '199'), bursts.stateOf('other', 'one'), waits]).toEqual([
    'delayed',
    undefined,
    [],
  ]);
  vi.advanceTimersByTime(1500);
  expect([bursts.stateOf('team', '199'), waits.length]).toEqual([undefined, 171]);
});

it('postpones a write only in a burst, and until its end', () => {
  const { bursts } = submit(200, 10);
  const wake = vi.fn();
  expect([bursts.stateOf('other', '1'), bursts.stateOf('team', '1')]).toEqual([undefined, 'on']);
  bursts.postpone('team', '1', wake);
  vi.advanceTimersByTime(500);
  expect(wake).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1000);
  expect(wake).toHaveBeenCalledOnce();
});

it('holds none for long, however long the burst', () => {
  expect(Math.max(...submit(6000, 10).waits)).toBeLessThanOrEqual(20_250);
});
