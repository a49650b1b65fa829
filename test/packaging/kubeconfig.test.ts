// The real kubectl and the plugin, side by side: both must reach the same server, by the same way, as the same user.
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { quoteAll } from '../../src/render/shell.js';
import { buildOperator } from '../sandbox/index.js';
import { installedTool } from '../sandbox/tools/install.js';
import { writeTree } from '../support/folders.js';
import { startRecorders } from './support/recorders.js';
import { temporaryDir } from './support/temporary.js';

const certificates = mkdtempSync(`${tmpdir()}/hpcjob-test-`);
execFileSync(resolve('test/packaging/support/certificates.sh'), { cwd: certificates, stdio: 'ignore' });
const heard = [];
const { ports, close } = await startRecorders(certificates, heard);
let kubectl;
beforeAll(async () => void ([kubectl] = await Promise.all([installedTool('kubectl'), buildOperator()])));
afterAll(() => {
  close();
  rmSync(certificates, { recursive: true });
});

const pem = (name) => readFileSync(`${certificates}/${name}`, 'utf8');
const base64 = (name) => Buffer.from(pem(name)).toString('base64');
const url = (name, host = '127.0.0.1') => `https://${host}:${ports[name]}`;
const ADA = { 'client-certificate-data': base64('ada.crt'), 'client-key-data': base64('ada.key') };
const NO_CA = { 'certificate-authority': undefined };
/** No proxy is used for a loopback address. This one is none, and yet leads there. */
const FAR = { server: url('a', '0.0.0.0') };
const PROXY = `http://127.0.0.1:${ports.proxy}`;

/** One context, cluster and user, all of one name. */
function config({ name = 'a', server = name, cluster, user = { token: server }, context, ...rest } = {}) {
  return stringify({
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': name,
    contexts: [{ name, context: { cluster: name, user: name, ...context } }],
    clusters: [{ name, cluster: { server: url(server), 'certificate-authority': 'root.crt', ...cluster } }],
    users: [{ name, user }],
    ...rest,
  });
}
const one = (options, files = {}) => ({ files: { a: config(options), ...files } });
const two = (a, b) => ({
  files: { a: config(a), b: config({ name: 'b', ...b }) },
  env: { KUBECONFIG: 'a:b' },
});

const V1 = 'client.authentication.k8s.io/v1';
const credential = (status) => JSON.stringify({ apiVersion: V1, kind: 'ExecCredential', status });
/** `script` sets $token. */
function withPlugin(script, exec = {}, user = {}, files = {}) {
  const text = `#!/bin/sh\n${script}\necho '${credential({ token: "'$token'" })}'`;
  const whole = { apiVersion: V1, command: './login', interactiveMode: 'IfAvailable', ...exec };
  return one({ user: { ...user, exec: whole } }, { login: { text, mode: 0o755 }, ...files });
}
const kuberc = (settings) => ({
  '.kube/kuberc': stringify({ apiVersion: 'kubectl.config.k8s.io/v1beta1', kind: 'Preference', ...settings }),
});
const allowing = (command) =>
  kuberc({ credentialPluginPolicy: 'Allowlist', credentialPluginAllowlist: [{ command }] });

const MOUNT_ACCOUNT =
  'mount -t tmpfs none /run; mkdir -p $0; cp root.crt $0/ca.crt; printf pod >$0/token; echo own >$0/namespace; exec "$@"';
const inPod = ({ env, ...rest } = {}) => ({
  ...rest,
  env: { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: ports.b, ...env },
  wrap: (argv) => [
    'unshare',
    '-m',
    'sh',
    '-ec',
    MOUNT_ACCOUNT,
    '/run/secrets/kubernetes.io/serviceaccount',
    ...argv,
  ],
});

