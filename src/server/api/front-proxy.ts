import type { IncomingMessage } from 'node:http';
import { TLSSocket } from 'node:tls';
import { z } from 'zod';
import { ApiError, type KubeClient } from '../../kube/client.js';
import { CONFIG_MAP } from '../../kube/core-types.js';
import { Resource } from '../../kube/resource.js';

/** How the API server proves itself to us, and tells us who is calling. */
export interface FrontProxy {
  authority: string;
  /** Empty: any certificate of that authority. */
  allowedNames: string[];
  userHeaders: string[];
  uidHeaders: string[];
  groupHeaders: string[];
  extraPrefixes: string[];
}

export interface Caller {
  user: string;
  uid?: string;
  groups: string[];
  extra: Record<string, string[]>;
}

const SOURCE = { namespace: 'kube-system', name: 'extension-apiserver-authentication' };

export async function readFrontProxy(client: KubeClient): Promise<FrontProxy> {
  const map = await new Resource(client, CONFIG_MAP).get(SOURCE);
  const read = (key: string): string | undefined => map?.data.get(`requestheader-${key}`)?.toString();
  const list = (key: string): string[] =>
    z
      .array(z.string())
      .nullable()
      .parse(JSON.parse(read(key) || '[]')) ?? [];
  const headers = (key: string): string[] => list(key).map((name) => name.toLowerCase());
  const authority = read('client-ca-file');
  if (!authority) {
    throw new Error(
      `the ConfigMap ${SOURCE.namespace}/${SOURCE.name} has no requestheader-client-ca-file; turn on the API server's aggregation layer, or set api.enabled to false`,
    );
  }
  return {
    authority,
    allowedNames: list('allowed-names'),
    userHeaders: headers('username-headers'),
    uidHeaders: headers('uid-headers'),
    groupHeaders: headers('group-headers'),
    extraPrefixes: headers('extra-headers-prefix'),
  };
}

/** OpenSSL's mark, in DER, that a certificate is trusted to vouch for clients. */
const FOR_CLIENTS = Buffer.from('300c300a06082b06010505070302', 'hex');

/** Go trusts an intermediate authority that it is given. OpenSSL does only with that mark. */
export function trustedForClients(bundle: string): string[] {
  return [...bundle.matchAll(/-----BEGIN CERTIFICATE-----([^-]+)-----END/g)].map(([, body = '']) => {
    const marked = Buffer.concat([Buffer.from(body, 'base64'), FOR_CLIENTS]).toString('base64');
    return `-----BEGIN TRUSTED CERTIFICATE-----\n${marked.replace(/.{1,64}/g, '$&\n')}-----END TRUSTED CERTIFICATE-----\n`;
  });
}

function isFrontProxy({ socket }: IncomingMessage, { allowedNames }: FrontProxy): boolean {
  if (!(socket instanceof TLSSocket) || !socket.authorized) return false;
  // `authorized` alone is also true of a resumed session that never had a certificate.
  const subject = socket.getPeerX509Certificate()?.toLegacyObject().subject;
  return (
    subject !== undefined && (allowedNames.length === 0 || allowedNames.some((name) => name === subject.CN))
  );
}

/** Believes the headers only from the API server. */
export function callerOf(request: IncomingMessage, proxy: FrontProxy): Caller {
  const headers = request.headersDistinct;
  // Node reads a header's bytes as latin1, and Go wrote them as UTF-8.
  const values = (names: string[]): string[] =>
    names.flatMap((name) => headers[name] ?? []).map((value) => Buffer.from(value, 'latin1').toString());
  const [user] = isFrontProxy(request, proxy) ? values(proxy.userHeaders) : [];
  if (!user) throw new ApiError(401, 'only the Kubernetes API server may call this port; use kubectl hpc');
  const extra = proxy.extraPrefixes.flatMap((prefix) =>
    Object.keys(headers)
      .filter((name) => name.startsWith(prefix))
      .map((name): [string, string[]] => [decodeURIComponent(name.slice(prefix.length)), values([name])]),
  );
  return {
    user,
    uid: values(proxy.uidHeaders)[0],
    groups: values(proxy.groupHeaders),
    extra: Object.fromEntries(extra),
  };
}
