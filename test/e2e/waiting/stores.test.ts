import { createHash, randomBytes } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { startS3 } from '../../support/s3-server.js';
import { applyCluster } from '../support/clusters.js';
import { applyExample, applyJob, runJob } from '../support/jobs.js';
import { apply, condition, killOperator, newNamespace, read, sandbox } from '../support/kube.js';
import { exists, shell } from '../support/site.js';

let ns, s3, cluster;
beforeAll(async () => {
  [ns, s3] = await Promise.all([newNamespace('stores'), startS3()]);
  cluster = (await applyCluster({ keepJobDirectories: true, policy: { allowedS3Endpoints: [s3.endpoint] } }))
    .name;
  const stringData = { AWS_ACCESS_KEY_ID: 'key-id', AWS_SECRET_ACCESS_KEY: 'very-secret-key' };
  await apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 's3', namespace: ns }, stringData });
});
afterAll(() => s3.stop());

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const configMap = (name) => read(`/api/v1/namespaces/${ns}/configmaps/${name}`);

async function collection(spec) {
  const job = await applyJob(ns, { cluster, ...spec });
  const status = await job.finished();
  return { ...status, ...condition({ status }, 'ArtifactsCollected'), job };
}

describe.concurrent('stores', () => {
  it('examples/s3.yaml', async () => {
    const inputs = {
      'large.bin': randomBytes(12 * 2 ** 20),
      'sub dir/é $x.txt': Buffer.from('text'),
      empty: Buffer.alloc(0),
    };
    for (const [path, bytes] of Object.entries(inputs)) await s3.put(`raw/${path}`, bytes);
    const { compress: job } = await applyExample(ns, 's3.yaml', { cluster });
    const { artifacts, slurm } = await job.inPhase('Succeeded');
    expect(artifacts.bundles).toMatchObject([
      { name: 'compressed', totalFiles: 3, location: 's3://datasets/compressed/' },
      { name: 'listing', location: 'configmap/compress-listing' },
    ]);
    const manifest = String(await s3.get('compressed/SHA256SUMS.hpcjob'));
    for (const [name, bytes] of Object.entries(inputs)) {
      const path = `data/${name}.gz`;
      const stored = await s3.get(`compressed/${path}`);
      expect(gunzipSync(stored).equals(bytes)).toBe(true);
      expect(manifest).toContain(`${sha256(stored)}  ${path}\n`);
      expect(artifacts.files).toContainEqual({
        path,
        size: stored.length,
        sha256: sha256(stored),
        bundle: 'compressed',
      });
    }
    expect(await shell(`grep -rl very-secret-key ${slurm.workDir} || true`)).toBe('');
    expect((await configMap('compress-listing')).data['listing.txt']).toContain('large.bin.gz');
    await job.delete();
    await waitFor('the ConfigMap to go with its job', async () => !(await configMap('compress-listing')));
  });

  it('waits for an object that is missing, with no key of its own, and then runs', async () => {
    const job = await applyJob(ns, {
      cluster,
      script: 'cat in/late',
      stageIn: [{ s3: { bucket: 'datasets', key: 'late' }, to: 'in/late' }],
    });
    expect((await job.withReason('InputUnavailable')).message).toMatch(
      /^spec.stageIn\[0\].s3: .* 404 NoSuchKey for s3:\/\/datasets\/late/,
    );
    await s3.put('late', 'here');
    expect((await job.finished()).logTail).toBe('here');
  });

  it("refuses an endpoint that the policy doesn't list", async () => {
    const artifacts = { paths: ['*'], s3: { endpoint: 'http://127.0.0.1:9', bucket: 'datasets' } };
    expect(await runJob(ns, { cluster, script: 'true', artifacts })).toMatchObject({
      phase: 'Refused',
      message: expect.stringContaining(`use one of ${s3.endpoint}`),
    });
    expect((await runJob(ns, { script: 'true', artifacts })).message).toContain('policy.allowedS3Endpoints');
  });

  it('keeps the outcome and the files when a store fails, and still stores the other bundles', async () => {
    const { job, ...found } = await collection({
      script: 'echo 1 > a; printf "\\377" > b; head -c 2000 /dev/zero > c; ln -s /etc/passwd link; exit 3',
      ttlSecondsAfterFinished: 0,
      artifacts: {
        paths: ['a'],
        s3: { bucket: 'absent' },
        bundles: [
          { name: 'small', paths: ['a', 'b', 'link', 'none/*'], configMap: true },
          { name: 'capped', paths: ['c'], maxSize: '1Ki', s3: { bucket: 'datasets', prefix: 'capped' } },
          { name: 'unwanted', paths: ['a'], when: 'OnSuccess', configMap: true },
        ],
      },
    });
    expect(found).toMatchObject({
      phase: 'Failed',
      exitCode: 3,
      status: 'False',
      reason: 'StoreFailed',
      artifacts: { unmatched: ['link', 'none/*'] },
    });
    expect(found.artifacts.bundles).toMatchObject([
      { name: 'artifacts', problem: expect.stringContaining('NoSuchBucket') },
      { name: 'small', location: `configmap/${job.name}-small` },
      { name: 'capped', problem: expect.stringContaining('2000 bytes, and the limit is 1024') },
    ]);
    expect(await configMap(`${job.name}-small`)).toMatchObject({
      data: { a: '1\n' },
      binaryData: { b: '/w==' },
    });
    // Another job's whole life gives the time to live its chance.
    await runJob(ns, { script: 'true' });
    expect([await s3.get('capped/c'), await exists(`${found.artifacts.directory}/a`)]).toEqual([
      undefined,
      true,
    ]);
  });

  it("never puts a Secret's value in a ConfigMap, nor takes over another's", async () => {
    const leaking = await collection({
      envFrom: [{ secretRef: { name: 's3' } }],
      script: 'env > env.txt',
      artifacts: { paths: ['*'], configMap: true },
    });
    expect(leaking.message).toContain('env.txt holds the value of a Secret');
    expect(await configMap(`${leaking.job.name}-artifacts`)).toBeUndefined();

    await apply({
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'taken-artifacts', namespace: ns },
      data: { mine: 'yes' },
    });
    const job = await applyJob(
      ns,
      { script: 'touch a', artifacts: { paths: ['a'], configMap: true } },
      { name: 'taken' },
    );
    expect((await job.finished()).artifacts.bundles[0].problem).toContain("is not this job's");
    expect((await configMap('taken-artifacts')).data).toEqual({ mine: 'yes' });
  });
});

it('finishes a collection that a crash and an outage of the site cut off', async () => {
  s3.freeze();
  const job = await applyJob(ns, {
    cluster,
    script: 'head -c 60000000 /dev/urandom > big; sha256sum < big',
    artifacts: { paths: ['big'], s3: { bucket: 'datasets' } },
  });
  try {
    expect((await job.withReason('StoringArtifacts')).phase).toBe('Running');
    await killOperator();
    await sandbox.startOperator();
    await waitFor('the next try', async () => (await shell('pgrep -u hpc -x tar || true')) !== '');
    await sandbox.stopService('sshd');
  } finally {
    s3.thaw();
    await sandbox.startService('sshd');
    await sandbox.startOperator();
  }
  const { logTail } = await job.inPhase('Succeeded');
  expect(sha256(await s3.get(`${ns}/${job.name}/big`))).toBe(logTail.slice(0, 64));
});
