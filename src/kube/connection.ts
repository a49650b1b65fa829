import http from 'node:http';
import https from 'node:https';
import { systemClock } from '../async/clock.js';
import { Shared } from '../async/shared.js';

/** Where the API server is, and how to authenticate to it. */
export interface Connection {
  server: string;
  /** Sent with every request. */
  headers?: Record<string, string | string[]>;
  deadlineMs?: number;
  /** `refused` reads the credentials again, after a 401. */
  options(refused: boolean): Promise<https.RequestOptions>;
}

/** Service account tokens are rotated on disk. */
const CREDENTIALS_MAX_AGE_MS = 60_000;

/** Keeps its sockets alive, unless `read` gives an agent of its own. Calls that come together share one `read`. */
export function connectionTo(server: string, read: Connection['options']): Connection {
  const agent = new (server.startsWith('https:') ? https : http).Agent({ keepAlive: true });
  let cached: { at: number; options: https.RequestOptions } | undefined;
  const reading = new Shared<https.RequestOptions>();
  async function renew(refused: boolean): Promise<https.RequestOptions> {
    const given = await read(refused);
    // As in Go, an authority that is named is trusted though it is an intermediate one.
    const options = { ...given, allowPartialTrustChain: true, agent: given.agent ?? agent };
    cached = { at: systemClock.monotonic(), options };
    return options;
  }
  return {
    server: server.replace(/\/$/, ''),
    async options(refused) {
      if (cached && !refused && systemClock.monotonic() - cached.at <= CREDENTIALS_MAX_AGE_MS)
        return cached.options;
      return reading.get(server, () => renew(refused));
    },
  };
}
