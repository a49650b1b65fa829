import { once } from 'node:events';
import { expect, it } from 'vitest';
import { BackgroundTask } from './background-task.js';
import { systemClock } from './clock.js';

it('throws nothing for work that is abandoned while its first check waits', async () => {
  const task = new BackgroundTask(systemClock, 60_000, () => undefined);
  const checked = task.check('key', (signal) => once(signal, 'abort').then(() => signal.throwIfAborted()));
  task.abandon();
  expect(await checked).toBe('running');
});
