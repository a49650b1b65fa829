import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, expect, it } from 'vitest';
import { copyOf } from './copy-of.js';
import { exitCodeFor } from './launch.js';
import { manifestFor } from './manifest.js';

const root = mkdtempSync(`${tmpdir()}/hpcjob-run-`);
afterAll(() => rmSync(root, { recursive: true }));

function fileWith(content) {
  writeFileSync(`${root}/My Job.yaml`, content);
  return `${root}/My Job.yaml`;
}

const sent = (manifest) => JSON.parse(JSON.stringify(manifest));
const YAML = `apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
spec:
  script: hostname
  env: [{name: A, value: old}]
  files: [{path: f, content: 2027-01-01, mode: 0755}]
  resources: {timeLimit: 1:30:00, nodes: 1}
`;

it.each([
  ['UTF-8', YAML],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${YAML.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('reads a manifest in %s as kubectl does, and lets flags win', async (_, content) => {
  const { metadata, spec } = sent(
    await manifestFor({ filename: fileWith(content), nodes: 2, env: ['A=b=c'] }, []),
  );
  expect(metadata).toEqual({ generateName: 'my-job-' });
  expect(spec).toEqual({
    script: 'hostname',
    env: [{ name: 'A', value: 'b=c' }],
    files: [{ path: 'f', content: '2027-01-01', mode: 0o755 }],
    resources: { timeLimit: '1:30:00', nodes: 2 },
  });
});

it.each([
  ['nothing', () => ({}), 'nothing to run'],
  ['a variable with no value', () => ({ image: 'a', env: ['A'] }), 'NAME=VALUE'],
  ['two objects', () => ({ filename: fileWith(`${YAML}---\n${YAML}`) }), 'has 2 objects'],
  ['another kind', () => ({ filename: fileWith(YAML.replace('HpcJob', 'Pod')) }), 'kind: must be HpcJob'],
  ['a batch script', () => ({ filename: fileWith('#!/bin/sh\nhostname') }), 'use --script'],
  ['no file', () => ({ script: `${root}/none` }), 'none: there is no such file'],
])('refuses %s', async (_, flags, words) => {
  await expect(manifestFor(flags(), [])).rejects.toThrow(words);
});

it("copies a job without its switches, the operator's notes or a GitOps tool's marks", () => {
  const original = {
    apiVersion: 'hpcjob.dev/v1alpha1',
    kind: 'HpcJob',
    metadata: {
      ...{ name: 'sweep', namespace: 'a', uid: '1', resourceVersion: '1', creationTimestamp: '' },
      labels: { 'hpcjob.dev/project': 'cats', 'kustomize.toolkit.fluxcd.io/name': 'jobs' },
      annotations: { 'hpcjob.dev/uid': '1', 'argocd.argoproj.io/tracking-id': 'x', note: 'mine' },
    },
    spec: { script: 'true', cancel: true, array: { indexes: '0-9', maxParallel: 2 } },
    status: { array: { total: 10, pending: 0, running: 0, succeeded: 8, failed: 2, failedIndexes: '3,7' } },
  };
  const { metadata, spec } = sent(copyOf(original, { failed: true }));
  expect(metadata).toEqual({
    generateName: 'sweep-',
    labels: { 'hpcjob.dev/project': 'cats' },
    annotations: { note: 'mine', 'hpcjob.dev/rerun-of': 'sweep' },
  });
  expect(spec).toEqual({ script: 'true', array: { indexes: '3,7', partOf: '0-9', maxParallel: 2 } });

  const failedOf = (own) => () => copyOf({ ...original, spec: own }, { failed: true }).spec.array;
  expect(failedOf({ script: '#SBATCH --array=1-7:2,20\ntrue' })().partOf).toBe('1-1:2,1,3,5,7,20');
  expect(failedOf({ ...original.spec, retry: { limit: 1 } })).toThrow("hasn't ended, and may yet retry");
});

it.each([
  [{ phase: 'Succeeded' }, 0],
  [{ phase: 'Failed', exitCode: 137 }, 137],
  [{ phase: 'Failed', exitCode: 0 }, 125],
  [{ phase: 'Refused' }, 125],
])('exits for %j with %i', (status, code) => {
  expect(exitCodeFor(status)).toBe(code);
});
