import { on } from 'node:events';
import { text } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import { noteTransferred } from '../async/garbage.js';
import { ApiError, isStatus, type KubeClient, messageOf } from '../kube/client.js';
import { explained, untilEnd, whileHeard } from './failures.js';
import { decode, encode, HEARTBEAT_MS, type Message, type MessageOf } from './messages.js';

/** A laptop may be off its network for a while, and TCP goes on afterwards. */
export const SOCKET_PATIENCE_MS = 300_000;
const OPEN_DEADLINE_MS = 60_000;
const CLOSE_DEADLINE_MS = 5000;

/** Messages both ways over a WebSocket, which is what proxies in front of an API server pass on. */
export class MessageSocket {
  /** The other end's, up to its `end`. Its `error`, a cut or silence is thrown as an ApiError. */
  readonly messages: AsyncGenerator<Message>;
  readonly closed: AbortSignal;

  constructor(
    private readonly socket: WebSocket,
    limit?: number,
  ) {
    const over = new AbortController();
    this.closed = over.signal;
    const heartbeat = setInterval(() => void this.send({ type: 'alive' }), HEARTBEAT_MS);
    // The close that follows an error is what callers see.
    socket.on('error', () => undefined);
    socket.once('close', () => {
      clearInterval(heartbeat);
      over.abort(new ApiError(502, 'the connection was cut before the end'));
    });
    const events = on(socket, 'message', { close: ['close'], highWaterMark: 4 });
    async function* chunks(): AsyncGenerator<Buffer> {
      for await (const [chunk] of events) {
        if (!Buffer.isBuffer(chunk)) continue;
        noteTransferred(chunk.length);
        yield chunk;
      }
    }
    this.messages = untilEnd(
      decode(
        whileHeard(chunks(), () => socket.terminate(), SOCKET_PATIENCE_MS),
        limit,
      ),
    );
  }

  /** Resolves once the network has taken it, or is gone. */
  async send(message: Message): Promise<void> {
    if (message.type === 'data') noteTransferred(message.data.length);
    await Promise.all(
      encode(message).map((part) => new Promise((resolve) => this.socket.send(part, resolve))),
    );
  }

  /** The next message, which must be of one of these types. */
  async next<Type extends Message['type']>(...types: Type[]): Promise<MessageOf<Type>> {
    const isWanted = (message: Message): message is MessageOf<Type> =>
      types.some((type) => type === message.type);
    for (;;) {
      const next = await this.messages.next();
      if (!next.done && isWanted(next.value)) return next.value;
      if (next.done || next.value.type !== 'alive')
        throw new ApiError(400, `expected the message ${types.join(' or ')}`);
    }
  }

  /** With `last`, the other end gets a moment to read it. */
  close(last?: Message): void {
    if (!last) {
      this.socket.terminate();
      return;
    }
    void this.send(last);
    // Unread data would have the kernel reset the connection, and the other end lose what it was told.
    this.socket.removeAllListeners('message').resume();
    this.socket.close();
    setTimeout(() => this.socket.terminate(), CLOSE_DEADLINE_MS).unref();
  }
}

/** Opens one to the aggregated API, with the caller's own rights. */
export async function openSocket(client: KubeClient, path: string, refused = false): Promise<MessageSocket> {
  const { url, options } = await client.destination(path, refused);
  const socket = new WebSocket(url, {
    ...options,
    handshakeTimeout: OPEN_DEADLINE_MS,
    perMessageDeflate: false,
    // Masking keeps a browser's scripts from fooling a cache. Here it would only cost a pass over every byte.
    generateMask: (mask) => mask.fill(0),
  });
  const opened = new MessageSocket(socket);
  const opening = new Promise((resolve, reject) => {
    socket.once('open', resolve).once('error', reject);
    socket.once('unexpected-response', (_, response) => {
      void text(response)
        .then((body) => reject(explained(new ApiError(response.statusCode ?? 0, messageOf(body)))), reject)
        .finally(() => socket.terminate());
    });
  });
  return opening.then(
    () => opened,
    (error: unknown) => {
      // The token may have expired since it was read.
      if (refused || !isStatus(error, 401)) throw error;
      return openSocket(client, path, true);
    },
  );
}
