import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { waitFor } from '../../sandbox/index.js';
import { paths } from '../../sandbox/paths.js';

export const GROUP = '/apis/hpcjob.dev/v1alpha1';
export const pki = (name) => readFileSync(join(paths.pki, name));

const CONTENT_TYPES = { object: 'application/merge-patch+json', list: 'application/json-patch+json' };

/** The administrator's way to the API server, which goes round the proxy and waits out restarts. */
export class Api {
  private readonly agent = new Agent({
    keepAlive: true,
    ca: pki('ca.crt'),
    allowPartialTrustChain: true,
    cert: pki('admin.crt'),
    key: pki('admin.key'),
  });

  constructor(private readonly port) {}

  open(method, path, body?) {
    const patch = CONTENT_TYPES[Array.isArray(body) ? 'list' : 'object'];
    const headers = { 'content-type': method === 'PATCH' ? patch : 'application/json' };
    return new Promise((resolve, reject) => {
      request({ host: '127.0.0.1', port: this.port, agent: this.agent, method, path, headers }, resolve)
        .on('error', reject)
        .end(body && JSON.stringify(body));
    });
  }

  /** Gives undefined for the codes in `accepted`, which a repeated request may meet. */
  async send(method, path, body?, accepted = []) {
    const once = async () => {
      const response = await this.open(method, path, body);
      const reply = { code: response.statusCode, said: await text(response) };
      // A server that is starting knows no custom kinds yet, and says so in plain text.
      return reply.code < 500 && reply.code !== 429 && reply.said.startsWith('{') && reply;
    };
    const { code, said } = await waitFor(`${method} ${path}`, () => once().catch(() => false), {
      timeoutMs: 120_000,
      intervalMs: 300,
    });
    if (code < 300) return JSON.parse(said);
    if (!accepted.includes(code)) throw new Error(`${method} ${path}: ${said}`);
  }

  get(path) {
    return this.send('GET', path);
  }

  async create(path, object) {
    return (await this.send('POST', path, object, [409])) ?? this.get(`${path}/${object.metadata.name}`);
  }

  close() {
    this.agent.destroy();
  }
}
