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
  const queue = sweepController({
    sites: {
      get: () => site,
      onChange: (listener) => (announce = listener),
      announce: (name) => announce(name),
    },
    ledger: { append: async () => undefined },
    clock: { now: () => 0, monotonic: () => 0, after: () => () => undefined },
    metrics: { watchQueue: () => undefined },
  });
  queue.start();
  announce('site');
  await settle();
  expect(sweeps).toBe(2);
});
