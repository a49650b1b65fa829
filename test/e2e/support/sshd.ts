import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename } from 'node:path';
import { afterAll } from 'vitest';
import { choosePorts } from '../../sandbox/host/ports.js';
import { waitFor } from '../../sandbox/index.js';
import { sandbox, unique } from './kube.js';
import { appears, shell } from './site.js';

const keys = mkdtempSync(`${tmpdir()}/hpcjob-keys-`);
const started = [];
afterAll(async () => {
  rmSync(keys, { recursive: true });
  for (const pidFile of started) await shell(`kill $(cat ${pidFile})`, 'root');
});

const keygen = (...args) => execFileSync('ssh-keygen', ['-q', ...args], { stdio: 'pipe' });

export function newKey(passphrase = '') {
  const file = `${keys}/${unique('key')}`;
  keygen('-t', 'ed25519', '-N', passphrase, '-f', file);
  return { file, privateKey: readFileSync(file, 'utf8'), publicKey: readFileSync(`${file}.pub`, 'utf8') };
}

/** As OpenSSL writes a key. */
export function newPkcs8Key(type, options, passphrase) {
  const pair = generateKeyPairSync(type, options);
  const encryption = passphrase && { cipher: 'aes-256-cbc', passphrase };
  const privateKey = pair.privateKey.export({ type: 'pkcs8', format: 'pem', ...encryption });
  const spki = pair.publicKey.export({ type: 'spki', format: type === 'ed25519' ? 'der' : 'pem' });
  if (type === 'ed25519') {
    const blob = Buffer.concat([Buffer.from('\0\0\0\x0bssh-ed25519\0\0\0\x20'), spki.subarray(-32)]);
    return { privateKey, publicKey: `ssh-ed25519 ${blob.toString('base64')}\n` };
  }
  const file = `${keys}/${unique('public')}`;
  writeFileSync(file, spki);
  return { privateKey, publicKey: keygen('-i', '-m', 'PKCS8', '-f', file).toString() };
}

/** Signs a key, and gives the certificate. */
export function certify(authority, key, ...options) {
  keygen('-s', authority.file, '-I', 'test', ...options, `${key.file}.pub`);
  return readFileSync(`${key.file}-cert.pub`, 'utf8');
}

export function hashed(knownHosts) {
  const file = `${keys}/${unique('known')}`;
  writeFileSync(file, knownHosts);
  keygen('-H', '-f', file);
  return readFileSync(file, 'utf8');
}

/**
 * Another real sshd on the login node, with its own host key, until the test file ends. It lets in
 * `authorized`. `files` are put in its directory, which `settings` may name as DIR.
 */
export async function startSshd({
  authorized = '',
  settings = [],
  files = {},
  hostKey = newKey(),
  address = '127.0.0.1',
  port = 0,
  silentPam = false,
}) {
  port ||= (await choosePorts(['port'])).port;
  const directory = `/etc/ssh/${unique('sshd')}`;
  const config = [
    ...settings,
    `ListenAddress ${address}:${port}`,
    'HostKey DIR/host',
    'PidFile DIR/pid',
    'AuthorizedKeysFile DIR/authorized',
    'PasswordAuthentication no',
    'UsePAM yes',
  ];
  await shell(`mkdir -m 755 ${directory}`, 'root');
  const all = {
    ...files,
    host: hostKey.privateKey,
    authorized,
    config: `${config.join('\n').replaceAll('DIR', directory)}\n`,
  };
  for (const [name, input] of Object.entries(all))
    await sandbox.exec(
      ['sh', '-c', 'cat > $0 && chmod $1 $0', `${directory}/${name}`, name === 'host' ? '600' : '644'],
      { input },
    );
  // OpenSSH before 9.8 takes its PAM service from the name that it is run by.
  const service = basename(directory);
  const rules = ['auth', 'account', 'session'].map((kind) => `${kind} required pam_permit.so\n`).join('');
  if (silentPam)
    await shell(
      `printf '${rules}' > /etc/pam.d/${service}; ln -s /usr/sbin/sshd ${directory}/${service}`,
      'root',
    );
  const named = silentPam && sandbox.slurmVersion !== '22.05' ? `-o PAMServiceName=${service}` : '';
  const program = silentPam ? `${directory}/${service} ${named}` : '/usr/sbin/sshd';
  await shell(`${program} -f ${directory}/config -E ${directory}/log </dev/null >/dev/null 2>&1`, 'root');
  await appears(`${directory}/pid`);
  started.push(`${directory}/pid`);

  const logged = async (text) => Number(await shell(`grep -c '${text}' ${directory}/log || true`, 'root'));
  return {
    port,
    knownHosts: `[${address}]:${port} ${hostKey.publicKey}`,
    logged,
    logins: () => logged('^Accepted'),
    authorize: (input) => sandbox.exec(['sh', '-c', 'cat > $0', `${directory}/authorized`], { input }),
    /** Ends the listener and the connections that it accepted, as when the node goes down. */
    async stop() {
      const tree = 'tree() { echo $1; for child in $(cat /proc/$1/task/*/children); do tree $child; done; }';
      await shell(`${tree}; kill -9 $(tree $(cat ${directory}/pid)) 2>/dev/null; true`, 'root');
      started.splice(started.indexOf(`${directory}/pid`), 1);
    },
    hasLogins: (count) => waitFor(`${count} logins`, async () => (await logged('^Accepted')) >= count),
  };
}
