import { SiteError } from './site-error.js';
import type { Hop } from './transport.js';

/** Both clients explain a failed login in the same words. */

export function unreachable({ host, port }: Hop, cause: string): SiteError {
  return new SiteError(
    'ClusterUnreachable',
    `can't reach ${host} port ${port} (${cause}); check spec.ssh and the network`,
  );
}

export function keyRefused({ host, secret, user, certificate }: Hop): SiteError {
  const wayOut =
    certificate === undefined
      ? "add its public half to the account's authorized_keys"
      : "check that ssh-certificate hasn't expired, and that spec.ssh.client is openssh";
  return new SiteError(
    'AuthenticationFailed',
    `${host} refused the key in Secret "${secret}" for user ${user}; ${wayOut}`,
  );
}

export function promptRefused({ host, user }: Hop): SiteError {
  return new SiteError(
    'AuthenticationFailed',
    `${host} asks ${user} for a one-time code or a password, which the operator can't give; ask the site for a service account or a certificate that needs none`,
  );
}

export function hostKeyRefused(
  { host, port, secret, knownHosts }: Hop,
  shown: string,
  listed: boolean,
): SiteError {
  const authority = knownHosts.includes('@cert-authority')
    ? ' (a @cert-authority line needs spec.ssh.client: openssh)'
    : '';
  return new SiteError(
    'HostKeyMismatch',
    `${host} port ${port} showed the host key ${shown}, and known_hosts in Secret "${secret}" has ${listed ? 'other keys' : 'no key'} ` +
      `for it${authority}; confirm the fingerprint with the site, then update known_hosts`,
  );
}

export function noCommonAlgorithm({ host }: Hop, cause: string): SiteError {
  return new SiteError(
    'ClusterMisconfigured',
    `${host} offers only algorithms that the built-in SSH client lacks, such as post-quantum ones (${cause}); set spec.ssh.client: openssh`,
  );
}
