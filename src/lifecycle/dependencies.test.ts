import { expect, it } from 'vitest';
import { aJob } from '../../test/support/builders.js';
import { pipeline } from '../../test/support/heavy-tenants.js';
import { cyclesAmong, hasStarted } from './dependencies.js';

const graphOf = (edges) =>
  new Map(
    Object.entries(edges).map(([name, on]) => [
      name,
      aJob({ dependsOn: [...on].map((other) => ({ name: other })) }),
    ]),
  );

it.each([
  ['a chain', { a: 'b', b: 'c' }, {}],
  ['a diamond', { a: 'bc', b: 'd', c: 'd', d: 'x' }, {}],
  ['a job that names itself', { a: 'a' }, { a: 'a' }],
  [
    'a ring, and a job that waits for it',
    { x: 'a', a: 'b', b: 'c', c: 'a' },
    { a: 'abc', b: 'abc', c: 'abc' },
  ],
  [
    'two rings, one behind the other',
    { a: 'cb', b: 'a', c: 'd', d: 'c' },
    { a: 'ab', b: 'ab', c: 'cd', d: 'cd' },
  ],
])('finds the cycles in %s', (_, edges, cycles) => {
  expect(
    Object.fromEntries([...cyclesAmong(graphOf(edges))].map(([name, cycle]) => [name, cycle.join('')])),
  ).toEqual(cycles);
});

it('looks at each dependency of a large pipeline about once', () => {
  const jobs = new Map(pipeline().map(({ name, spec }) => [name, aJob(spec)]));
  let looks = 0;
  const counted = { keys: () => jobs.keys(), get: (name) => (looks++, jobs.get(name)) };
  expect(cyclesAmong(counted).size).toBe(0);
  expect(looks).toBeLessThan(3 * 190_000);
});

it('a job that waits after a requeue has started', () => {
  const waiting = (restarts) => aJob({}, { phase: 'Queued', slurm: { jobId: '7', restarts } });
  expect([waiting(undefined), waiting(1)].map(hasStarted)).toEqual([false, true]);
});
