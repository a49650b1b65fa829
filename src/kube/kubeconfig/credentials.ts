// What a kubeconfig's user sends with a request.
import { existsSync, readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { toError } from '../../async/errors.js';
import { credentialPlugin } from './exec-plugin.js';
import { type Cluster, ConfigError, type User } from './files.js';

export type Credentials = Pick<RequestOptions, 'cert' | 'key' | 'headers'>;

/** A field that is given as base64, or else as a file. */
export function bytesOf(
  field: string,
  data: string | undefined,
  file: string | undefined,
): Buffer | undefined {
  if (data) return Buffer.from(data, 'base64');
  try {
    return file ? readFileSync(file) : undefined;
  } catch (error) {
    throw new ConfigError(
      `can't read the kubeconfig's ${field} (${toError(error).message}); check that path`,
    );
  }
}

function storedCredentials(user: User): Credentials {
  const { token, tokenFile, username, password = '' } = user;
  // The file wins, since it is the one that gets renewed.
  const file = token && !existsSync(tokenFile ?? '') ? undefined : tokenFile;
  const bearer = bytesOf('tokenFile', undefined, file)?.toString().trim() || token;
  const basic = username && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  const authorization = bearer ? `Bearer ${bearer}` : basic;
  return {
    cert: bytesOf('client-certificate', user['client-certificate-data'], user['client-certificate']),
    key: bytesOf('client-key', user['client-key-data'], user['client-key']),
    headers: authorization ? { authorization } : undefined,
  };
}

/** client-node renews OIDC tokens. It takes 60 MB and most of a second to load, so nothing else waits for it. */
async function fromProvider(authProvider: object, server: string): Promise<Credentials['headers']> {
  const { KubeConfig } = await import('@kubernetes/client-node/dist/config.js');
  const [config, options]: [InstanceType<typeof KubeConfig>, RequestOptions] = [new KubeConfig(), {}];
  config.loadFromClusterAndUser(
    { name: 'chosen', server, skipTLSVerify: false },
    { name: 'chosen', authProvider },
  );
  await config.applyToHTTPSOptions(options);
  return options.headers;
}

/** Gives a function that reads them anew. `refused` says that the last ones got a 401. */
export function credentialsOf(
  user: User,
  cluster: Cluster & { server: string },
  authority?: Buffer,
): (refused: boolean) => Promise<Credentials> {
  const plugin = user.exec && credentialPlugin(user.exec, cluster, authority);
  const provider = user['auth-provider'];
  return async (refused) => {
    const stored = storedCredentials(user);
    if (provider && !stored.headers)
      return { ...stored, headers: await fromProvider(provider, cluster.server) };
    if (!plugin || stored.headers || stored.cert) return stored;
    const { token, clientCertificateData: cert, clientKeyData: key } = await plugin(refused);
    return {
      ...(cert && key && { cert, key }),
      ...(token && { headers: { authorization: `Bearer ${token}` } }),
    };
  };
}

/** Node writes a header's characters as latin1, and the server reads UTF-8. */
const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

export function impersonation(user: User): Record<string, string[]> {
  const { as, 'as-uid': uid, 'as-groups': groups = [], 'as-user-extra': extra = {} } = user;
  const escaped = (key: string): string =>
    encodeURIComponent(key).replace(/[()]/g, (bracket) => `%${bracket.charCodeAt(0).toString(16)}`);
  const given = Object.entries({
    User: as ? [as] : [],
    Uid: uid ? [uid] : [],
    Group: groups,
    ...Object.fromEntries(Object.entries(extra).map(([key, values]) => [`Extra-${escaped(key)}`, values])),
  }).filter(([, values]) => values.length > 0);
  if (!as && given.length > 0) throw new ConfigError('--as-group, --as-uid and --as-user-extra need --as');
  return Object.fromEntries(given.map(([name, values]) => [`Impersonate-${name}`, values.map(asBytes)]));
}
