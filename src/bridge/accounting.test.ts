import { expect, it } from 'vitest';
import { ATTEMPT, T0 } from '../../test/support/builders.js';
import { systemClock } from '../async/clock.js';
import { Accounting } from './accounting.js';
import { TOO_LARGE } from './slurm-command.js';
import { Tracking } from './tracking.js';

const optionOf = (args, name) => args.find((arg) => arg.startsWith(`--${name}=`))?.split('=')[1];

/** Asks for jobs 2 and up of an sacct whose exit status `statusOf` gives. */
async function ask(count, statusOf) {
  const calls = [];
  async function slurm(program, ...args) {
    const ids = optionOf(args, 'jobs')?.split(',');
    calls.push(ids);
    const [since, until] = ['starttime', 'endtime'].map((name) => {
      const time = optionOf(args, name) ?? 'now';
      return time === 'now' ? T0 : Date.parse(`${time}Z`) / 1000;
    });
    const status = statusOf({ ids, withSteps: !args.includes('--allocations'), since, until });
    return { program, status, stdout: '', stderr: ids ? '' : 'Too wide of a date range in query' };
  }
  const clock = { ...systemClock, now: () => T0 * 1000 };
  const accounting = new Accounting({
    clock,
    slurm,
    scope: () => ({ user: 'svc' }),
    maxChannels: () => 5,
    onChange: () => undefined,
  });
  const jobs = Array.from({ length: count }, () => new Tracking(ATTEMPT, T0, () => undefined));
  jobs.forEach(({ ids }, at) => ids.add(String(at + 2)));
  const answers = await Promise.all(jobs.map((job) => accounting.read(job)));
  return {
    accounting,
    jobs,
    calls,
    failed: answers.flatMap((answer, at) => (answer === 'failed' ? at + 2 : [])),
  };
}

it('asks once for many jobs', async () => {
  expect((await ask(1000, () => 0)).calls).toHaveLength(1);
});

it('fails only the job that sacct refuses', async () => {
  const { failed, calls, accounting } = await ask(1000, ({ ids }) => Number(ids.includes('300')));
  expect([failed, accounting.state, calls.length < 25]).toEqual([[300], 'Available', true]);
});

it('goes without the steps of only the job that has too many', async () => {
  const { failed, jobs } = await ask(100, ({ ids, withSteps }) =>
    ids.includes('30') && withSteps ? TOO_LARGE : 0,
  );
  expect([failed, jobs.flatMap(({ ids, withoutSteps }) => (withoutSteps ? [...ids] : []))]).toEqual([
    [],
    ['30'],
  ]);
});

it.each([
  ['an outage', () => 1, 'Unavailable', 2],
  ['a site that refuses every job', ({ ids }) => Number(ids[0] !== '1'), 'Available', 26],
])("doesn't ask job by job in %s", async (_, statusOf, state, most) => {
  const { failed, calls, accounting } = await ask(1000, statusOf);
  expect([failed.length, accounting.state, calls.length]).toEqual([1000, state, most]);
});

it("covers a long span with windows that the site's limit allows", async () => {
  const spans = [];
  const { accounting } = await ask(0, ({ since, until }) =>
    until - since > 86_400 ? 1 : (spans.push([since, until]), 0),
  );
  expect(await accounting.between(T0 - 10 * 86_400)).toEqual([]);
  expect([spans[0][0], spans.at(-1)[1]]).toEqual([T0 - 10 * 86_400, T0]);
  expect(spans.filter(([since], at) => at > 0 && since > spans[at - 1][1])).toEqual([]);
});
