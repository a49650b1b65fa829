import { expect, it } from 'vitest';
import { lateEdits } from './edits.js';

const job = ({ annotations, ...spec } = {}, status = { active: 1 }) => ({
  metadata: { annotations: { 'hpcjob.dev/partition': 'a', ...annotations } },
  spec: { activeDeadlineSeconds: 60, parallelism: 2, backoffLimit: 3, ...spec },
  status,
});

it.each([
  [{ activeDeadlineSeconds: 61 }, ['spec.activeDeadlineSeconds']],
  [{ activeDeadlineSeconds: undefined }, ['spec.activeDeadlineSeconds']],
  [{ parallelism: 1, backoffLimit: 4 }, ['spec.parallelism', 'spec.backoffLimit']],
  [{ annotations: { 'hpcjob.dev/partition': 'b', note: 'x' } }, ['the annotation hpcjob.dev/partition']],
  [{ activeDeadlineSeconds: 59, parallelism: 0, backoffLimit: 2 }, []],
  [{ suspend: true, parallelism: 3 }, []],
])('names what of %j waits for the next HpcJob', (edit, names) => {
  expect(lateEdits(job(), job(edit))).toEqual(names);
  expect(lateEdits(job({}, {}), job(edit, {}))).toEqual([]);
});
