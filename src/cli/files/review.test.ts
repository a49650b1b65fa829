import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { parseManifests } from './manifests.js';
import { problemLines, reviewFiles, reviewManifests } from './review.js';

const SETTING = { namespace: 'team', variables: {} };
const ours = (kind, spec, rest = {}) => ({
  apiVersion: 'hpcjob.dev/v1alpha1',
  kind,
  metadata: { name: 'a' },
  spec,
  ...rest,
});
const job = (spec) => ours('HpcJob', { script: 'true', ...spec });
const cluster = (spec, rest?) =>
  ours(
    'SlurmCluster',
    {
      default: true,
      workDir: '$SCRATCH/j',
      ssh: { hosts: ['h'], user: 'svc', secretRef: { name: 's' } },
      ...spec,
    },
    rest,
  );

const reviewText = (text) => reviewManifests(parseManifests('f.yaml', text), SETTING);
const review = (...objects) => reviewText(objects.map((object) => stringify(object)).join('---\n'));
const problems = (...objects) =>
  review(...objects)
    .flatMap(problemLines)
    .join('\n');
const previewOf = (...objects) => review(...objects)[0].preview;

describe('validate', () => {
  it('names the line, the field and the way out', () => {
    expect(
      problems(job({ resources: { nodes: 1, memory: 4096 }, slurm: { partiton: 'a' } })).split('\n'),
    ).toEqual([
      expect.stringMatching(/^f.yaml:9: HpcJob a: spec.resources.memory: must be a size with a unit/),
      'f.yaml:11: HpcJob a: spec.slurm.partiton: unknown field; did you mean partition?',
    ]);
  });

  it.each([
    [[job({ script: '#SBATCH --time=soon' })], /spec.script line 1: can't read --time=soon/],
    [[job({ slurm: { extraArgs: ['--wrap=ls'] } })], /--wrap can't be used/],
    [[job({ env: [{ name: 'UID' }] })], /belongs to the shell/],
    [[job({ slurm: { extraArgs: ['--uenv=a'] } }), cluster()], /--uenv is not allowed on cluster "a"/],
    [[job({ image: 'x' }), cluster({ policy: { allowedImages: ['example.org/*'] } })], /is not allowed/],
    [[job({}), cluster({ tenants: [{ namespaces: ['other'] }] })], /doesn't admit namespace "team"/],
    [[job({ cluster: 'b' }), cluster()], /none of the SlurmClusters in the files \(a\) is named b/],
    [
      [job({ resources: { timeLimit: 11 } }), ours('ComputeQuota', { minutes: 10, enforcement: 'Reserve' })],
      /needs 11/,
    ],
    [[{ ...job({}), apiVersion: 'hpcjob.dev/v1' }], /apiVersion: must be hpcjob.dev\/v1alpha1/],
    [[cluster({ maxSubmitsPerSecond: 0 })], /spec.maxSubmitsPerSecond: must be above 0/],
    [[{ ...job({}), kind: 'HPCJob' }], /kind: must be one of HpcJob/],
  ])('refuses what the operator would, case %#', (objects, message) => {
    expect(problems(...objects)).toMatch(message);
  });

  it('holds no policy against a job when no cluster is given', () => {
    const spec = { image: 'a', container: { annotations: { a: 'b' } }, slurm: { extraArgs: ['--uenv=a'] } };
    expect(
      review(job(spec), { apiVersion: 'apps/v1', kind: 'Deployment' }).map(({ result }) => result),
    ).toEqual(['valid', 'skipped']);
  });

  it.each([
    ['over the limit', Buffer.alloc(5 * 2 ** 20, 'a'), /over the limit of 4 MiB/],
    ['in a legacy code page', Buffer.from('a: 1\nb: caf\xe9', 'latin1'), /line 2 is not UTF-8/],
    ['in a Markdown fence', '```yaml\na: 1\n```', /Markdown fence/],
    ['with a loop of aliases', 'a: &a [*a]', /an alias/],
    ['with a broken Secret', 'kind: Secret\nstringData:\n  a: "hunter2" hunter2\n', /^(?!.*hunter2).*line 3/],
  ])('reports a file %s', async (_, content, message) => {
    const directory = mkdtempSync(join(tmpdir(), 'validate-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    writeFileSync(join(directory, 'a.yaml'), content);
    expect((await reviewFiles([directory], SETTING)).flatMap(problemLines)).toEqual([
      expect.stringMatching(message),
    ]);
  });
});

describe('render', () => {
  it("applies the cluster's defaults, cap and rates", () => {
    const { sbatch, cost } = previewOf(
      job({ resources: { gpus: 2, timeLimit: '2h' }, retry: { limit: 1 }, array: { indexes: '0-2' } }),
      cluster({
        defaults: { slurm: { partition: 'gpu' } },
        policy: { maxTimeLimit: '1h' },
        rates: [{ weights: { cpu: 1, gpu: 6 } }],
        tenants: [{ namespaces: ['team'], costFactor: 0.5 }],
      }),
    );
    expect(sbatch).toEqual(expect.arrayContaining(['--gpus=2', '--time=60', '--partition=gpu']));
    expect(cost).toMatchObject({
      rate: 6.5,
      timeLimitMinutes: 60,
      runs: 6,
      maxComputeMinutes: 2340,
      caveats: [],
    });
  });

  it('shows the time limit that a booking adds, and no bound without one', () => {
    const status = { partitions: [{ name: 'p', default: true, state: 'UP', maxTimeMinutes: 30 }] };
    const quota = ours('ComputeQuota', { minutes: 100, enforcement: 'Reserve' });
    expect(previewOf(job({}), cluster({}, { status }), quota).sbatch).toContain('--time=30');
    expect(previewOf(job({})).cost.maxComputeMinutes).toBeNull();
  });

  it("shows a ConfigMap's values and never a Secret's", () => {
    const auths = { 'example.org': { username: 'u', password: 'hunter2' } };
    const stringData = { K: 'hunter2', '.dockerconfigjson': JSON.stringify({ auths }) };
    const valueFrom = { secretKeyRef: { name: 's', key: 'K' } };
    const { files, notes } = previewOf(
      job({
        image: 'example.org/a',
        imagePullSecrets: [{ name: 's' }],
        envFrom: [
          { secretRef: { name: 's' } },
          { configMapRef: { name: 'c' } },
          { secretRef: { name: 'absent' } },
        ],
        files: [{ path: 'f', valueFrom }],
      }),
      { apiVersion: 'v1', kind: 'Secret', metadata: { name: 's' }, stringData },
      { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'c' }, data: { LEVEL: 'debug' } },
    );
    const all = files.map(({ content }) => content).join('\n');
    expect(all).toContain("export K='<Secret s, key K>'");
    expect(all).toContain("export LEVEL='debug'");
    expect(all + notes).not.toMatch(new RegExp(`hunter2|${btoa('hunter2')}|${btoa('u:hunter2')}`));
    expect(notes).toContain('Secret absent is not among the files, and is taken to exist');
  });
});
