import { expect, it } from 'vitest';
import { usageCsv } from './csv.js';
import { periodOf } from './period.js';
import { usageTable } from './present.js';

const now = Date.parse('2027-03-10T12:00:00Z') / 1000;
const period = (flags) =>
  Object.values(periodOf({ timeZone: 'UTC', ...flags }, now)).map((time) => time?.slice(0, 13));

it.each([
  [{}, '2027-03-01T00', '2027-04-01T00'],
  [{ period: 'last-week' }, '2027-03-01T00', '2027-03-08T00'],
  [{ period: '2026-Q4' }, '2026-10-01T00', '2027-01-01T00'],
  [{ period: '2026' }, '2026-01-01T00', '2027-01-01T00'],
  [{ period: '2027-03', timeZone: 'Europe/Zurich' }, '2027-02-28T23', '2027-03-31T22'],
  [{ since: '7d' }, '2027-03-03T12', undefined],
  [{ since: '2027-01-01', until: '2027-02-01T09:00:00+01:00' }, '2027-01-01T00', '2027-02-01T08'],
])('reads the period %j', (flags, since, until) => {
  expect(period(flags)).toEqual([since, until]);
});

it.each([
  [{ period: '2027-02-30' }, '--period'],
  [{ period: 'fortnight' }, '--period'],
  [{ until: 'tomorrow' }, '--until'],
  [{ timeZone: 'Mars' }, '--time-zone'],
])('names the flag that is wrong in %j', (flags, flag) => {
  expect(() => period(flags)).toThrow(flag);
});

const row = (project, minutes, foldedMinutes = 0) => ({
  namespace: 'a',
  project,
  minutes,
  runs: 1,
  foldedMinutes,
  estimatedMinutes: 0,
});
const report = (...rows) => ({ metadata: { name: 'project', namespace: 'a' }, totalMinutes: 90, rows });

it.each([
  ['=SUM("a",1)', `"'=SUM(""a"",1)"`],
  [' @x', `"' @x"`],
  ['-1+1', `"'-1+1"`],
  ['1e5', `"'1e5"`],
  ['a\r\n=1', '"a\\u000d\\u000a=1"'],
  ['cats', '"cats"'],
])('keeps %j text in a spreadsheet', (project, cell) => {
  expect(usageCsv([row(project, 1.5)], ['project']).split('\r\n')[1]).toBe(`"a",${cell},1.5,1,0,0,,,,,`);
});

it('draws bars to scale, and says what is folded', () => {
  const lines = usageTable(report(row('\x1b[2J', 60, 20), row(undefined, 30)), ['project']).split('\n');
  expect(lines[1]).toMatch(/^\\u001b\[2J +1 +60.00 +█{20}$/);
  expect(lines[2]).toMatch(/^<none> +1 +30.00 +█{10}$/);
  expect(lines.at(-1)).toContain('20.00 of them are from monthly totals');
});

it('names who leaves most of an allocation unused, but not for the CPUs beside a GPU', () => {
  const rows = [
    { owner: 'ada', cpuEfficiency: 0.04, memoryEfficiency: 0.9 },
    { owner: 'bob', cpuEfficiency: 0.04, gpuHours: 1 },
    { owner: 'eve', cpuEfficiency: 0.8, memoryEfficiency: 0.1 },
    { owner: 'brief', cpuEfficiency: 0, cpuHours: 0.1 },
  ].map((more) => ({ ...row(undefined, 30), cpuHours: 1, ...more }));
  expect(
    usageTable(report(...rows), ['owner'])
      .split('\n')
      .slice(-2),
  ).toEqual(['  ada: used 4% of the CPU time', '  eve: used 10% of the memory']);
});

it("keeps an owner text in a CSV of runs, and a run's id and dates bare", () => {
  const run = {
    ...row('p', 1),
    owner: '=1',
    slurmId: '7_1',
    start: '2027-01-01T00:00:00Z',
    cost: { EUR: 2 },
  };
  const [head, line] = usageCsv([run], ['run'])
    .split('\r\n')
    .map((text) => text.split(','));
  expect(Object.fromEntries(head.map((name, at) => [name, line[at]]))).toMatchObject({
    owner: `"'=1"`,
    slurmId: '7_1',
    start: run.start,
    costEUR: '2',
  });
});
