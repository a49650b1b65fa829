import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatIndexes, fromBitmap, parseIndexes, toBitmap } from './indexes.js';

it.each([
  ['7', [7]],
  ['0-3', [0, 1, 2, 3]],
  ['10,1-7:3,4', [1, 4, 7, 10]],
  ...['', '3-1', '1,', '1-3:0', '1:2', '4000001', '0-16000', '0-9999,0-9999', '-1'].map((text) => [
    text,
    undefined,
  ]),
])('reads %j', (text, indexes) => {
  expect(parseIndexes(text)).toEqual(indexes);
});

it('any subset comes back from its text, and from its bitmap', () => {
  const sets = fc.uniqueArray(fc.nat(300), { minLength: 1 }).map((list) => list.sort((a, b) => a - b));
  fc.assert(
    fc.property(
      sets.chain((all) => fc.tuple(fc.constant(all), fc.subarray(all))),
      ([all, some]) => {
        expect(parseIndexes(formatIndexes(all))).toEqual(all);
        expect(fromBitmap(all, toBitmap(all, some))).toEqual(some);
      },
    ),
    { seed: 1 },
  );
});
