import { once } from 'node:events';
import { connect } from 'node:tls';
import { type Connection, connectionTo } from '../connection.js';
import { bare, proxyAgent, proxyFor } from '../proxy.js';
import { systemAuthorities } from '../system-authorities.js';
import { choose, type Overrides } from './choose.js';
import { bytesOf, credentialsOf, impersonation } from './credentials.js';
import { ConfigError, loadKubeconfig } from './files.js';

const PROBE_MS = 5000;

function urlOf(field: string, text: string): URL {
  if (URL.canParse(text) && /^(https?|socks5):/i.test(text)) return new URL(text);
  throw new ConfigError(`the kubeconfig's ${field} is no address; write it as https://HOST:PORT`);
}

/** kubectl speaks plain HTTP to an address with no scheme, as `kubectl proxy` needs. We do if the server has no TLS. */
async function schemeAt({ hostname, port }: URL): Promise<string> {
  const socket = connect({ host: bare(hostname), port: Number(port || 443) });
  return once(socket, 'secureConnect', { signal: AbortSignal.timeout(PROBE_MS) })
    .then(
      () => 'https',
      (error: unknown) =>
        /wrong version number|packet length too long/.test(String(error)) ? 'http' : 'https',
    )
    .finally(() => socket.on('error', () => undefined).destroy());
}

/** Reaches the server that kubectl would, by the same way and as the same user. */
export async function connectAsKubectl(
  flags: Overrides & { kubeconfig?: string },
): Promise<{ connection: Connection; namespace: string }> {
  const { cluster, user, namespace } = choose(loadKubeconfig(flags.kubeconfig), flags);
  const { server, 'proxy-url': proxyUrl } = cluster;
  const url = urlOf(
    'server',
    server.includes('://') ? server : `${await schemeAt(urlOf('server', `https://${server}`))}://${server}`,
  );
  const ca = bytesOf(
    'certificate-authority',
    cluster['certificate-authority-data'],
    cluster['certificate-authority'],
  );
  const tls = {
    ca: ca ?? systemAuthorities(),
    rejectUnauthorized: !cluster['insecure-skip-tls-verify'],
    servername: cluster['tls-server-name'] || undefined,
  };
  // No credential travels unencrypted, unless the server is marked as insecure.
  const identifies = url.protocol === 'https:' || !tls.rejectUnauthorized;
  const proxy = proxyUrl ? urlOf('proxy-url', proxyUrl) : proxyFor(url, process.env);
  const agent = proxy && (await proxyAgent(proxy, url, tls));
  const credentials = credentialsOf(user, cluster, ca);
  const connection = connectionTo(url.origin + url.pathname, async (refused) => ({
    ...tls,
    agent,
    ...(identifies && (await credentials(refused))),
  }));
  return { connection: { ...connection, headers: impersonation(user) }, namespace };
}
