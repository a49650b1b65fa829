import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run } from '../host/run.js';
import { paths } from '../paths.js';
import { type SiteName, siteNames, type State } from '../state.js';

export const siteUser = 'hpc';

/** The only account of the registry that holds the private image. */
export const registryLogin = { username: 'puller', password: 'sandbox-registry-password' };

type Images = Record<'image' | 'entrypointImage' | 'privateImage', string>;

export const images = ({ ports }: State): Images => ({
  image: `127.0.0.1:${ports.registry}/sandbox/busybox:latest`,
  entrypointImage: `127.0.0.1:${ports.registry}/sandbox/entrypoint:latest`,
  privateImage: `127.0.0.1:${ports.privateRegistry}/sandbox/private:latest`,
});

export const sshPort = ({ ports }: State, site: SiteName): number =>
  site === 'production' ? ports.productionSshd : ports.sshd;

/** Makes the client's key and known_hosts, and puts the server's side of them in `etcSsh`. */
export async function makeSshKeys(state: State, etcSsh: string): Promise<void> {
  mkdirSync(dirname(paths.sshKey), { recursive: true, mode: 0o700 });
  writeFileSync(join(etcSsh, 'authorized_keys'), await keygen(paths.sshKey, ['-t', 'ed25519']));
  const hostKeys = [
    await keygen(join(etcSsh, 'ssh_host_ed25519_key'), ['-t', 'ed25519']),
    await keygen(join(etcSsh, 'ssh_host_rsa_key'), ['-t', 'rsa', '-b', '2048']),
  ];
  const lines = siteNames.flatMap((site) =>
    hostKeys.map((key) => `[127.0.0.1]:${sshPort(state, site)} ${key}`),
  );
  writeFileSync(paths.knownHosts, lines.join(''));
}

async function keygen(file: string, type: string[]): Promise<string> {
  await run({ argv: ['ssh-keygen', '-q', ...type, '-N', '', '-C', 'sandbox', '-f', file] });
  return readFileSync(`${file}.pub`, 'utf8');
}
