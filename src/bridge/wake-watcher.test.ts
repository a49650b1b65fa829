import { expect, it } from 'vitest';
import { clockOf, Time } from '../../test/sim/time.js';
import { WakeWatcher } from './wake-watcher.js';

function watching(everyMs) {
  const time = new Time(0, 1);
  const site = { looks: 0 };
  const watcher = new WakeWatcher({
    runner: { run: async () => site.looks++ },
    clock: clockOf(time, { alive: true }),
    directories: () => ['/work'],
    everyMs: () => everyMs,
  });
  const looksIn = async (seconds) => {
    site.looks = 0;
    await time.run(time.sleep(seconds * 1000));
    return site.looks;
  };
  return { watcher, looksIn };
}

it('looks less and less often while jobs only wait, and at full pace again once one runs', async () => {
  const { watcher, looksIn } = watching(500);
  watcher.start('running');
  expect(await looksIn(600.1)).toBe(1200);
  watcher.start('waiting');
  expect(await looksIn(10)).toBe(20);
  await looksIn(590);
  watcher.start('waiting');
  expect(await looksIn(600)).toBe(60);
  watcher.start('running');
  expect(await looksIn(10.1)).toBeGreaterThanOrEqual(20);
});

it('keeps to a longer interval', async () => {
  const { watcher, looksIn } = watching(60_000);
  watcher.start('running');
  expect(await looksIn(600.1)).toBe(10);
});