/** Each has the server that must be reached, if any, so that none passes by both programs failing. */
const CASES = {
  'the first current context wins': ['a', two()],
  'a later file gives the current context': ['b', two({ 'current-context': '' })],
  "the first file's entry wins whole": ['a', two({}, { name: 'a', server: 'b', user: ADA })],
  "a context names another file's cluster": ['b', two({ context: { cluster: 'b' } })],
  'missing, empty and repeated files': [
    'a',
    { ...one({}, { empty: '' }), env: { KUBECONFIG: ':none:empty:a:a' } },
  ],
  'paths start at their own file': [
    'b',
    {
      files: {
        'sub/b': config({
          name: 'b',
          cluster: { 'certificate-authority': '../root.crt' },
          user: { 'client-certificate': '../bob.crt', 'client-key': '../bob.key', tokenFile: 'token' },
        }),
        'sub/token': 'from the file\n',
      },
      env: { KUBECONFIG: 'sub/b' },
    },
  ],
  'the home has the file': [
    'a',
    {
      files: { '.kube/config': config({ cluster: { 'certificate-authority': '../root.crt' } }) },
      env: { KUBECONFIG: '' },
    },
  ],
  'UTF-16, with CRLF and nulls': [
    'a',
    {
      files: {
        a: {
          text: Buffer.from(
            `\ufeff${config({ preferences: null, context: { namespace: null } }).replaceAll('\n', '\r\n')}`,
            'utf16le',
          ),
        },
      },
    },
  ],
  'one of the files is broken': [undefined, { ...one({}, { b: '{' }), env: { KUBECONFIG: 'a:b' } }],
  'the current context is missing': [undefined, two({ 'current-context': 'gone' })],
  '--kubeconfig wins': ['b', { ...two(), flags: '--kubeconfig b' }],
  '--context, with its namespace': [
    'b',
    { ...two({}, { context: { namespace: 'team' } }), flags: '--context b' },
  ],
  '--cluster keeps the user': ['b', { ...two(), flags: '--cluster b -n other --context=' }],
  '--server drops the name for TLS': [
    'b',
    { ...one({ cluster: { 'tls-server-name': 'other.test' } }), flags: `-s ${url('b')}/k8s/c1/?x=1` },
  ],
  'no credential goes over HTTP': [
    'plain',
    { ...one(), flags: `-s http://127.0.0.1:${ports.plain} --as bob` },
  ],
  'an address with no scheme': ['plain', { ...one(), flags: `-s 127.0.0.1:${ports.plain}` }],
  '--token goes beside a certificate': ['a', { ...one({ user: ADA }), flags: '--token t' }],
  '--client-certificate wins': [
    'a',
    { ...one({ user: ADA }), flags: '--client-certificate bob.crt --client-key bob.key' },
  ],
  'tokenFile wins over a token': ['a', one({ user: { token: 'old', tokenFile: 'new' } }, { new: 'new' })],
  'a password': ['a', one({ user: { username: 'ada', password: 'pä:ss' } })],
  'impersonation in the file': [
    'a',
    one({
      user: {
        ...ADA,
        as: 'zoë',
        'as-groups': ['x', 'z'],
        'as-uid': '7',
        'as-user-extra': { 'a.b/c': ['d'] },
      },
    }),
  ],
  'impersonation by flags': [
    'a',
    {
      ...one({ user: { ...ADA, as: 'bob', 'as-groups': ['x'] } }),
      flags: '--as-group z --as-user-extra k=v=w',
    },
  ],
  'an intermediate authority': ['a', one({ cluster: { 'certificate-authority': 'issuer.crt' } })],
  'another authority': [undefined, one({ cluster: { 'certificate-authority': 'stranger.crt' } })],
  'another name': [undefined, one({ cluster: { 'tls-server-name': 'other.test' } })],
  SSL_CERT_FILE: ['a', { ...one({ cluster: NO_CA }), env: { SSL_CERT_FILE: 'root.crt' } }],
  SSL_CERT_DIR: [
    'a',
    { ...one({ cluster: NO_CA }, { 'cas/one': pem('root.crt') }), env: { SSL_CERT_DIR: 'x:cas' } },
  ],
  'no check, by a flag with a value': [
    'a',
    {
      ...one({ cluster: { 'certificate-authority': 'stranger.crt' } }),
      flags: '--insecure-skip-tls-verify=true',
    },
  ],
  '--certificate-authority turns the check on': [
    undefined,
    {
      ...one({ cluster: { ...NO_CA, 'insecure-skip-tls-verify': true } }),
      flags: '--certificate-authority stranger.crt',
    },
  ],
  "a plugin's arguments, variables and cluster": [
    'a',
    withPlugin(
      `token=$1$A$(echo "$KUBERNETES_EXEC_INFO" | grep -oE '"(interactive|server|certificate-authority-data)":[^,}]*' | sort | cksum | tr -d ' ')`,
      { args: ['x'], env: [{ name: 'A', value: 'z' }], provideClusterInfo: true },
    ),
  ],
  "a plugin's certificate": [
    'a',
    withPlugin(
      'exec cat answer',
      {},
      {},
      {
        answer: credential({ clientCertificateData: pem('bob.crt'), clientKeyData: pem('bob.key') }),
      },
    ),
  ],
  'a plugin that prompts': [
    'a',
    {
      ...withPlugin('echo Code: >&2; read token'),
      wrap: (argv) => ['sh', '-c', 'echo typed | script -qec "$0" /dev/null', quoteAll(argv)],
      shows: 'Code:',
    },
  ],
  'a plugin that needs a terminal': [undefined, withPlugin('token=t', { interactiveMode: 'Always' })],
  'a plugin that fails': [undefined, { ...withPlugin('echo expired >&2; exit 1'), shows: 'expired' }],
  'a plugin that is missing': [
    undefined,
    { ...withPlugin('', { command: 'none', installHint: 'ask IT' }), shows: 'ask IT' },
  ],
  'a token wins over a plugin': ['a', withPlugin('exit 1', {}, { token: 'stored' })],
  'kuberc allows the plugin': [
    'a',
    withPlugin(
      '',
      { command: 'sh', args: ['login'] },
      {},
      { ...allowing('sh'), login: `echo '${credential({ token: 't' })}'` },
    ),
  ],
  'kuberc allows only another': [undefined, withPlugin('token=t', {}, {}, allowing('true'))],
  HTTPS_PROXY: [
    'a',
    { ...one({ cluster: FAR }), env: { https_proxy: `ada:p%40ss@127.0.0.1:${ports.proxy}` } },
  ],
  'HTTPS_PROXY, for loopback': ['a', { ...one(), env: { HTTPS_PROXY: PROXY } }],
  'NO_PROXY, as a network': [
    'a',
    { ...one({ cluster: FAR }), env: { HTTPS_PROXY: PROXY, NO_PROXY: 'x, 0.0.0.0/8' } },
  ],
  'NO_PROXY, for another port': [
    'a',
    { ...one({ cluster: FAR }), env: { HTTPS_PROXY: PROXY, NO_PROXY: '0.0.0.0:1' } },
  ],
  'proxy-url wins': ['a', { ...one({ cluster: { 'proxy-url': PROXY } }), env: { NO_PROXY: '*' } }],
  'a proxy with TLS': ['a', one({ cluster: { 'proxy-url': url('tlsProxy') } })],
  'a SOCKS proxy finds the name': [
    'a',
    one({ cluster: { server: url('a', 'api.test'), 'proxy-url': `socks5://127.0.0.1:${ports.socks}` } }),
  ],
  'a Pod': ['b', inPod({ env: { KUBECONFIG: 'none' } })],
  "a Pod's namespace, with a kubeconfig": ['a', inPod(one())],
};

it.each(Object.entries(CASES))(
  '%s',
  async (_, [server, { files = {}, env, flags, wrap = (argv) => argv, shows = '' }]) => {
    const home = temporaryDir();
    cpSync(certificates, home, { recursive: true });
    writeTree(home, files);
    async function requestOf(argv) {
      const [program, ...args] = wrap([...argv, ...(flags?.split(' ') ?? [])]);
      const options = {
        cwd: home,
        timeout: 20_000,
        env: { PATH: process.env.PATH, HOME: home, KUBECONFIG: 'a', ...env },
      };
      const said = await new Promise((done) =>
        execFile(program, args, options, (_, stdout, stderr) => done(stdout + stderr)).stdin.end(),
      );
      expect(said).toContain(shows);
      return Object.assign({}, ...heard.splice(0));
    }
    const expected = await requestOf([kubectl, 'create', 'configmap', 'x', '--validate=false']);
    expect(expected.server).toBe(server);
    expect(await requestOf([process.execPath, resolve('dist/cli/main.js'), 'cancel', 'x'])).toEqual(expected);
  },
);
