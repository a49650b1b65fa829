import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { jobPath, type JobRef } from '../../access/routes.js';
import { type MessageSocket, openSocket } from '../../access/socket.js';
import { toError } from '../../async/errors.js';
import type { KubeClient } from '../../kube/client.js';
import { throughCuts } from '../cp/retry.js';
import { CliError } from '../exit.js';
import { note, say } from '../output.js';
import type { Where } from './exec.js';
import { Outbound } from './streams.js';

/** bash can't close one half of a socket, so a client that has finished writing gets the answer until it pauses this long. */
const LINGER_MS = 10_000;
const MAX_UNREAD_BYTES = 64 * 2 ** 20;

export interface Forward {
  /** 0 takes a free one. */
  local: number;
  remote: number;
}

/** Any number of connections, over one step in the job. */
class Tunnel {
  private readonly connections = new Map<number, { local: Socket; port: number }>();
  private readonly outbound: Outbound;
  private count = 0;

  constructor(private readonly socket: MessageSocket) {
    this.outbound = new Outbound(socket);
  }

  add(local: Socket, port: number): void {
    const stream = this.count++;
    this.connections.set(stream, { local, port });
    local.once('timeout', () => local.destroy());
    local.once('close', () => {
      this.connections.delete(stream);
      this.outbound.taken(stream);
      void this.socket.send({ type: 'close', stream });
    });
    void this.socket.send({ type: 'open', stream, port });
    this.outbound.pour(stream, local).then(
      () => local.setTimeout(LINGER_MS),
      () => local.destroy(),
    );
  }

  async run(): Promise<void> {
    try {
      for await (const message of this.socket.messages) {
        const { local, port = 0 } = ('stream' in message && this.connections.get(message.stream ?? -1)) || {};
        if (message.type === 'taken') this.outbound.taken(message.stream);
        if (message.type === 'close' && message.problem)
          note(`error: port ${port} in the job: ${message.problem}`);
        if (message.type === 'close') local?.destroySoon();
        if (message.type === 'data' && local?.writable) pass(local, message.data);
      }
    } finally {
      for (const { local } of this.connections.values()) local.destroy();
    }
  }
}

/** A client that has stopped reading mustn't hold up the others. */
function pass(local: Socket, data: Buffer): void {
  if (local.writableLength < MAX_UNREAD_BYTES) local.write(data);
  else {
    note('error: a connection has left 64 MiB unread, and is closed');
    local.destroy();
  }
}

/** As with kubectl, localhost is both loopback addresses, and one is enough. */
async function listen(
  { local, remote }: Forward,
  addresses: string[],
  accept: (socket: Socket) => void,
  servers: Server[],
): Promise<void> {
  let port = local;
  const hosts = addresses.flatMap((address) => (address === 'localhost' ? ['127.0.0.1', '::1'] : address));
  for (const host of hosts) {
    const server = createServer({ allowHalfOpen: true, noDelay: true }, accept);
    const error = await once(server.listen(port, host), 'listening').then(() => undefined, toError);
    if (error && host === '::1' && !addresses.includes(host)) continue;
    if (error)
      throw new CliError(
        `can't listen on port ${port} (${error.message}); choose another, as in 0:${remote}`,
      );
    servers.push(server);
    const address = server.address();
    port = typeof address === 'object' && address ? address.port : port;
    say(`Forwarding from ${host.includes(':') ? `[${host}]` : host}:${port} -> ${remote}`);
  }
}

/** Ends only with an error, as when the job has. */
export async function forwardPorts(
  client: KubeClient,
  job: JobRef,
  forwards: Forward[],
  { address, ...where }: Where & { address: string },
): Promise<void> {
  const path = jobPath(job, 'portforward', { ...where, port: forwards.map(({ remote }) => String(remote)) });
  const servers: Server[] = [];
  let tunnel: Tunnel | undefined;
  const accept = (port: number) => (local: Socket) => {
    local.on('error', () => undefined);
    if (tunnel) tunnel.add(local, port);
    else local.destroy();
  };
  try {
    await throughCuts(async () => {
      const socket = await openSocket(client, path);
      try {
        await socket.next('ready');
        tunnel = new Tunnel(socket);
        for (const forward of servers.length === 0 ? forwards : [])
          await listen(forward, address.split(','), accept(forward.remote), servers);
        await tunnel.run();
      } finally {
        tunnel = undefined;
        socket.close();
      }
    });
  } finally {
    for (const server of servers) server.close();
  }
}
