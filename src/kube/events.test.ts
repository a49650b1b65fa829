import { expect, it } from 'vitest';
import { EventRecorder } from './events.js';

it("thins out a namespace's routine Events in a burst, and neither its warnings nor another's Events", async () => {
  const [sent, time] = [[], { now: 0 }];
  const client = { request: async ({ body }) => sent.push(`${body.involvedObject.namespace} ${body.type}`) };
  const recorder = new EventRecorder(client, { now: () => time.now, monotonic: () => time.now });
  async function record(count, namespace, type) {
    sent.length = 0;
    for (let at = 0; at < count; at++)
      recorder.recordProgress({}, { metadata: { name: `job-${at}`, namespace } }, { type, message: '' });
    await recorder.flush();
    return sent.length;
  }

  expect(await record(500, 'sweep', 'Normal')).toBe(100);
  expect(await record(500, 'sweep', 'Warning')).toBe(500);
  expect(await record(3, 'other', 'Normal')).toBe(3);
  time.now += 10_000;
  expect(await record(500, 'sweep', 'Normal')).toBe(10);
  time.now += 3_600_000;
  expect(await record(500, 'sweep', 'Normal')).toBe(100);
});
