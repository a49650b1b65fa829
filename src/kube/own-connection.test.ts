import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, expect, it } from 'vitest';
import { podConnection } from './own-connection.js';

const account = mkdtempSync(`${tmpdir()}/hpcjob-account-`);
afterAll(() => rmSync(account, { recursive: true }));
writeFileSync(`${account}/ca.crt`, 'the authority');
writeFileSync(`${account}/token`, 'first\n');
mkdirSync(`${account}/.kube`);
writeFileSync(`${account}/.kube/config`, '');

const POD = { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: '443' };

it.each([
  ['127.0.0.1', 'https://127.0.0.1:443'],
  ['::1', 'https://[::1]:443'],
])('finds the API server at %s', (host, server) => {
  expect(podConnection({ ...POD, KUBERNETES_SERVICE_HOST: host }, account).server).toBe(server);
});

it.each([
  ['KUBECONFIG is set', { ...POD, KUBECONFIG: 'config' }, account],
  ['the home has a kubeconfig', { ...POD, HOME: account }, account],
  ['this is no Pod', {}, account],
  ['no token is mounted', POD, `${account}/absent`],
])('leaves it to the kubeconfig if %s', (_, env, directory) => {
  expect(podConnection(env, directory)).toBeUndefined();
});

it('reads a rotated token after a 401, and keeps its sockets', async () => {
  const connection = podConnection(POD, account);
  const first = await connection.options(false);
  writeFileSync(`${account}/token`, 'second');
  expect([first.headers.authorization, String(first.ca)]).toEqual(['Bearer first', 'the authority']);
  expect(await connection.options(false)).toBe(first);
  const second = await connection.options(true);
  expect(second.headers.authorization).toBe('Bearer second');
  expect(second.agent).toBe(first.agent);
});
