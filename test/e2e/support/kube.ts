import { randomBytes } from 'node:crypto';
import { isStatus } from '../../../src/kube/client.js';
import { attach } from '../../sandbox/index.js';
import { apiAnswers } from '../../sandbox/operator.js';
import { adminClient, LEASE, readMetric } from '../../support/operator-probe.js';

export const sandbox = attach();
export const API_VERSION = 'hpcjob.dev/v1alpha1';
export const API = `/apis/${API_VERSION}`;

export const client = adminClient(sandbox);
export const metric = (name, ...labels) => readMetric(sandbox, name, ...labels);

export function unique(prefix) {
  return `${prefix}-${randomBytes(3).toString('hex')}`;
}

export function read(path, through = client) {
  return through.request({ method: 'GET', path }).catch((error) => {
    if (!isStatus(error, 404)) throw error;
  });
}

/** As a researcher applies. A kubectl costs more than a job does, so most tests use `apply`. */
export function kubectlApply(...items) {
  return sandbox.kubectl(['apply', '-f', '-'], {
    input: JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
  });
}

/** A server-side apply of each, as a GitOps tool makes. */
export async function apply(...items) {
  for (const body of items) {
    const { name, namespace } = body.metadata;
    const root = body.apiVersion === 'v1' ? '/api/v1' : `/apis/${body.apiVersion}`;
    const collection = `${root}${namespace ? `/namespaces/${namespace}` : ''}/${body.kind.toLowerCase()}s`;
    await client.request({
      method: 'PATCH',
      path: `${collection}/${name}?fieldManager=test&force=true&fieldValidation=Strict`,
      body,
      headers: { 'content-type': 'application/apply-patch+yaml' },
    });
  }
}

export function mergePatch(path, body) {
  return client.request({
    method: 'PATCH',
    path,
    body,
    headers: { 'content-type': 'application/merge-patch+json' },
  });
}

export async function newNamespace(prefix, labels = {}) {
  const name = unique(prefix);
  await client.request({ method: 'POST', path: '/api/v1/namespaces', body: { metadata: { name, labels } } });
  return name;
}

export function condition(object, type) {
  return object?.status?.conditions?.find((one) => one.type === type);
}

export async function restartOperator(options?) {
  await sandbox.stopOperator();
  await sandbox.startOperator(options);
  await apiAnswers();
}

/** kill -9 of the only replica. Its Lease is freed, since the leadership tests already wait for one to lapse. */
export async function killOperator() {
  await sandbox.stopOperator('SIGKILL');
  await mergePatch(LEASE, { spec: { holderIdentity: null } });
}
