import { expect, it } from 'vitest';
import { aCluster, aJob, ATTEMPT, aRecord, T0 } from '../../test/support/builders.js';
import { toTimestamp } from '../api/fields.js';
import { Book } from '../quota/book.js';
import { ownerOfStray, pricedUsage, settle } from './charges.js';

it('prices a run that nobody saw after a requeue by its own partition, and not by the booking', () => {
  const rates = [
    { partition: 'cheap', factor: 1 },
    { partition: 'dear', factor: 3 },
  ];
  const sites = new Map([['site', { cluster: aCluster({ rates }) }]]);
  const world = { sites, namespaces: new Map(), ledger: { book: new Book() } };
  const allocation = { cpus: 1, memoryMi: 0, gpus: 0, nodes: 1 };
  const status = { cluster: 'site', usage: { rate: 3, requested: allocation, allocated: allocation } };
  const job = aJob({ script: 'true' }, status);
  job.status.usage = pricedUsage({ world, job }, aRecord({ state: 'PENDING', start: undefined, allocation }));

  const ending = {
    startTime: toTimestamp(T0),
    slurm: { jobId: '7', partition: 'cheap', elapsedSeconds: 60 },
  };
  expect(settle({ world, job }, undefined, ending, { force: true }).unstored).toMatchObject([{ minutes: 1 }]);
});

it.each([
  ["its job's, on that job's account", { owner: 'bob', slurm: { user: 'svc' } }, 'svc', 'bob'],
  ["the account holder's, if it names another's job", { owner: 'bob', slurm: { user: 'svc' } }, 'ada', 'ada'],
  ["nobody's, if a shared account names a personal one's job", { owner: 'ada' }, 'svc', undefined],
  ["the account holder's, once its job is gone", undefined, 'ada', 'ada'],
])('a run that no job follows is %s', (_, status, user, owner) => {
  const cluster = aCluster({ tenants: [{ namespaces: ['team'], logins: [{ owner: 'ada', user: 'ada' }] }] });
  const world = { sites: new Map([['site', { cluster }]]), namespaces: new Map() };
  expect(ownerOfStray(world, ATTEMPT, status && aJob({}, { phase: 'Running', ...status }), user)).toBe(owner);
});
