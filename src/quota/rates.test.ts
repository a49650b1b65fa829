import { expect, it } from 'vitest';
import { parsePartitions } from '../slurm/partitions.js';
import { costOf, fromMinutes, sum } from './amount.js';
import { estimate } from './estimate.js';
import { rateOf, withRequestedGpus } from './rates.js';

const allocation = { nodes: 1, cpus: 8, memoryMi: 20 * 1024, gpus: 2, billing: 11 };
const rates = [
  { partition: 'gpu', qos: 'high', factor: 100 },
  { partition: 'gpu', weights: { cpu: 1, gpu: 6, memoryGi: 0.05, gpuTypes: { '3g.20gb': 2.5, h100: 10 } } },
  { partition: 'debug', factor: 0.008 },
];

it.each([
  [{ partition: 'gpu', qos: 'high' }, {}, 1, 100],
  [{ partition: 'gpu', qos: 'normal' }, {}, 1, 21],
  [{ partition: 'gpu' }, { gpuTypes: { '3g.20gb': 1 } }, 1, 17.5],
  [{ partition: 'gpu' }, {}, 0.5, 10.5],
  [{ partition: 'gpu' }, {}, 0, 0],
  [{ partition: 'other' }, {}, 1, 11],
  [{ partition: 'other' }, { billing: undefined }, 1, 8],
])('a minute in %j with %j at costFactor %d costs %d', (placement, more, costFactor, rate) => {
  expect(rateOf({ rates, costFactor }, placement, { ...allocation, ...more })).toBe(rate);
});

it('125 minutes at 0.008 cost 1', () => {
  expect(costOf(rateOf({ rates, costFactor: 1 }, { partition: 'debug' }, allocation), 125 * 60)).toBe(
    fromMinutes(1),
  );
});

it("sums don't drift", () => {
  expect(sum(Array.from({ length: 600_000 }, () => costOf(0.1, 1)))).toBe(fromMinutes(1000));
});

it("takes GPUs from the request where the site doesn't account for them", () => {
  const requested = { ...allocation, gpuTypes: { h100: 2 } };
  expect(withRequestedGpus({ ...allocation, gpus: 0 }, requested)).toEqual(requested);
  expect(withRequestedGpus({ ...allocation, gpus: 4 }, requested).gpuTypes).toEqual({ h100: 4 });
});

const partitions = parsePartitions(
  [
    'PartitionName=debug Default=YES DefaultTime=00:10:00 MaxTime=01:00:00 TotalCPUs=32 TotalNodes=2',
    'PartitionName=gpu DefaultTime=NONE MaxTime=UNLIMITED TotalCPUs=32 TotalNodes=2',
    'PartitionName=big MaxTime=1-00:00:00 TotalCPUs=64 TotalNodes=4 DefMemPerCPU=2048 TRESBillingWeights=CPU=1.0,Mem=0.25G,GRES/gpu=8',
  ].join('\n'),
);

it.each([
  ['the default partition and its default limit', {}, 0.008, 10],
  ['the dearest QOS while it is unknown', { partition: 'gpu' }, 100, Infinity],
  [
    'the dearest GPU while its type is unknown',
    { partition: 'gpu', qos: 'normal', gpus: { job: 1 }, timeLimitMinutes: 5 },
    11,
    5,
  ],
  ["the site's billing weights", { partition: 'big', tasks: 4, gpus: { node: 1 } }, 4 + 2 + 8, 1440],
  [
    'as many nodes as the tasks need',
    { partition: 'big', tasks: 20, gpus: { node: 1 }, memory: { per: 'node', mi: 0 } },
    20 + 16,
    1440,
  ],
  ['whole nodes', { partition: 'big', exclusive: true }, 16 + 8, 1440],
  ['the dearest of several partitions', { partition: 'debug,big', tasks: 2 }, 3, 10],
])('the worst case takes %s', (_, request, rate, limitMinutes) => {
  expect(estimate(request, partitions, { rates, costFactor: 1 })).toMatchObject({ rate, limitMinutes });
});

const NODES = 'p|16|32000|2|gpu:a100:2(S:0-1),shard:a100:8\np|8|16000|2|(null)';

it.each([
  ['whole cores', '', '', { tasks: 3 }, { cpus: 4, billing: 4 }],
  ['a core for each CPU with no multithreading', '', '', { tasks: 3, oneThreadPerCore: true }, { cpus: 6 }],
  ['the nodes that are named', '', '', { namedNodes: 3 }, { nodes: 3, cpus: 6 }],
  [
    "a node's memory where there is no default",
    '',
    'SelectTypeParameters = CR_CORE_MEMORY',
    {},
    { memoryMi: 32000 },
  ],
  ['DefCpuPerGPU', 'JobDefaults=DefCpuPerGPU=6', '', { gpus: { job: 2 } }, { cpus: 12 }],
  [
    'the dearest TRES and every GPU',
    'TRESBillingWeights=CPU=1,Node=3,GRES/gpu=8',
    'PriorityFlags = MAX_TRES_GRES',
    { gpus: { job: 1 } },
    { billing: 11 },
  ],
  // Its GPUs are booked, and not charged unless Slurm shows them, since the job may get the node that has none.
  [
    'the largest whole node',
    'Exclusive=NODE TRESBillingWeights=GRES/gpu=8',
    '',
    {},
    { cpus: 16, gpus: 0, billing: 16 },
  ],
])('a job is expected to be given %s', (_, fields, config, request, allocation) => {
  const listed = parsePartitions(`PartitionName=p Default=YES ${fields}`, { nodes: NODES, config });
  expect(estimate(request, listed, { rates: [], costFactor: 1 }).allocation).toMatchObject(allocation);
});
