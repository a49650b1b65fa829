import fc from 'fast-check';
import { expect, it } from 'vitest';
import { shareParts } from './sharing.js';

it('changes nothing that can be read, of the object or of those that it shares with', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 0, '', '0', 'long enough to be looked for', {}, []),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('0', 'a', 'length', '__proto__'), tie('value'), { maxKeys: 2 }),
    ),
  }));
  const text = fc.record({ spec: value }).map((object) => JSON.stringify(object));
  fc.assert(
    fc.property(text, text, text, (...texts) => {
      const objects = texts.map((one) => JSON.parse(one));
      shareParts(...objects);
      expect(objects).toStrictEqual(texts.map((one) => JSON.parse(one)));
    }),
    { seed: 1, numRuns: 5000 },
  );
});

it('takes what is unchanged from the earlier version, and what is new from the neighbour', () => {
  const [earlier, neighbour] = [
    { spec: { env: [{ name: 'A' }] }, status: { usage: { rate: 1 } } },
    { spec: { env: [{ name: 'B' }] }, status: { id: 1, usage: { rate: 2 } } },
  ];
  const object = { spec: { env: [{ name: 'A' }] }, status: { id: 2, usage: { rate: 2 } } };
  shareParts(object, earlier, neighbour);
  expect(object.spec).toBe(earlier.spec);
  expect(object.status.usage).toBe(neighbour.status.usage);
});
