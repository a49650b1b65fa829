import { once } from 'node:events';
import { Agent, createServer, request } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { pki } from './api.js';

const TOO_MANY = JSON.stringify({ kind: 'Status', status: 'Failure', reason: 'TooManyRequests', code: 429 });

/** Stands between the operator and the API server, to hold, refuse or cut what passes. */
export class ApiProxy {
  port;
  /** Says of each request whether to answer it with 429. */
  throttle;
  throttled = 0;
  /** How often the server has told a watch that its version is too old. */
  expired = 0;
  private trap;
  private watchGate;
  private readonly watches = new Set();
  private readonly agent = new Agent({ keepAlive: true, ca: pki('ca.crt'), allowPartialTrustChain: true });
  private readonly server = createServer(
    { cert: pki('apiserver.crt'), key: pki('apiserver.key'), keepAliveTimeout: 600_000 },
    (incoming, outgoing) => this.pass(incoming, outgoing).catch(() => outgoing.destroy()),
  );

  constructor(private readonly upstream) {}

  async listen() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.port = this.server.address().port;
    return this;
  }

  close() {
    this.server.close().closeAllConnections();
    this.agent.destroy();
  }

  /** Holds the next write that `matches`, either `before` the server has it or `after` it was stored. */
  arm(when, matches) {
    const trap = (this.trap = { when, matches, release: undefined });
    return () => trap.release;
  }

  /** Cuts every watch, and keeps new ones waiting. Gives the function that lets them through. */
  holdWatches() {
    let open;
    this.watchGate = new Promise((resolve) => (open = resolve));
    for (const watch of this.watches) watch.destroy();
    return open;
  }

  /** Resolves to whether the request should go on. */
  private async spring(when, write) {
    const { trap } = this;
    if (write.method === 'GET' || trap?.when !== when || !trap.matches(write)) return true;
    this.trap = undefined;
    return new Promise((resolve) => (trap.release = resolve));
  }

  private async pass(incoming, outgoing) {
    const { method, url: path, headers } = incoming;
    const bytes = await buffer(incoming);
    const write = { method, path, body: bytes.toString() };
    if (this.throttle?.()) {
      this.throttled++;
      return outgoing
        .writeHead(429, { 'retry-after': '1', 'content-type': 'application/json' })
        .end(TOO_MANY);
    }
    const isWatch = /[?&]watch=/.test(path);
    if (isWatch) await this.watchGate;
    if (!(await this.spring('before', write))) return outgoing.destroy();

    const target = { host: '127.0.0.1', port: this.upstream, agent: this.agent, method, path, headers };
    const onward = request(target).on('error', () => outgoing.destroy());
    const [response] = await once(onward.end(bytes), 'response');
    response.on('error', () => outgoing.destroy());
    if (response.statusCode < 300 && !(await this.spring('after', write))) outgoing.destroy();
    if (outgoing.destroyed) return response.destroy();
    outgoing.writeHead(response.statusCode, response.headers).flushHeaders();
    outgoing.on('close', () => {
      this.watches.delete(outgoing);
      if (!response.complete) response.destroy();
    });
    if (isWatch) {
      this.watches.add(outgoing);
      response.on('data', (chunk) => (this.expired += Number(chunk.includes('"code":410'))));
    }
    response.pipe(outgoing);
  }
}
