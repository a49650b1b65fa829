import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { kubeconfigWithRoot } from '../../sandbox/kubernetes/kubeconfig.js';
import { unpackDirectory } from '../../fixtures/directory.js';
import { SAMPLES } from '../../fixtures/samples.js';
import { waitFor } from '../../sandbox/index.js';
import { paths } from '../../sandbox/paths.js';
import { LEASE } from '../../support/operator-probe.js';
import { removeArchives, restore } from '../support/backups.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, Job } from '../support/jobs.js';
import { API, API_VERSION, client, mergePatch, newNamespace, read, sandbox } from '../support/kube.js';
import { applyQuota, expectChargedAsAccounted, ledgerEntries } from '../support/quotas.js';
import { buildReleased, hasReleased } from '../support/released.js';
import { startReplica } from '../support/replica.js';
import { gatedPayload, shell } from '../support/site.js';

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

// That release can delete an account's files under the production site's profile.
const mayRunReleased =
  hasReleased && sandbox.site !== 'production' && !(await read(`${API}/slurmclusters/production`));

it.runIf(mayRunReleased)(
  'takes over from the released operator, with an array in mid-retry and one between attempts',
  async () => {
    const [main, namespace, payload] = await Promise.all([
      buildReleased(),
      newNamespace('upgrade'),
      gatedPayload(),
    ]);
    await sandbox.stopOperator();
    await removeArchives();
    const released = await startReplica({ KUBECONFIG: kubeconfigWithRoot(sandbox.operatorKubeconfig) }, main);
    const quota = await applyQuota(namespace, { minutes: 1000, enforcement: 'Reserve' });
    const spec = (backoffSeconds) => ({
      array: { indexes: '0-3' },
      resources: { timeLimit: '5m' },
      retry: { limit: 2, backoffSeconds, maxBackoffSeconds: backoffSeconds, exitCodes: [75] },
      script: `case $HPCJOB_ARRAY_INDEX.$HPCJOB_ATTEMPT in 1.1 | 2.1) exit 75 ;; 3.1) exit 3 ;; ?.2) ${payload.script} ;; esac
      [ $HPCJOB_ARRAY_INDEX.$HPCJOB_ATTEMPT.${backoffSeconds} != 2.2.0 ] || exit 75
      echo "[$HPCJOB_ATTEMPT, $SLURM_ARRAY_TASK_COUNT]" > $HPCJOB_RESULTS`,
    });
    const running = await applyJob(namespace, spec(0));
    await running
      .status(({ retry, array }) => retry?.attempt === 2 && array.running === 2)
      .catch(released.stop);
    const between = await applyJob(namespace, spec(8));
    await between.withReason('Retrying').finally(released.stop);
    expect((await between.get()).status.slurm).toBeUndefined();
    await sandbox.startOperator();
    await payload.letGo();

    const ended = { reason: 'ElementsFailed', array: { succeeded: 3, failedIndexes: '3' } };
    // The attempt that the released operator submitted goes on as it was staged, with the wrong count.
    expect(await running.finished()).toMatchObject({
      ...ended,
      results: { 0: [1, 4], 1: [2, 2], 2: [3, 4] },
    });
    expect(await between.finished()).toMatchObject({
      ...ended,
      results: { 0: [1, 4], 1: [2, 4], 2: [2, 4] },
    });
    await Promise.all([
      running.settled(),
      between.settled(),
      quota.status(({ reservedMinutes }) => reservedMinutes === 0),
    ]);
    expect(await expectChargedAsAccounted(namespace)).toHaveLength(13);
  },
);

it('the operator stops, and says why, at a ledger in a newer format', async () => {
  const spec = { format: 3, sequence: 99_999_999 };
  const path = await restore({
    apiVersion: API_VERSION,
    kind: 'ComputeUsage',
    metadata: { name: 'newer' },
    spec,
  });
  try {
    await waitFor('the operator to exit', async () => sandbox.operatorPid() === undefined);
    expect(readFileSync(sandbox.operatorLog, 'utf8')).toMatch(/newer\W+ has format 3.*upgrade the operator/);
  } finally {
    await client.request({ method: 'DELETE', path });
    await mergePatch(LEASE, { spec: { holderIdentity: null } });
  }
});
