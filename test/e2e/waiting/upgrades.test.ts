import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { unpackDirectory } from '../../fixtures/directory.js';
import { SAMPLES } from '../../fixtures/samples.js';
import { waitFor } from '../../sandbox/index.js';
import { paths } from '../../sandbox/paths.js';
import { LEASE } from '../../support/operator-probe.js';
import { restore } from '../support/backups.js';
import { applyCluster } from '../support/clusters.js';
import { Job } from '../support/jobs.js';
import { API, API_VERSION, client, mergePatch, read, sandbox } from '../support/kube.js';
import { ledgerEntries } from '../support/quotas.js';
import { shell } from '../support/site.js';

afterEach(() => sandbox.startOperator());

describe.each(SAMPLES)('what $name stored', (sample) => {
  it('is kept whole by the API server, and its queued job runs to its end under this release', async () => {
    const { metadata, status } = sample.job('queued');
    const { namespace } = metadata;
    const { workDir } = status.slurm;
    await sandbox.stopOperator();
    await client.request({
      method: 'POST',
      path: '/api/v1/namespaces',
      body: { metadata: { name: namespace } },
    });

    for (const object of [...sample.hpcjobs, ...sample.computequotas, ...sample.slurmclusters]) {
      const path = await restore({ ...object, metadata: { ...object.metadata, finalizers: [] } });
      const { spec, status } = await read(path);
      await client.request({ method: 'DELETE', path });
      expect({ spec, status }).toEqual({ spec: object.spec, status: object.status });
    }
    // Stored for real, these would join the ledger that the other tests share.
    for (const { kind, spec } of sample.computeusages) {
      const body = { apiVersion: API_VERSION, kind, metadata: { name: 'sample' }, spec };
      const path = `${API}/computeusages?dryRun=All&fieldValidation=Strict`;
      expect((await client.request({ method: 'POST', path, body })).spec).toEqual(spec);
    }

    unpackDirectory(sample.directories.queued, join(paths.site, workDir));
    await shell(`chown -R ${sandbox.user} ${workDir.split('/').slice(0, 4).join('/')}`, 'root');
    const jobId = await shell(`cd ${workDir} && sbatch --parsable -o log run.sh batch ${workDir}`);
    const [{ spec }] = sample.slurmclusters;
    await applyCluster({ ...spec, ssh: {} }, { name: status.cluster });
    const slurm = { ...status.slurm, jobId, ...(sandbox.site === 'production' && { site: 'production' }) };
    await restore({ ...sample.job('queued'), status: { ...status, slurm } });
    await sandbox.startOperator();

    const job = new Job(namespace, metadata.name);
    expect(await job.inPhase('Succeeded')).toMatchObject({
      logTail: 'hello\n',
      results: { loss: 0.5 },
      artifacts: { files: [{ path: 'out.txt', size: 3 }] },
    });
    await job.settled();
    expect(await ledgerEntries(namespace)).toMatchObject([
      { uid: metadata.uid, slurmId: jobId, rate: 60 * sandbox.threadsPerCore },
    ]);
    await sandbox.kubectl(['delete', 'namespace', namespace, '--wait=false']);
    await job.gone();
  });
});

it('the operator stops, and says why, at a ledger in a newer format', async () => {
  const spec = { format: 2, sequence: 99_999_999 };
  const path = await restore({
    apiVersion: API_VERSION,
    kind: 'ComputeUsage',
    metadata: { name: 'newer' },
    spec,
  });
  try {
    await waitFor('the operator to exit', async () => sandbox.operatorPid() === undefined);
    expect(readFileSync(sandbox.operatorLog, 'utf8')).toMatch(/newer\W+ has format 2.*upgrade the operator/);
  } finally {
    await client.request({ method: 'DELETE', path });
    await mergePatch(LEASE, { spec: { holderIdentity: null } });
  }
});
