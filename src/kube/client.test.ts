import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { KubeClient } from './client.js';

it.each(['POST', 'DELETE'])('delivers the body of a %s', async (method) => {
  const server = createServer(async (request, response) => response.end((await text(request)) || 'null'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const client = new KubeClient({
    server: `http://127.0.0.1:${server.address().port}`,
    options: async () => ({}),
  });
  const body = { preconditions: { uid: 'é' } };
  expect(await client.request({ method, path: '/', body })).toEqual(body);
});
