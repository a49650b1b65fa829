// HTTPS_PROXY, HTTP_PROXY and NO_PROXY, as Go programs such as kubectl read them.
import type { Agent } from 'node:http';
import { BlockList, isIP, isIPv6 } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import type { HttpsProxyAgent } from 'https-proxy-agent';

/** Without the brackets of an IPv6 address. */
export const bare = (host: string): string => host.replace(/^\[|\]$/g, '');
const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIPv6(address) ? 'ipv6' : 'ipv4');

function isIn(host: string, network: string): boolean {
  const [address = '', bits] = network.split('/');
  const most = isIPv6(address) ? 128 : 32;
  if (!isIP(host) || !isIP(address) || !/^\d+$/.test(bits ?? '0') || Number(bits) > most) return false;
  const list = new BlockList();
  list.addSubnet(address, Number(bits ?? most), familyOf(address));
  return list.check(host, familyOf(host));
}

/** `example.org` covers that name and those below it, and `.example.org` only those below. */
function covers(entry: string, host: string, port: string): boolean {
  const [, name = entry, only = port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (entry === '*') return true;
  if (only !== port || name === '') return false;
  if (isIP(host)) return isIn(host, bare(name));
  const domain = name.replace(/^\*\./, '.');
  return domain.startsWith('.') ? host.endsWith(domain) : `.${host}`.endsWith(`.${domain}`);
}

export function proxyFor({ protocol, hostname, port }: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const variable = (name: string): string => env[name] || env[name.toLowerCase()] || '';
  const [host, secure] = [bare(hostname), protocol === 'https:'];
  const proxy = variable(secure ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  const direct = ['127.0.0.0/8', '::1', ...variable('NO_PROXY').toLowerCase().split(',')];
  if (
    !proxy ||
    host === 'localhost' ||
    direct.some((entry) => covers(entry.trim(), host, port || (secure ? '443' : '80')))
  )
    return undefined;
  const address = proxy.includes('://') ? proxy : `http://${proxy}`;
  return URL.canParse(address) ? new URL(address) : undefined;
}

type ProxyAgent = Agent & Pick<HttpsProxyAgent<string>, 'connect'>;

async function agentAt(proxy: URL, target: URL, trust: ConnectionOptions): Promise<ProxyAgent> {
  const options = { ...trust, allowPartialTrustChain: true, keepAlive: true };
  if (proxy.protocol.startsWith('socks')) {
    const { SocksProxyAgent } = await import('socks-proxy-agent');
    // With the h, the proxy looks the name up.
    return new SocksProxyAgent(proxy.href.replace(/^socks5:/, 'socks5h:'), { keepAlive: true });
  }
  if (target.protocol === 'https:')
    return new (await import('https-proxy-agent')).HttpsProxyAgent(proxy, options);
  return new (await import('http-proxy-agent')).HttpProxyAgent(proxy, options);
}

/** Reaches `target` through a proxy. `tls` also holds for a proxy that has TLS itself. */
export async function proxyAgent(proxy: URL, target: URL, tls: ConnectionOptions = {}): Promise<Agent> {
  const { servername = bare(target.hostname), ...trust } = tls;
  const agent = await agentAt(proxy, target, trust);
  const connect = agent.connect.bind(agent);
  // For a server that is named by its address, Node would look for the proxy's name in the certificate.
  const check: ConnectionOptions = {
    checkServerIdentity: (_, shown) => checkServerIdentity(servername, shown),
  };
  agent.connect = (request, options) => connect(request, Object.assign(options, check));
  return agent;
}

/** Undefined if the environment names no proxy for `target`. */
export async function agentFor(target: URL): Promise<Agent | undefined> {
  const proxy = proxyFor(target, process.env);
  return proxy && proxyAgent(proxy, target);
}
