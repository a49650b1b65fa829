import { afterEach, expect, it, vi } from 'vitest';
import { paced } from './dial.js';

afterEach(() => void vi.useRealTimers());

it('dials a server four at a time, and gives the place of one that hangs to the next', async () => {
  vi.useFakeTimers();
  const dialled = [];
  const dial = paced(({ user }) => new Promise(() => dialled.push(user)));
  for (const user of 'abcdef') void dial({ user, port: 22, jumpHosts: [] }, user === 'f' ? 'other' : 'login');
  await vi.advanceTimersByTimeAsync(1000);
  expect(dialled.join('')).toBe('abcdf');
  await vi.advanceTimersByTimeAsync(1000);
  expect(dialled.join('')).toBe('abcdfe');
});
