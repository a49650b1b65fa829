import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { Command } from 'commander';
import { afterAll, expect, it } from 'vitest';
import { aJob } from '../../../test/support/builders.js';
import { copyOf } from './copy-of.js';
import { addLaunchFlags, addSpecFlags } from './flags.js';
import { exitCodeFor } from './launch.js';
import { manifestFor } from './manifest-for.js';

const root = mkdtempSync(`${tmpdir()}/hpcjob-run-`);
afterAll(() => rmSync(root, { recursive: true }));

function fileWith(content) {
  writeFileSync(`${root}/My Job.yaml`, content);
  return `${root}/My Job.yaml`;
}

const sent = (manifest) => JSON.parse(JSON.stringify(manifest));
const flagsOf = (line) =>
  addLaunchFlags(addSpecFlags(new Command().exitOverride())).parse(line.split(' '), { from: 'user' }).opts();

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
    await manifestFor({ filename: fileWith(content), ...flagsOf('--nodes 2 -e A=b=c') }, []),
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
  [
    '-N2 --tasks 4 -c 2 --mem 4G -t 1-00',
    { resources: { nodes: 2, tasks: 4, cpusPerTask: 2, memory: '4Gi', timeLimit: '1-00' } },
  ],
  ['--memory 1.5Gi --time 90m', { resources: { memory: '1536Mi', timeLimit: '90m' } }],
  ['--array 0-9%2', { array: { indexes: '0-9', maxParallel: 2 } }],
  ['-G a100:2 --exclusive', { resources: { gpus: 2, gpuType: 'a100' }, slurm: { exclusive: true } }],
  [
    '-o out-%j.txt -C fast --comment a',
    { slurm: { output: 'out-%j.txt', constraint: 'fast', extraArgs: ['--comment=a'] } },
  ],
  ['--site-dir ~/project --chdir sub', { submitDir: '~/project', workingDir: '~/project/sub' }],
])('takes %s', async (line, fields) => {
  expect(sent(await manifestFor(flagsOf(line), ['true'])).spec).toEqual({ command: ['true'], ...fields });
});

it('lets a flag take the place of another way to count the same thing', async () => {
  const filename = fileWith(YAML.replace('nodes: 1', "memoryPerCpu: 1Gi, gres: 'gpu:1,nvme:1'"));
  expect(sent(await manifestFor({ filename, ...flagsOf('--mem 2G -G 2') }, [])).spec.resources).toEqual({
    timeLimit: '1:30:00',
    memory: '2Gi',
    gpus: 2,
    gres: 'nvme:1',
  });
});

it('makes a whole array of the indexes that a flag gives', async () => {
  const filename = fileWith(`${YAML}  array: {indexes: '3', partOf: 0-3, maxParallel: 2}`);
  expect(sent(await manifestFor({ filename, ...flagsOf('-a 0-9') }, [])).spec.array).toEqual({
    indexes: '0-9',
    maxParallel: 2,
  });
});

it("lets --mail-user win over the manifest's address", async () => {
  const filename = fileWith(`${YAML}  slurm: {mail: {to: a@example.org, events: [Begin]}}`);
  expect(
    sent(await manifestFor({ filename, ...flagsOf('--mail-user b@example.org') }, [])).spec.slurm,
  ).toEqual({
    mail: { to: 'b@example.org', events: ['Begin'] },
  });
});

it('runs what kubectl get has printed', async () => {
  const stored = `${YAML}  cancel: true\nmetadata: {name: old, uid: a, resourceVersion: '7', finalizers: [a]}\nstatus: {}`;
  const { metadata, spec, status } = sent(
    await manifestFor({ filename: fileWith(stored), name: 'again' }, []),
  );
  expect([metadata, spec.cancel, status]).toEqual([
    { name: 'again', labels: {}, annotations: {} },
    undefined,
    undefined,
  ]);
});

it.each([
  ['nothing', () => ({}), 'nothing to run'],
  ['a variable with no value', () => ({ image: 'a', env: ['A'] }), /NAME=VALUE.*--error/],
  ['a Slurm id to wait for', () => ({ image: 'a', ...flagsOf('--dependency afterok:1') }), 'spec.dependsOn'],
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

it('starts a copy from the checkpoint only when it is asked to, and at the same site', () => {
  const ended = { phase: 'Failed', cluster: 'alps', startTime: '2027-01-01T00:00:00Z' };
  const copy = (spec, status, resume) => {
    const original = { apiVersion: 'v', kind: 'HpcJob', ...aJob({ script: 'true', ...spec }, status) };
    return sent(copyOf(original, { resume })).spec;
  };
  const resumed = { checkpoint: { from: 'first' }, clusterSelector: {} };
  expect(copy(resumed, ended, true)).toEqual({
    script: 'true',
    checkpoint: { from: 'job' },
    cluster: 'alps',
  });
  expect(copy(resumed, ended, false).checkpoint).toEqual({});
  for (const resume of [true, false])
    expect(copy(resumed, { phase: 'Refused' }, resume).checkpoint).toEqual({ from: 'first' });
  expect(() => copy({}, ended, true)).toThrow('has no checkpoint');
  expect(() => copy(resumed, { phase: 'Running' }, true)).toThrow("hasn't ended");
});

it.each([
  [{ phase: 'Succeeded' }, 0],
  [{ phase: 'Failed', exitCode: 137 }, 137],
  [{ phase: 'Failed', exitCode: 0 }, 125],
  [{ phase: 'Refused' }, 125],
])('exits for %j with %i', (status, code) => {
  expect(exitCodeFor(status)).toBe(code);
});
