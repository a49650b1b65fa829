import { setImmediate as turn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Limiter } from './limiter.js';

it('keeps places from a full lane, and hands a freed one to a lane that may have it', async () => {
  const [limiter, running] = [new Limiter({ concurrency: 3, perLane: 2 }), new Map()];
  for (const name of ['a1', 'a2', 'a3', 'b1', 'b2'])
    void limiter.run(name[0], () => new Promise((end) => running.set(name, end)));
  async function after(name) {
    running.get(name)();
    running.delete(name);
    await turn();
    return [...running.keys()];
  }
  expect([...running.keys()]).toEqual(['a1', 'a2', 'b1']);
  expect(await after('b1')).toEqual(['a1', 'a2', 'b2']);
  expect(await after('b2')).toEqual(['a1', 'a2']);
  expect(await after('a1')).toEqual(['a2', 'a3']);
});

it('keeps the spare places for lanes that have nothing running', () => {
  const [limiter, running] = [new Limiter({ concurrency: 2, spare: 2 }), []];
  for (const name of ['a1', 'a2', 'a3', 'b1', 'b2', 'c1', 'd1'])
    void limiter.run(name[0], () => new Promise(() => running.push(name)));
  expect(running).toEqual(['a1', 'a2', 'b1', 'c1']);
});
