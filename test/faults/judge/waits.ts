import { isFinal } from './evidence.js';

const MEETS = {
  Succeeded: (phase) => phase === 'Succeeded',
  Failed: (phase) => isFinal(phase) && phase !== 'Succeeded',
  Finished: isFinal,
};

/** Whether the job waited for what it should have, and for nothing else. Times are seconds since the epoch. */
export function* judgeWaits({ job, upstream, rows }) {
  const { after, status = {}, resumedAt } = job;
  const started = Math.min(...rows.map(({ start = Infinity }) => start));
  const met = upstream && MEETS[after.condition](upstream.status?.phase);
  if (status.reason === 'DependencyFailed' && (met || !isFinal(upstream?.status?.phase)))
    yield ['lost', `it is DependencyFailed, and its dependency is ${upstream?.status?.phase}`];
  if (after && started < Infinity && !(met && Math.floor(upstream.endedAt) <= started))
    yield [
      'untrue',
      `it started at ${started}, and its dependency was ${upstream?.status?.phase} at ${upstream?.endedAt}`,
    ];
  if (job.suspended && started < Math.floor(resumedAt ?? Infinity))
    yield ['untrue', `it started at ${started}, and was suspended until ${resumedAt}`];
  if (status.phase && !(status.reason && status.message))
    yield ['untrue', `it is ${status.phase}, and doesn't say why`];
}
