import { systemClock, waitAtMost } from '../async/clock.js';
import { Limiter } from '../async/limiter.js';
import { dialOpenSsh } from './openssh-transport.js';
import { dialSsh2 } from './ssh2-transport.js';
import type { Dial, Login } from './transport.js';

const CLIENTS: Record<Login['client'], Dial> = { ssh2: dialSsh2, openssh: dialOpenSsh };

/** By default sshd begins to drop connections once 10 have yet to log in, and other people use it too. */
const AT_ONCE = 4;
/** So that accounts whose logins hang keep nobody else out. */
const PLACE_MS = 2000;

/** Has the logins that wake together take turns at each server. */
export function paced(dial: Dial): Dial {
  const limiters = new Map<string, Limiter>();
  return async (login, host) => {
    const [first = { host, port: login.port }] = login.jumpHosts;
    const server = `${first.host}:${first.port}`;
    const limiter = limiters.get(server) ?? new Limiter({ concurrency: AT_ONCE });
    limiters.set(server, limiter);
    const { dialling } = await limiter.run(login.user, async () => {
      const dialling = dial(login, host);
      await waitAtMost(systemClock, PLACE_MS, dialling);
      return { dialling };
    });
    return dialling;
  };
}

export const dial = paced((login, host) => CLIENTS[login.client](login, host));
