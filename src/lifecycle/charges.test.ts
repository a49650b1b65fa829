import { expect, it } from 'vitest';
import { aCluster, aJob, ATTEMPT, aRecord, T0 } from '../../test/support/builders.js';
import { toTimestamp } from '../api/fields.js';
import { Book } from '../quota/book.js';
import { ownerOfStray, pricedUsage, settle } from './charges.js';

const aWorld = (clusterSpec?) => ({
  sites: new Map([['site', { cluster: aCluster(clusterSpec) }]]),
  namespaces: new Map(),
  ledger: { book: new Book() },
});

it('prices a run that nobody saw after a requeue by its own partition, and not by the booking', () => {
  const rates = [
    { partition: 'cheap', factor: 1 },
    { partition: 'dear', factor: 3 },
  ];
  const world = aWorld({ rates });
  const allocation = { cpus: 1, memoryMi: 0, gpus: 0, nodes: 1 };
  const status = { usage: { rate: 3, requested: allocation, allocated: allocation } };
  const job = aJob({ cluster: 'site', script: 'true' }, status);
  job.status.usage = pricedUsage({ world, job }, aRecord({ state: 'PENDING', start: undefined, allocation }));

  const ending = {
    startTime: toTimestamp(T0),
    slurm: { jobId: '7', partition: 'cheap', elapsedSeconds: 60 },
  };
  expect(settle({ world, job }, undefined, ending, { force: true }).unstored).toMatchObject([{ minutes: 1 }]);
});

it('prices a duplicate by its own partition, though it started in the same second as the job', () => {
  const world = aWorld({
    rates: [
      { partition: 'cheap', factor: 1 },
      { partition: 'dear', factor: 3 },
    ],
  });
  const allocation = { cpus: 1, memoryMi: 0, gpus: 0, nodes: 1 };
  const ran = { source: 'accounting', start: T0, end: T0 + 60, elapsed: 60, allocation };
  const history = [
    aRecord({ ...ran, id: '7', partition: 'cheap' }),
    aRecord({ ...ran, id: '8', partition: 'dear' }),
  ];
  const status = {
    startTime: toTimestamp(T0),
    slurm: { jobId: '7' },
    usage: { rate: 1, allocated: allocation },
  };
  const job = aJob({ cluster: 'site', script: 'true' }, status);

  expect(settle({ world, job }, { accounting: 'complete', history }).unstored).toMatchObject([
    { minutes: 1 },
    { minutes: 3 },
  ]);
});

it('stores such a duplicate while accounting is down, since status has only the job', () => {
  const ran = { start: T0, end: T0 + 60, elapsed: 60, state: 'COMPLETED' };
  const queue = ['7', '8'].map((id) => aRecord({ ...ran, id }));
  const job = aJob(
    { cluster: 'site', script: 'true' },
    { startTime: toTimestamp(T0), slurm: { jobId: '7' } },
  );
  const observation = { accounting: 'failed', history: [], queue, lastShown: queue };
  expect(settle({ world: aWorld(), job }, observation).unstored).toMatchObject([{ slurmId: '8' }]);
});

it('charges each element for the type of GPU that it got, whatever a poll saw in the gaps between them', () => {
  const world = aWorld({ rates: [{ weights: { gpu: 4, gpuTypes: { t4: 1, a100: 4 } } }] });
  const asked = { nodes: 1, cpus: 1, memoryMi: 0, gpus: 1 };
  const history = ['a100', 't4', 't4'].map((type, element) => {
    const [start, allocation] = [T0 + 3600 * element, { ...asked, gpuTypes: { [type]: 1 } }];
    return aRecord({ source: 'accounting', element, start, end: start + 600, elapsed: 600, allocation });
  });
  const status = { cluster: 'site', slurm: { jobId: '7', partition: history[0].partition }, usage: {} };
  const job = aJob({ cluster: 'site', script: 'true', array: { indexes: '0-2' } }, status);
  const waiting = aRecord({ state: 'PENDING', start: undefined, allocation: asked });
  for (const shown of history.flatMap((run) => [waiting, run]))
    job.status.usage = pricedUsage({ world, job }, shown);

  expect(settle({ world, job }, { accounting: 'complete', history })).toMatchObject({
    usage: { computeMinutes: 60 },
    unstored: [{ minutes: 40 }, { minutes: 10 }, { minutes: 10 }],
  });
});

it("stores an array's ended runs while accounting is down, and takes accounting's figures afterwards", () => {
  const world = aWorld();
  const { book } = world.ledger;
  const job = aJob({ cluster: 'site', script: 'true', array: { indexes: '0-2' } });
  const allocation = { cpus: 1, memoryMi: 0, gpus: 0, nodes: 1 };
  const run = (element, source, elapsed) =>
    aRecord({ element, source, allocation, state: 'COMPLETED', end: T0 + elapsed, elapsed });
  const store = (observation) => {
    book.add({ entries: settle({ world, job }, observation).unstored });
    return book.entries().map(({ arrayIndex, minutes, estimated }) => [arrayIndex, minutes, estimated]);
  };

  const lastShown = [
    run(1, 'queue', 120),
    aRecord({ element: 2, state: 'CONFIGURING', allocation, elapsed: 9 }),
  ];
  expect(store({ accounting: 'failed', history: [run(0, 'accounting', 60)], lastShown })).toEqual([
    [0, 1, undefined],
    [1, 2, true],
  ]);
  const history = [60, 90, 30].map((elapsed, element) => run(element, 'accounting', elapsed));
  expect(store({ accounting: 'complete', history, lastShown })).toEqual([
    [0, 1, undefined],
    [1, 1.5, undefined],
    [2, 0.5, undefined],
  ]);
});

it("stores a plain job's run before a requeue while accounting is down, and leaves the last to its status", () => {
  const world = aWorld();
  const last = aRecord({ state: 'CANCELLED', start: T0 + 90, end: T0 + 100, elapsed: 10, restarts: 1 });
  const job = aJob({ script: 'true' }, { startTime: toTimestamp(last.start), slurm: { jobId: '7' } });
  const observation = { accounting: 'failed', history: [], lastShown: [aRecord({ elapsed: 60 }), last] };
  expect(settle({ world, job }, observation).unstored).toMatchObject([{ minutes: 1, estimated: true }]);
});

it.each([
  ["its job's, on that job's account", { owner: 'bob', slurm: { user: 'svc' } }, 'svc', 'bob'],
  ["the account holder's, if it names another's job", { owner: 'bob', slurm: { user: 'svc' } }, 'ada', 'ada'],
  ["nobody's, if a shared account names a personal one's job", { owner: 'ada' }, 'svc', undefined],
  ["the account holder's, once its job is gone", undefined, 'ada', 'ada'],
])('a run that no job follows is %s', (_, status, user, owner) => {
  const world = aWorld({ tenants: [{ namespaces: ['team'], logins: [{ owner: 'ada', user: 'ada' }] }] });
  expect(ownerOfStray(world, ATTEMPT, status && aJob({}, { phase: 'Running', ...status }), user)).toBe(owner);
});
