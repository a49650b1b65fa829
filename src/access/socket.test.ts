import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { KubeClient } from '../kube/client.js';
import { connectionTo } from '../kube/connection.js';
import { openSocket } from './socket.js';

it('reads the credentials again after a 401, once', async () => {
  const seen = [];
  const verifyClient = ({ req }) => seen.push(req.headers.authorization) === 2;
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, verifyClient });
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const read = async (refused) => ({ headers: { authorization: refused ? 'new' : 'old' } });
  const client = new KubeClient(connectionTo(`http://127.0.0.1:${server.address().port}`, read));
  (await openSocket(client, '/')).close();
  await expect(openSocket(client, '/')).rejects.toMatchObject({ status: 401 });
  expect(seen).toEqual(['old', 'new', 'new', 'new']);
});
