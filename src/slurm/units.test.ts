import { expect, it } from 'vitest';
import { parseMemory } from './memory.js';
import { parseSlurmDuration, parseTimeLimit } from './time.js';
import { parseTres } from './tres.js';

it.each([
  ['90m', 90],
  ['1h30m', 90],
  ['2d', 2880],
  ['1.1h', 66],
  ['61s', 2],
  [90, 90],
  ['10:30', 11],
  ['1:30:00', 90],
  ['1-12', 2160],
  ['1-00:30', 1470],
  ['1-00:00:01', 1441],
  ['UNLIMITED', Infinity],
  [0, Infinity],
  ['Partition_Limit', undefined],
  ['1.5', undefined],
  ['99999999d', undefined],
  ['', undefined],
])('the time limit %j is %j minutes', (text, minutes) => {
  expect(parseTimeLimit(text)).toBe(minutes);
});

it('reads the fractions in sacct CPU times', () => {
  expect(parseSlurmDuration('01:02.500')).toBe(62.5);
});

it.each([
  ['4Gi', 'refused', 4096],
  ['4G', 'refused', 4096],
  ['4GB', 'refused', 4096],
  ['4g', 'refused', 4096],
  ['1.5Gi', 'refused', 1536],
  ['500M', 'refused', 500],
  ['4096', 'refused', undefined],
  ['4096', 'megabytes', 4096],
  ['1048576', 'bytes', 1],
  ['4 GB', 'megabytes', undefined],
])('%s, where a bare number is %s, is %j MiB', (text, bare, mi) => {
  expect(parseMemory(text, bare)).toBe(mi);
});

it.each([
  [
    'billing=8,cpu=8,gres/gpu:a100=2,gres/gpu=2,mem=1.50G,node=2',
    { nodes: 2, cpus: 8, memoryMi: 1536, gpus: 2, gpuTypes: { a100: 2 }, billing: 8 },
  ],
  [
    'cpu=1,gres:gpu:3g.20gb=1,gres/gpumem=40G',
    { nodes: 1, cpus: 1, memoryMi: 0, gpus: 1, gpuTypes: { '3g.20gb': 1 }, billing: 0 },
  ],
  ['cpu=2,gres/shard=3,node=1', { nodes: 1, cpus: 2, memoryMi: 0, gpus: 0, shards: 3, billing: 0 }],
  ['N/A', undefined],
])('counts each GPU once in %s', (text, allocation) => {
  expect(parseTres(text)).toEqual(allocation);
});
