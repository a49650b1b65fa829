import { setImmediate as turn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Batcher } from './batcher.js';
import { systemClock } from './clock.js';

it('keeps the spare batch for a lane that has none in flight', async () => {
  const [sent, ends] = [[], []];
  const send = (tickets) =>
    new Promise((end) => {
      sent.push(tickets.map(({ item }) => item).join());
      for (const { settle } of tickets) settle('sent');
      ends.push(end);
    });
  const batcher = new Batcher({ clock: systemClock, send, capacity: 2, concurrency: 1, spare: 1 });
  async function add(...names) {
    for (const name of names) void batcher.add(name[0], name);
    await turn();
    return sent.splice(0);
  }
  expect(await add('a1', 'a2', 'a3')).toEqual(['a1,a2']);
  expect(await add('b1')).toEqual(['b1']);
  expect(await add('c1')).toEqual([]);
  ends[1]();
  expect(await add()).toEqual(['c1']);
  ends[0]();
  expect(await add()).toEqual(['a3']);
});

it.each([
  ['an item that fills a batch by itself', { weigh: (name) => (name === 'b1' ? 9 : 1) }, ['a1,c1,a2', 'b1']],
  ['each lane, where lanes are not mixed', { mixesLanes: false }, ['a1,a2', 'b1', 'c1']],
])('sends alone %s', async (_, options, expected) => {
  const sent = [];
  async function send(tickets) {
    sent.push(tickets.map(({ item }) => item).join());
    for (const { settle } of tickets) settle('sent');
  }
  const batcher = new Batcher({ clock: systemClock, send, capacity: 9, concurrency: 1, ...options });
  await Promise.all(['a1', 'b1', 'c1', 'a2'].map((name) => batcher.add(name[0], name)));
  expect(sent).toEqual(expected);
});
