import { expect, it } from 'vitest';
import { newFolder } from '../../../test/support/folders.js';
import { loadKubeconfig } from './files.js';

const load = (text) => () => loadKubeconfig(`${newFolder({ config: text })}/config`);

it('takes the empty fields that kubectl writes, and that old entries have', () => {
  const { clusters, users } = load(`
clusters: [{name: a, cluster: {insecure-skip-tls-verify: yes, extensions: [{name: x, extension: null}]}}]
users: [{name: a, user: {auth-provider: {name: gcp, config: null}}}, {name: b, user: {exec: {env: null}}}]
`)();
  expect([clusters[0].cluster['insecure-skip-tls-verify'], users.length]).toEqual([true, 2]);
});

it.each(['| hidden', '>hidden', '*hidden'])("doesn't quote the token %s", (token) => {
  expect(load(`users:\n- user:\n    token: ${token}`)).toThrow(/^(?!.*hidden).*not valid YAML/s);
});
