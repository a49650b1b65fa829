import { expect, it } from 'vitest';
import { parseCapacity } from './capacity.js';

it('counts as free only what a job could get', () => {
  const nodes = [
    'a|gpu|mix|2/6/0/8|gpu:a100:4(S:0-1),gpu:t4:1,shard:a100:8|gpu:a100:1(IDX:0),gpu:t4:0(IDX:N/A),shard:a100:0',
    'b|gpu|alloc|8/0/0/8|gpu:a100:4|gpu:a100:0(IDX:N/A)',
    'c|gpu|drain|0/8/0/8|gpu:a100:4|gpu:a100:0',
    'd|gpu|idle*|0/8/0/8|gpu:a100:4|gpu:a100:0',
    'e|gpu|idle~|0/8/0/8|gpu:2|gpu:(null):1(IDX:0)',
    'f|cpu|idle|0/4/0/4|(null)|gpu:0',
    'CLUSTER: other',
  ];
  expect(Object.fromEntries(parseCapacity(nodes.join('\n')))).toEqual({
    gpu: {
      cpus: 14,
      gpus: { a100: { free: 3, total: 16 }, t4: { free: 1, total: 1 }, gpu: { free: 1, total: 2 } },
    },
    cpu: { cpus: 4, gpus: {} },
  });
});
