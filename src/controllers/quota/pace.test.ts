import { expect, it } from 'vitest';
import { Pace } from './pace.js';

const crowd = Array(10).fill('burst');

it('rests four times as long as it worked, and makes up a rest that was cut short', () => {
  const pace = new Pace();
  pace.noteWork(1000, 1400);
  expect(pace.nextRun).toBe(3000);
  expect(pace.earlyRun(['other'], 1450)).toBe(1500);

  pace.noteWork(1500, 1900);
  expect(pace.nextRun).toBe(5000);
  expect(pace.earlyRun(['other'], 1950)).toBe(3500);
});

it('rests briefly after one long pass, and in full once they are the rule', () => {
  const pace = new Pace();
  pace.noteWork(0, 12_000);
  expect(pace.nextRun).toBe(14_000);

  pace.noteWork(14_000, 24_000);
  expect(pace.nextRun).toBe(64_000);
});

it('lets a crowd gather, but keeps no other namespace waiting for it', () => {
  const pace = new Pace();
  pace.noteAdmission([...crowd, 'other'], 1000);

  expect(pace.nextRun).toBe(1700);
  expect(pace.earlyRun(['burst'], 1100)).toBeUndefined();
  expect(pace.earlyRun(['burst', 'other'], 1100)).toBeLessThan(1100);
  expect(pace.earlyRun(['burst'], 1700)).toBeLessThan(1700);
});

it('takes a few jobs from each of many namespaces for no crowd', () => {
  const pace = new Pace();
  pace.noteAdmission([...crowd.slice(1), ...Array(9).fill('other')], 1000);

  expect(pace.nextRun).toBeLessThan(1000);
  expect(pace.earlyRun([], 1000)).toBeUndefined();
});
