import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../async/clock.js';
import { readBeside } from '../render/read-beside.js';
import { hostKeyRefused, keyRefused, promptRefused, unreachable } from './login-errors.js';
import { withReadableKey } from './private-key.js';
import { SiteError } from './site-error.js';
import type { Channel, Dial, Hop } from './transport.js';

const DIAL_DEADLINE_MS = 60_000;
const MASTER = readBeside('openssh-master.sh', import.meta.url);

/**
 * ssh names the key in its prompt, and each key's passphrase lies beside it. Any other question is the server's,
 * which ssh starts with (USER@HOST). It gets no answer, not even an empty one, which would count toward a ban.
 */
const ASKPASS = `#!/bin/sh
case $1 in "Enter passphrase for key '\${0%/*}/key"[0-9]"': ") ;; *) echo 'Prompted.' >&2; exec kill $PPID ;; esac
key=\${1#*\\'}
exec cat "\${key%\\'*}.passphrase"
`;

/** With `-F`, ssh reads no other configuration, so nothing of the machine's can loosen these. */
const COMMON = `Host *
  StrictHostKeyChecking yes
  GlobalKnownHostsFile /dev/null
  UpdateHostKeys no
  CheckHostIP no
  IdentitiesOnly yes
  IdentityAgent none
  PreferredAuthentications publickey,keyboard-interactive
  NumberOfPasswordPrompts 1
  ConnectTimeout 30
  ServerAliveInterval 10
  ServerAliveCountMax 3
  LogLevel DEBUG1
`;

async function writeConfig(directory: string, hops: Hop[]): Promise<string> {
  const put = async (name: string, content: string, mode = 0o600): Promise<string> => {
    await writeFile(join(directory, name), content, { mode });
    return join(directory, name);
  };
  const sections = hops.map(async (hop, index) => {
    await put(`key${index}.passphrase`, hop.passphrase ?? '');
    const settings = {
      HostName: hop.host,
      Port: String(hop.port),
      User: hop.user,
      IdentityFile: await put(`key${index}`, hop.privateKey),
      CertificateFile: hop.certificate && (await put(`certificate${index}`, hop.certificate)),
      UserKnownHostsFile: await put(`known_hosts${index}`, hop.knownHosts),
    };
    const lines = Object.entries(settings).flatMap(([name, value]) =>
      value ? `  ${name} ${JSON.stringify(value)}\n` : [],
    );
    return `Host hop${index}\n${lines.join('')}${index > 0 ? `  ProxyJump hop${index - 1}\n` : ''}`;
  });
  await put('askpass', ASKPASS, 0o700);
  return put('config', (await Promise.all(sections)).join('') + COMMON);
}

function explain(log: string, hops: Hop[], last: Hop): SiteError {
  if (/ssh: (command )?not found/.test(log)) {
    return new SiteError(
      'ClusterMisconfigured',
      "spec.ssh.client is openssh, but ssh isn't on the operator's PATH; install it, or use ssh2",
    );
  }
  const hop = hops[log.match(/^Authenticated to /gm)?.length ?? 0] ?? last;
  if (log.includes('Host key verification failed')) {
    const shown = /SHA256:[\w+/]+/.exec(log)?.[0] ?? '(ssh-keyscan prints it)';
    return hostKeyRefused(hop, shown, /has changed|revoked/i.test(log));
  }
  const methods = [...log.matchAll(/Authentications that can continue: (\S+)/g)].at(-1)?.[1];
  if (methods !== undefined && /^Prompted|Permission denied \(/m.test(log))
    return methods.includes('publickey') ? keyRefused(hop) : promptRefused(hop);
  const lines = log.split(/\r?\n/).filter((line) => line && !/^(Authenticated|debug1: |OpenSSH_)/.test(line));
  return unreachable(hop, lines[0] ?? 'no answer');
}

function exitOf(child: ChildProcessWithoutNullStreams): Promise<void> {
  child.stdin.on('error', () => undefined);
  return new Promise((resolve) => child.once('close', () => resolve()).once('error', () => resolve()));
}

/** Runs the ssh program: one master connection, and a client of it for each channel. */
export const dialOpenSsh: Dial = async (login, host) => {
  const last = { ...login, host };
  const hops = [...login.jumpHosts, last].map(withReadableKey);
  const directory = await mkdtemp(join(tmpdir(), 'hpcjob-ssh-'));
  const common = ['-F', await writeConfig(directory, hops), '-S', join(directory, 'socket')];
  const target = `hop${hops.length - 1}`;
  const env = {
    PATH: process.env.PATH,
    SSH_ASKPASS: join(directory, 'askpass'),
    SSH_ASKPASS_REQUIRE: 'force',
  };

  const announce = ['-o', 'PermitLocalCommand=yes', '-o', 'LocalCommand=echo connected'];
  const master = spawn('sh', ['-c', MASTER, directory, ...common, '-M', '-N', ...announce, target], { env });
  const closed = exitOf(master);
  const close = (): void => void master.stdin.end();
  let log = '';
  master.stderr.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(0, 65_536)));

  const cancelDeadline = systemClock.after(DIAL_DEADLINE_MS, close);
  const connected = await Promise.race([
    new Promise((resolve) => master.stdout.once('data', resolve)),
    closed,
  ]);
  cancelDeadline();
  if (connected === undefined) throw explain(log, hops, last);

  function open(command: string): Promise<Channel> {
    // When the master refuses a session, ssh would log in again by itself. A proxy that fails prevents that.
    const child = spawn(
      'ssh',
      [...common, '-T', '-o', 'ProxyCommand=false', '-o', 'LogLevel=ERROR', target, command],
      { env },
    );
    const { stdin, stdout, stderr } = child;
    const ended = new Promise<void>((resolve) => child.once('exit', () => systemClock.soon(resolve)));
    return Promise.resolve({
      stdin,
      stdout,
      stderr,
      closed: Promise.race([exitOf(child), ended]),
      close: () => void child.kill(),
    });
  }
  return { open, closed, close };
};
