import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { MessageSocket } from '../../src/access/socket.js';
import { failureOf } from '../../src/server/api/respond.js';

/** The operator's end of a WebSocket on loopback, with no API server between. Gives the client that reaches it. */
export async function socketServer(serve) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  server.on('connection', (raw, request) => {
    const socket = new MessageSocket(raw);
    serve(socket, new URL(request.url, 'http://localhost').searchParams).then(
      () => socket.close({ type: 'end' }),
      (error) => socket.close({ type: 'error', ...failureOf(error) }),
    );
  });
  return { destination: async (path) => ({ url: `ws://127.0.0.1:${server.address().port}${path}` }) };
}
