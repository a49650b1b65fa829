import { expect, it } from 'vitest';
import { aJob, aQuota } from '../../../test/support/builders.js';
import { jobView } from './job-views.js';
import { quotaView } from './quota-views.js';

const day = (number) => Date.UTC(2026, 3, number);
const at = (number) => new Date(day(number)).toISOString();
const period = { periodStart: at(1), periodEnd: at(31) };
const days = [
  { day: '2026-04-02', minutes: 300 },
  { day: '2026-04-15', minutes: 600 },
];

it("burns a quota down by day, and forecasts at the last week's pace, running jobs included", () => {
  const quota = aQuota({}, { ...period, usedMinutes: 1000, remainingMinutes: 400, reservedMinutes: 100 });
  const { history, forecast } = quotaView(quota, days, day(20));
  expect(history).toEqual(
    [
      [1, 1500],
      [2, 1500],
      [3, 1200],
      [15, 1200],
      [16, 600],
      [20, 500],
    ].map(([d, left]) => [day(d), left]),
  );
  expect(forecast[1]).toEqual([day(25), expect.closeTo(0)]);
});

it.each([
  ['is idle', { usedMinutes: 0, remainingMinutes: 50 }, [day(31), 50]],
  ['is overdrawn', { usedMinutes: 60, remainingMinutes: -10 }, [day(20), -10]],
])('ends the forecast of a quota that %s', (_, status, end) => {
  expect(quotaView(aQuota({}, { ...period, ...status }), [], day(20)).forecast[1]).toEqual(end);
});

it('draws each attempt of a job', () => {
  const attempts = [{ startTime: at(2), completionTime: at(3) }, { startTime: at(5) }];
  const job = aJob({ script: 'true' }, { phase: 'Running', submitTime: at(4), startTime: at(5), attempts });
  expect(jobView(job, day(6)).spans).toEqual(
    ['held', 'running', 'held', 'queued', 'running'].map((kind, n) => ({
      kind,
      start: day(n + 1),
      end: day(n + 2),
    })),
  );
});
