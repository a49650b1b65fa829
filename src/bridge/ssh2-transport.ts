import ssh2, { type ServerHostKeyAlgorithm } from 'ssh2';
import { systemClock } from '../async/clock.js';
import { gatheringSocket } from './gathering-socket.js';
import { fingerprint, keyType, knownKeys } from './known-hosts.js';
import { hostKeyRefused, keyRefused, noCommonAlgorithm, promptRefused, unreachable } from './login-errors.js';
import { withReadableKey } from './private-key.js';
import type { SiteError } from './site-error.js';
import type { Channel, Dial, Hop } from './transport.js';

const DIAL_DEADLINE_MS = 30_000;
const KEEPALIVE_MS = 10_000;

/** By the type of key that each proves, best first. */
const HOST_KEY_ALGORITHMS: [string, ServerHostKeyAlgorithm[]][] = [
  ['ssh-ed25519', ['ssh-ed25519']],
  ['ecdsa-sha2-nistp256', ['ecdsa-sha2-nistp256']],
  ['ecdsa-sha2-nistp384', ['ecdsa-sha2-nistp384']],
  ['ecdsa-sha2-nistp521', ['ecdsa-sha2-nistp521']],
  ['ssh-rsa', ['rsa-sha2-512', 'rsa-sha2-256']],
];

/** A server has several keys and shows one, so we ask first for the types that we can check. */
function algorithmsFor(trusted: Buffer[]): ServerHostKeyAlgorithm[] {
  const known = new Set(trusted.map(keyType));
  return HOST_KEY_ALGORITHMS.toSorted(([a], [b]) => Number(known.has(b)) - Number(known.has(a))).flatMap(
    ([, algorithms]) => algorithms,
  );
}

function openChannel(client: ssh2.Client, command: string): Promise<Channel> {
  return new Promise((resolve, reject) => {
    client.exec(command, (error, stream) => {
      if (error) {
        reject(error);
        return;
      }
      // A failed write is followed by the close, which is what callers watch.
      stream.on('error', () => undefined);
      const closed = new Promise<void>((done) => stream.once('close', () => done()));
      resolve({ stdin: stream, stdout: stream, stderr: stream.stderr, closed, close: () => stream.close() });
    });
  });
}

/**
 * Offers the key, and answers no question: a failed password counts toward a ban. Some sites also demand
 * keyboard-interactive, in which PAM then asks nothing.
 */
function keyOnly({ user }: Hop, onPrompt: () => void): ssh2.AuthHandlerMiddleware {
  const tried = new Set<string>();
  return (left: ssh2.AuthenticationType[] | null, partial, next) => {
    const takesKey = left?.includes('publickey') ?? true;
    // A key that was offered before the server wanted one may be offered again.
    if (partial && tried.has('keyboard-interactive')) tried.delete('publickey');
    const method = takesKey ? 'publickey' : left?.find((one) => one === 'keyboard-interactive');
    if (method === undefined || tried.has(method)) {
      if (!takesKey) onPrompt();
      // false gives up; ssh2's types leave that out.
      else Reflect.apply(next, undefined, [false]);
      return;
    }
    tried.add(method);
    next(method === 'publickey' ? method : { type: method, username: user, prompt: onPrompt });
  };
}

function explain(error: Error & ssh2.ClientErrorExtensions, hop: Hop): SiteError {
  const cause = error.message || ('code' in error ? String(error.code) : error.name);
  if (cause.includes('no matching')) return noCommonAlgorithm(hop, cause);
  return error.level === 'client-authentication' ? keyRefused(hop) : unreachable(hop, cause);
}

function connect(client: ssh2.Client, hop: Hop, sock: ssh2.ClientChannel | undefined): Promise<void> {
  const { trusted } = knownKeys(hop.knownHosts, hop.host, hop.port);
  let known: SiteError | undefined;
  return new Promise((resolve, reject) => {
    client.on('ready', resolve);
    client.on('error', (error) => {
      reject(known ?? explain(error, hop));
      client.destroy();
    });
    client.on('close', () => reject(unreachable(hop, 'it closed the connection')));
    client.connect({
      sock: sock ?? gatheringSocket(hop.host, hop.port),
      host: hop.host,
      port: hop.port,
      username: hop.user,
      privateKey: hop.privateKey,
      passphrase: hop.passphrase,
      authHandler: keyOnly(hop, () => {
        reject(promptRefused(hop));
        client.destroy();
      }),
      algorithms: { serverHostKey: algorithmsFor(trusted) },
      readyTimeout: DIAL_DEADLINE_MS,
      keepaliveInterval: KEEPALIVE_MS,
      keepaliveCountMax: 3,
      // ssh2 lets any host in unless this returns a literal false, so it must never become async.
      hostVerifier: (key: Buffer): boolean => {
        if (trusted.some((one) => one.equals(key))) return true;
        known = hostKeyRefused(hop, `${keyType(key)} ${fingerprint(key)}`, trusted.length > 0);
        return false;
      },
    });
  });
}

function tunnel(through: ssh2.Client, hop: Hop): Promise<ssh2.ClientChannel> {
  return new Promise((resolve, reject) => {
    const cancelDeadline = systemClock.after(DIAL_DEADLINE_MS, () =>
      reject(unreachable(hop, 'the jump host got no answer')),
    );
    through.forwardOut('127.0.0.1', 0, hop.host, hop.port, (error, stream) => {
      cancelDeadline();
      if (error) reject(unreachable(hop, `the jump host said: ${error.message}`));
      else resolve(stream);
    });
  });
}

export const dialSsh2: Dial = async (login, host) => {
  const hops = [...login.jumpHosts, { ...login, host }].map(withReadableKey);
  const clients: ssh2.Client[] = [];
  const close = (): void => clients.toReversed().forEach((client) => client.destroy());
  try {
    for (const hop of hops) {
      const through = clients.at(-1);
      const sock = through && (await tunnel(through, hop));
      const client = new ssh2.Client();
      clients.push(client);
      await connect(client, hop, sock);
      client.setNoDelay(true);
    }
  } catch (error) {
    close();
    throw error;
  }
  const last = clients.reduce((_, client) => client);
  const closed = Promise.race(
    clients.map((client) => new Promise<void>((resolve) => client.once('close', () => resolve()))),
  );
  return { open: (command) => openChannel(last, command), closed, close };
};
