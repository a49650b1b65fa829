import { expect, it } from 'vitest';
import { Places } from './places.js';

it('keeps one namespace from taking every place, and frees a place whose work fails', async () => {
  const places = new Places('logs', { total: 3, perNamespace: 2 });
  let fail;
  const work = new Promise((_, reject) => (fail = reject));
  const hold = (namespace) => places.hold(namespace, () => work);
  const held = [hold('a'), hold('a')];
  await expect(hold('a')).rejects.toMatchObject({
    status: 429,
    message: expect.stringContaining('this namespace'),
  });
  held.push(hold('b'));
  await expect(hold('c')).rejects.toMatchObject({
    status: 429,
    message: expect.stringContaining('the operator'),
  });
  fail(new Error('cut'));
  await Promise.allSettled(held);
  expect(places.open).toBe(0);
});
