import { constants } from 'node:crypto';
import { once } from 'node:events';
import { ServerResponse } from 'node:http';
import { createServer, type Server } from 'node:https';
import { isDeepStrictEqual } from 'node:util';
import { backoffMs } from '../../async/backoff.js';
import { sleep, systemClock } from '../../async/clock.js';
import { toError } from '../../async/errors.js';
import { isStatus } from '../../kube/client.js';
import type { Address } from '../http.js';
import { register, servingCertificate } from './certificate.js';
import { type FrontProxy, readFrontProxy, trustedForClients } from './front-proxy.js';
import { Handler, type HandlerOptions } from './handler.js';
import { registerWebhook } from './owner-webhook.js';
import type { KeyPair } from './self-signed.js';

export interface ApiServerOptions extends HandlerOptions {
  address: Address;
  /** The operator's own. */
  namespace: string;
}

const REFRESH_MS = 15_000;
const MAX_CONNECTIONS = 1024;

/**
 * The aggregated API. While no replica serves it, no namespace in the cluster finishes deleting, so it
 * needs nothing but the API server: no site, no Lease and no cache.
 */
export class ApiServer {
  private readonly handler: Handler;
  private readonly server: Server;
  private trust?: { proxy: FrontProxy; pair: KeyPair };
  private registered = false;
  private stopped = false;

  constructor(private readonly options: ApiServerOptions) {
    this.handler = new Handler(options);
    // A stranger's handshake succeeds, so that it can be told why it is refused.
    const tls = { requestCert: true, rejectUnauthorized: false, handshakeTimeout: 10_000 };
    // Longer than the 90 s for which the API server keeps an idle connection, so that it never reuses a closing one.
    this.server = createServer({ ...tls, keepAliveTimeout: 120_000 }, (request, response) => {
      if (this.trust) void this.handler.handle(request, response, this.trust.proxy);
      else response.destroy();
    });
    this.server.on('upgrade', (request, _socket, head) => {
      const { socket } = request;
      // Node hands over the bare socket, and a refusal still needs a response.
      const response = new ServerResponse(request);
      response.assignSocket(socket.on('error', () => undefined));
      response.setHeader('connection', 'close').once('finish', () => socket.destroySoon());
      if (this.trust) void this.handler.handle(request, response, this.trust.proxy, head);
      else socket.destroy();
    });
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.on('error', (error) => {
      if (this.server.listening)
        options.log.warn({ err: error }, "the aggregated API can't take a connection");
    });
    options.metrics.gauge('hpcjob_api_up', 'Whether this replica serves the aggregated API.', [], () => [
      [{}, Number(this.server.listening && this.registered)],
    ]);
  }

  /** It has its certificate, and knows the API server's. */
  get prepared(): boolean {
    return this.trust !== undefined;
  }

  /** Never fails: jobs must go on running whatever is wrong here. */
  async run(): Promise<void> {
    let said = '';
    for (let failures = 0; !this.stopped;) {
      const error = await this.refresh().then(() => undefined, toError);
      failures = error ? failures + 1 : 0;
      // A conflict is another replica doing the same.
      const problem = error && !isStatus(error, 409) ? error.message : '';
      if (problem && problem !== said) this.options.log.warn(`can't set up the aggregated API: ${problem}`);
      said = problem;
      await sleep(systemClock, error ? backoffMs(systemClock, failures, 200, 5000) : REFRESH_MS);
    }
  }

  /** Open streams last until the process ends. Readers of logs then go on at another replica. */
  stop(): void {
    this.stopped = true;
  }

  private async refresh(): Promise<void> {
    const { client, namespace, address, log } = this.options;
    const { authority, ...pair } = await servingCertificate(client, namespace);
    this.adopt(pair, await readFrontProxy(client));
    if (!this.server.listening) {
      await once(this.server.listen(address), 'listening');
      log.info(address, 'serving the aggregated API');
    }
    await registerWebhook(client, authority);
    await register(client, authority, !this.registered);
    this.registered = true;
  }

  private adopt(pair: KeyPair, proxy: FrontProxy): void {
    if (isDeepStrictEqual(this.trust, { proxy, pair })) return;
    this.server.setSecureContext({
      ...pair,
      ca: trustedForClients(proxy.authority),
      minVersion: 'TLSv1.2',
      // With no resumption, every connection shows its certificate.
      secureOptions: constants.SSL_OP_NO_TICKET,
    });
    // Open connections were verified against the old authority.
    if (this.trust?.proxy.authority !== proxy.authority) this.server.closeAllConnections();
    this.trust = { proxy, pair };
  }
}
