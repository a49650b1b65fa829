import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Mask } from './mask.js';
import { MASK_CONTEXT_BYTES, needlesOf, StreamMask } from './stream-mask.js';

async function masked(secrets, log, size, start = 0) {
  const from = Math.max(0, start - MASK_CONTEXT_BYTES);
  const mask = new StreamMask(needlesOf(secrets), start - from);
  const parts = [];
  for (let at = from; at < log.length; at += size) parts.push(await mask.push(log.subarray(at, at + size)));
  return String(Buffer.concat([...parts, await mask.push(Buffer.alloc(0), true)]));
}

it('hides what status.logTail hides, wherever the chunks are cut and the reader starts', async () => {
  const text = (maxLength) =>
    fc
      .string({ unit: fc.constantFrom('a', 'a', 'b', '\n'), maxLength, size: 'max' })
      .map((one) => Buffer.from(one));
  const cases = [
    fc.array(text(12), { maxLength: 4 }),
    text(700),
    fc.integer({ min: 1, max: 40 }),
    fc.nat(700),
  ];
  await fc.assert(
    fc.asyncProperty(...cases, async (secrets, log, size, cut) => {
      const start = Math.min(cut, log.length);
      expect(await masked(secrets, log, size, start)).toBe(new Mask(secrets).tail(log, log.length - start));
    }),
    { seed: 1, numRuns: 300 },
  );
});

it.each([0, 700, 1999])('hides a secret far longer than its context, from byte %i of it', async (into) => {
  const secret = Buffer.from(randomBytes(1000).toString('hex'));
  expect(await masked([secret], Buffer.from(`key ${secret}!`), 97, 4 + into)).toBe('***!');
});

it('holds back only what may be the start of a secret', async () => {
  const mask = new StreamMask(needlesOf([Buffer.from('hunter2\n')]));
  expect([String(await mask.push(Buffer.from('a hunt'))), mask.held]).toEqual(['a ', 4]);
  expect([String(await mask.push(Buffer.from('ing'))), mask.held]).toEqual(['hunting', 0]);
});

it('hides the start of a secret that a log ends in', async () => {
  const mask = new StreamMask(needlesOf([Buffer.from('a-long-secret-token')]));
  expect(String(await mask.push(Buffer.from('token: a-long-sec'), true))).toBe('token: ***');
});
