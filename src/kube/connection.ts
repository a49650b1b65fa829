import http from 'node:http';
import https from 'node:https';
import type { KubeConfig } from '@kubernetes/client-node';
import { systemClock } from '../async/clock.js';

/** Where the API server is, and how to authenticate to it. */
export interface Connection {
  server: string;
  /** Sent with every request. */
  headers?: Record<string, string | string[]>;
  deadlineMs?: number;
  /** `fresh` reads the credentials again, after a 401. */
  options(fresh: boolean): Promise<https.RequestOptions>;
}

/** Service account tokens are rotated on disk. */
const CREDENTIALS_MAX_AGE_MS = 60_000;

/** Keeps its sockets alive, unless `read` gives an agent of its own. */
export function connectionTo(server: string, read: () => Promise<https.RequestOptions>): Connection {
  const agent = new (server.startsWith('https:') ? https : http).Agent({ keepAlive: true });
  let cached: { at: number; options: https.RequestOptions } | undefined;
  return {
    server: server.replace(/\/$/, ''),
    async options(fresh) {
      if (fresh || !cached || systemClock.monotonic() - cached.at > CREDENTIALS_MAX_AGE_MS) {
        const options = await read();
        cached = { at: systemClock.monotonic(), options: { ...options, agent: options.agent ?? agent } };
      }
      return cached.options;
    },
  };
}

/** client-node reads every kind of kubeconfig, but its own agent would open a TLS connection for each request. */
export function connectionFrom(config: KubeConfig): Connection {
  const cluster = config.getCurrentCluster();
  if (!cluster) throw new Error('the kubeconfig has no current context; set KUBECONFIG, or run in a cluster');
  return connectionTo(cluster.server, async () => {
    const options: https.RequestOptions = {};
    await config.applyToHTTPSOptions(options);
    return cluster.proxyUrl ? options : { ...options, agent: undefined };
  });
}
