import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { applyCluster, applySshSecret } from './support/clusters.js';
import { applyJob, applyMany, runJob } from './support/jobs.js';
import { newNamespace, sandbox, unique } from './support/kube.js';
import { gatedPayload } from './support/site.js';
import { certify, hashed, newKey, newPkcs8Key, startSshd } from './support/sshd.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('ssh')));

const knownHosts = readFileSync(sandbox.ssh.knownHostsFile, 'utf8');
const stranger = newKey();

async function secretWith(data) {
  const name = unique('ssh');
  if (data) await applySshSecret(name, data);
  return { name };
}

const credentials = (key, ...servers) => ({
  'ssh-privatekey': key.privateKey,
  known_hosts: servers.map((server) => server.knownHosts).join(''),
});

async function expectToRunJobs(cluster) {
  const status = await runJob(ns, { cluster: cluster.name, script: 'echo é; exit 3' });
  expect(status).toMatchObject({ exitCode: 3, logTail: 'é\n' });
}

describe.concurrent.each(['ssh2', 'openssh'])('%s', (client) => {
  const clusterWith = async (data, ssh = {}) => {
    const secretRef = await secretWith(data);
    const cluster = await applyCluster({
      ssh: { client, secretRef, ...ssh },
      workDir: '~/hpcjob',
      pollInterval: '2s',
    });
    return Object.assign(cluster, { secret: secretRef.name });
  };

  it('logs in to a tcsh account with a noisy login', async () => {
    const cluster = await applyCluster({ ssh: { client, user: 'noisy' }, workDir: "~/jobs and 'more'" });
    const status = await runJob(ns, {
      cluster: cluster.name,
      command: ['sh', '-c', 'id -un | tee out'],
      artifacts: { paths: ['out'] },
    });
    expect(status).toMatchObject({ phase: 'Succeeded', logTail: 'noisy\n', artifacts: { totalBytes: 6 } });
    expect(status.slurm.workDir).toMatch(/^\/home\/noisy\/jobs and 'more'\//);
  });

  it.each([
    ['hashed', hashed(knownHosts)],
    [
      'only the RSA key, under a wildcard',
      knownHosts.match(`.*:${sandbox.ssh.port} ssh-rsa .*`)[0].replace('127.0.0.1', '127.0.?.*'),
    ],
  ])('reads known_hosts: %s', async (_, known_hosts) => {
    expect(await (await clusterWith({ known_hosts })).withReason('Ready')).toMatchObject({ status: 'True' });
  });

  it.each([
    ['CredentialsInvalid', undefined, /Secret "hpcjob-system\/ssh-.*" doesn't exist/],
    ['CredentialsInvalid', { 'ssh-privatekey': 'nonsense' }, /can't read ssh-privatekey/],
    ['CredentialsInvalid', { 'ssh-privatekey': newKey('unsaid').privateKey }, /under the key passphrase/],
    ['AuthenticationFailed', { 'ssh-privatekey': stranger.privateKey }, /refused the key/],
    ['HostKeyMismatch', { known_hosts: `* ${stranger.publicKey}` }, /SHA256:.*has other keys/],
    ['HostKeyMismatch', { known_hosts: `elsewhere ${stranger.publicKey}` }, /has no key for it/],
  ])('says %s, holds its jobs, and recovers when the Secret is fixed (%#)', async (reason, data, message) => {
    const cluster = await clusterWith(data);
    const job = await applyJob(ns, { cluster: cluster.name, script: 'true' });
    // The operator may hear of the cluster before its Secret, and then says at first that there is none.
    expect(await cluster.withReason(reason, message)).toMatchObject({ status: 'False' });
    expect(await job.withReason(reason, message)).toMatchObject({ phase: 'Pending' });
    await applySshSecret(cluster.secret);
    await job.inPhase('Succeeded');
  });

  it('works through one session and one login where MaxSessions is 1', async () => {
    const key = newKey();
    const sshd = await startSshd({ authorized: key.publicKey, settings: ['MaxSessions 1'] });
    const cluster = await clusterWith(credentials(key, sshd), { port: sshd.port });
    for (const job of await applyMany(ns, 30, { cluster: cluster.name, script: 'true' }))
      await job.inPhase('Succeeded');
    expect(await sshd.logins()).toBe(1);
  });

  it('goes through a jump host with a key and a passphrase of its own, and checks its host key', async () => {
    const key = newKey("it's secret");
    const jump = await startSshd({ authorized: key.publicKey, settings: ['ForceCommand false'] });
    const data = { ...credentials(key, jump), passphrase: "it's secret\n" };
    const secretRef = await secretWith({ ...data, known_hosts: `* ${stranger.publicKey}` });
    const cluster = await clusterWith(
      {},
      { jumpHosts: [{ host: '127.0.0.1', port: jump.port, user: 'hpc2', secretRef }] },
    );
    expect((await cluster.withReason('HostKeyMismatch')).message).toContain(`port ${jump.port}`);
    await applySshSecret(secretRef.name, data);
    await expectToRunJobs(cluster);
    expect(await jump.logins()).toBe(1);
  });

  it('fails over to the next login node while a job runs', async () => {
    const key = newKey();
    const first = await startSshd({ authorized: key.publicKey });
    const second = await startSshd({ authorized: key.publicKey, address: '127.0.0.2', port: first.port });
    const cluster = await clusterWith(credentials(key, first, second), {
      hosts: ['127.0.0.1', '127.0.0.2'],
      port: first.port,
    });
    const payload = await gatedPayload();
    const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
    await job.inPhase('Running');
    await first.stop();
    await payload.letGo();
    await job.inPhase('Succeeded');
    expect([await second.logins(), (await payload.runs()).length]).toEqual([1, 1]);
  });

  it('takes a rotated key with no restart, while a job runs', async () => {
    const [old, fresh] = [newKey(), newKey()];
    const sshd = await startSshd({ authorized: old.publicKey });
    const cluster = await clusterWith(credentials(old, sshd), { port: sshd.port });
    const payload = await gatedPayload();
    const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
    await job.inPhase('Running');
    await sshd.authorize(fresh.publicKey);
    await applySshSecret(cluster.secret, credentials(fresh, sshd));
    await sshd.hasLogins(2);
    await payload.letGo();
    expect((await job.finished()).phase).toBe('Succeeded');
  });

  it.each(['publickey,keyboard-interactive', 'keyboard-interactive,publickey'])(
    'logs in where the site demands %s, and PAM asks nothing',
    async (methods) => {
      const key = newKey();
      const settings = ['KbdInteractiveAuthentication yes', `AuthenticationMethods ${methods}`];
      const sshd = await startSshd({ authorized: key.publicKey, settings, silentPam: true });
      await expectToRunJobs(await clusterWith(credentials(key, sshd), { port: sshd.port }));
    },
  );

  it.each([
    ['ed25519', {}, undefined],
    ['ec', { namedCurve: 'P-256' }, 'secret'],
    ['rsa', { modulusLength: 2048 }, undefined],
  ])('takes an %s key in PKCS#8', async (type, options, passphrase) => {
    const key = newPkcs8Key(type, options, passphrase);
    const sshd = await startSshd({ authorized: key.publicKey });
    const data = { ...credentials(key, sshd), ...(passphrase && { passphrase }) };
    await (await clusterWith(data, { port: sshd.port })).withReason('Ready');
    expect(await sshd.logins()).toBe(1);
  });

  it(`${client === 'openssh' ? 'works' : 'points to openssh'} where key exchange is only post-quantum`, async () => {
    const key = newKey();
    const settings = ['KexAlgorithms sntrup761x25519-sha512@openssh.com'];
    const sshd = await startSshd({ authorized: key.publicKey, settings });
    const cluster = await clusterWith(credentials(key, sshd), { port: sshd.port });
    const { message } = await cluster.withReason(client === 'openssh' ? 'Ready' : 'ClusterMisconfigured');
    expect(message).toContain(client === 'openssh' ? 'logged in' : 'spec.ssh.client: openssh');
  });

  it('explains a prompt for a one-time code', async () => {
    const key = newKey();
    const settings = [
      'KbdInteractiveAuthentication yes',
      'AuthenticationMethods publickey,keyboard-interactive',
    ];
    const sshd = await startSshd({ authorized: key.publicKey, settings });
    const cluster = await clusterWith(credentials(key, sshd), { port: sshd.port });
    expect((await cluster.withReason('AuthenticationFailed')).message).toMatch(/one-time code/);
    expect(await sshd.logged('Authentication failure')).toBe(0);
  });

  it(
    client === 'openssh'
      ? 'uses a user certificate and a host authority'
      : 'points to openssh for a host authority',
    async () => {
      const [authority, key, hostKey] = [newKey(), newKey(), newKey()];
      const sshd = await startSshd({
        hostKey,
        settings: ['TrustedUserCAKeys DIR/authority', 'HostCertificate DIR/host-cert.pub'],
        files: {
          authority: authority.publicKey,
          'host-cert.pub': certify(authority, hostKey, '-h', '-n', '127.0.0.1'),
        },
      });
      const data = {
        'ssh-privatekey': key.privateKey,
        'ssh-certificate': certify(authority, key, '-n', sandbox.user),
        known_hosts: `@cert-authority * ${authority.publicKey}`,
      };
      const cluster = await clusterWith(data, { port: sshd.port });
      if (client === 'openssh') await expectToRunJobs(cluster);
      else
        expect((await cluster.withReason('HostKeyMismatch')).message).toContain('spec.ssh.client: openssh');
    },
  );
});
