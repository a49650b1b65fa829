import { setImmediate as settle } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { aCluster } from '../../test/support/builders.js';
import { sweepController } from './sweeper.js';

it("doesn't spin while a poll keeps an idle login from sleeping, where a sweep takes no time", async () => {
  let [sweeps, announce] = [0, undefined];
  const account = {
    ...{ idleInMs: 0, activity: { hasWorked: true }, polled: true, facts: {}, sleep: () => false },
    sweep: async () => (++sweeps > 100 ? new Promise(() => undefined) : []),
  };
  const site = { cluster: aCluster(), logins: new Map([['ada', { account }]]) };
  // Time stands still, so only what is due at once happens.
  const after = (ms, run) => {
    if (ms <= 0) queueMicrotask(run);
    return () => undefined;
  };
  const queue = sweepController({
    sites: { get: () => site, onChange: (listener) => (announce = listener), announceSweep: () => undefined },
    ledger: { append: async () => undefined },
    clock: { now: () => 0, monotonic: () => 0, after },
    metrics: { watchQueue: () => undefined },
  });
  queue.start();
  announce('site');
  await settle();
  expect(sweeps).toBe(1);
});
