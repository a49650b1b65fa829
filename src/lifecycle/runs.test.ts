import { describe, expect, it } from 'vitest';
import { aJob, aRecord, T0 } from '../../test/support/builders.js';
import { toTimestamp } from '../api/fields.js';
import { parseRowId } from '../slurm/record.js';
import { estimatedSeconds, estimateOf, runsIn } from './runs.js';

it("gives a requeued job's time to the run that used it, where status still has the one before", () => {
  const slurm = { jobId: '7', elapsedSeconds: 2 };
  const job = aJob({ script: 'true' }, { startTime: toTimestamp(T0), slurm });
  const shown = aRecord({ start: T0 + 100, restarts: 1, elapsed: 5 });
  const run = { shown, files: { exit: { start: T0 + 100, end: T0 + 160, restarts: 1 } } };
  expect(estimatedSeconds(job, slurm, run)).toBe(2);
  expect(estimateOf(job, { id: '7', slurm }, run)).toMatchObject([{ start: T0 + 100, elapsed: 60 }]);
});

describe('the row of the elements that never started', () => {
  const cancellation = { reason: 'Cancelled', message: 'asked for' };
  const job = aJob({ script: 'true', array: { indexes: '0-2' } }, { cancellation });

  it.each([
    ['ends those that it lists', '7_[1-2%1]', { accounting: 'failed' }, [1, 2]],
    ['does so with no accounting too', '7_[1-2]', { accounting: 'disabled' }, [1, 2]],
    ['does so if its list is cut short', '7_[1,', { accounting: 'failed' }, [1, 2]],
    ['ends all once accounting has answered', '7_[1-2]', { accounting: 'complete' }, [0, 1, 2]],
    ['ends none if it has no list', '7', { accounting: 'failed' }, []],
    [
      'ends all that left no files within the grace',
      '7',
      { accounting: 'disabled', overdue: true },
      [0, 1, 2],
    ],
  ])('%s', (_, name, known, expected) => {
    const queue = [aRecord({ ...parseRowId(name), state: 'CANCELLED', start: undefined, end: T0 })];
    const observation = { queue, lastShown: queue, history: [], checks: 1, ...known };
    const runs = runsIn({ job }, { id: '7', observation }, { present: true, files: new Map() });
    expect(runs.filter(({ record }) => record).map(({ index }) => index)).toEqual(expected);
  });
});
