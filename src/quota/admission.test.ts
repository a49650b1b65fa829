import { describe, expect, it } from 'vitest';
import { admitAll } from './admission.js';
import { fromMinutes } from './amount.js';

function budget(enforcement, remaining, reserved = 0, more = {}) {
  const amounts = {
    used: fromMinutes(1000 - remaining),
    remaining: fromMinutes(remaining),
    surelyRemaining: fromMinutes(remaining),
    reserved: fromMinutes(reserved),
  };
  return {
    name: 'monthly',
    enforcement,
    waits: false,
    reset: { date: '2027-01-01', brings: fromMinutes(10_000) },
    ...amounts,
    ...more,
  };
}

/** What is left if the running jobs ended just after Slurm last showed them. */
const surely = (minutes) => ({ surelyRemaining: fromMinutes(minutes) });

function applicant(fields) {
  return {
    namespace: 'team',
    name: 'job',
    created: '',
    estimate: { elements: 1, rate: 4, limitMinutes: 120 },
    budgets: [],
    slots: [],
    ...fields,
  };
}

const verdictOn = (fields) => [...admitAll([applicant(fields)], new Map()).values()][0];

it.each([
  ['Drop, with anything left', [budget('Drop', 0.01)], 'admit'],
  ['Drop, at zero', [budget('Drop', 0)], 'refuse'],
  ['Drop, at zero, told to wait', [budget('Drop', 0, 0, { waits: true })], 'wait'],
  ['Warn, past zero', [budget('Warn', -5)], 'admit'],
  ['Reserve, fitting exactly', [budget('Reserve', 500, 20)], 'admit'],
  ['Reserve, fitting once others settle', [budget('Reserve', 500, 21)], 'wait'],
  ["Reserve, when it can't fit", [budget('Reserve', 479)], 'refuse'],
  ['Drop, spent only by what Slurm has yet to show', [budget('Drop', -10, 0, surely(1))], 'wait'],
  ['Reserve, short only by that', [budget('Reserve', 479, 0, surely(480))], 'wait'],
  ['Reserve, short without it too', [budget('Reserve', 400, 0, surely(479))], 'refuse'],
  [
    'one quota that may be spent, and one that is',
    [budget('Drop', 0, 0, surely(1)), budget('Drop', 0)],
    'refuse',
  ],
  ['one quota of two that is spent', [budget('Drop', 900), budget('Drop', 0)], 'refuse'],
  ['an invalid quota', [{ name: 'broken', problem: 'no such zone' }], 'wait'],
])('%s', (_, budgets, is) => {
  expect(verdictOn({ budgets }).is).toBe(is);
});

it('a refusal gives the numbers', () => {
  expect(verdictOn({ budgets: [budget('Reserve', 112)] }).message).toBe(
    'needs 480 compute minutes, but quota "monthly" has 112 left until 2027-01-01; lower resources.timeLimit or add a pack',
  );
});

it.each([
  [9000, /waits until 2027-01-01, or until a pack is added$/],
  [17_280, /^needs 17280 .* no reset will bring enough; the job waits until a pack is added/],
])('a job that needs %i of a monthly 10,000 is told what it waits for', (limitMinutes, message) => {
  const budgets = [budget('Reserve', 112, 0, { waits: true })];
  expect(verdictOn({ budgets, estimate: { elements: 1, rate: 1, limitMinutes } }).message).toMatch(message);
});

it('an unmetered job passes a spent quota', () => {
  expect(
    verdictOn({ budgets: [budget('Drop', 0)], estimate: { elements: 1, rate: 0, limitMinutes: Infinity } })
      .is,
  ).toBe('admit');
});

it('Reserve needs a time limit', () => {
  const verdict = verdictOn({
    budgets: [budget('Reserve', 900)],
    estimate: { elements: 1, rate: 1, limitMinutes: Infinity },
  });
  expect(verdict).toMatchObject({
    is: 'refuse',
    message: expect.stringContaining('set resources.timeLimit'),
  });
});

it('a job that one quota holds back books nothing in another', () => {
  const budgets = [budget('Reserve', 900), budget('Reserve', 500, 400)];
  verdictOn({ budgets });
  expect(budgets[0].reserved).toBe(0n);
});

describe('fair order, for jobs 1-3 of one namespace, 4-5 of a second and 6 of a third', () => {
  /** Frees one place at a time. `finishes` says which job ends just after each pick. */
  function order(finishes = {}) {
    let waiting = ['a', 'a', 'a', 'b', 'b', 'c'].map((namespace, index) => ({
      namespace,
      name: `${index + 1}`,
      created: `${index}`,
    }));
    let active = [];
    const picked = [];
    while (waiting.length > 0) {
      const slots = [{ name: 'cap', limit: 1, taken: 0 }];
      const counts = new Map(
        ['a', 'b', 'c'].map((name) => [
          name,
          new Map([[undefined, active.filter(({ namespace }) => namespace === name).length]]),
        ]),
      );
      const [job] = [
        ...admitAll(
          waiting.map((one) => applicant({ ...one, slots })),
          counts,
        ),
      ].find(([, { is }]) => is === 'admit');
      picked.push(job.name);
      waiting = waiting.filter(({ name }) => name !== job.name);
      active = [...active, job].filter(({ name }) => name !== finishes[job.name]);
    }
    return picked.join(' ');
  }

  it('while all keep running', () => {
    expect(order()).toBe('1 4 6 2 5 3');
  });

  it('when jobs 1 and 4 finish at once', () => {
    expect(order({ 1: '1', 4: '4' })).toBe('1 2 4 5 6 3');
  });
});

it("takes turns among a namespace's owners, who together get no more turns than another namespace", () => {
  const jobs = ['a/ada', 'a/ada', 'a/ada', 'a/bob', 'a/eve', 'b/ada', 'b/ada'].map((key, at) => {
    const [namespace, owner] = key.split('/');
    return applicant({ namespace, owner, name: key, created: String(at) });
  });
  const order = [...admitAll(jobs, new Map([['a', new Map([['bob', 1]])]])).keys()].map(({ name }) => name);
  expect(order).toEqual(['b/ada', 'a/ada', 'b/ada', 'a/eve', 'a/ada', 'a/bob', 'a/ada']);
});

it.each([
  ['ada', 'the budget of "ada" in quota "monthly" has 0'],
  ['', 'the budget of jobs with no owner in quota "monthly" has 0'],
])('names the owner %j, and a way out that is no pack', (owner, start) => {
  const { message } = verdictOn({ budgets: [budget('Drop', 500), budget('Drop', 0, 0, { owner })] });
  expect(message).toMatch(new RegExp(`^${start}.*have its spec.minutesPerOwner raised`));
});
