import { expect, it } from 'vitest';
import { aJob, aRecord, T0 } from '../../test/support/builders.js';
import { toTimestamp } from '../api/fields.js';
import { estimatedSeconds, estimateOf } from './runs.js';

it("gives a requeued job's time to the run that used it, where status still has the one before", () => {
  const slurm = { jobId: '7', elapsedSeconds: 2 };
  const job = aJob({ script: 'true' }, { startTime: toTimestamp(T0), slurm });
  const shown = aRecord({ start: T0 + 100, restarts: 1, elapsed: 5 });
  const run = { shown, files: { exit: { start: T0 + 100, end: T0 + 160, restarts: 1 } } };
  expect(estimatedSeconds(job, slurm, run)).toBe(2);
  expect(estimateOf(job, { id: '7', slurm }, run)).toMatchObject([{ start: T0 + 100, elapsed: 60 }]);
});
