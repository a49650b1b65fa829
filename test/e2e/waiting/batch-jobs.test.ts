import { describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { example } from '../../support/examples.js';
import { applyBatchJob, BatchJob, jobRunning, missTurn, mounting } from '../support/batch-jobs.js';
import { applyCluster } from '../support/clusters.js';
import { Job } from '../support/jobs.js';
import { apply, mergePatch, newNamespace, read, sandbox } from '../support/kube.js';
import { asAdministrator, newTenant } from '../support/plugin.js';
import { applyQuota, expectChargedAsAccounted, ledgerEntries } from '../support/quotas.js';
import { grant } from '../support/roles.js';
import { scratch, shell } from '../support/site.js';

const ns = await newNamespace('batch');
const as = (user, namespace, object) =>
  sandbox.kubectl(['create', '-n', namespace, `--as=${user}`, '-f', '-'], { input: JSON.stringify(object) });
const failedAs = (reason, words) => ({
  is: { FailureTarget: reason, Failed: reason },
  conditions: expect.arrayContaining([
    expect.objectContaining({ type: 'Failed', message: expect.stringMatching(words) }),
  ]),
});

describe.concurrent('a batch/v1 Job', () => {
  it('from a CronJob runs, and is its last success', async () => {
    const { ns: namespace, user } = await newTenant('cron');
    const jobTemplate = { spec: jobRunning('true').spec };
    const spec = { schedule: '* * * * *', concurrencyPolicy: 'Forbid', jobTemplate };
    await as(user, namespace, {
      apiVersion: 'batch/v1',
      kind: 'CronJob',
      metadata: { name: 'nightly' },
      spec,
    });
    const path = `/apis/batch/v1/namespaces/${namespace}/cronjobs/nightly`;
    await missTurn(path);
    await waitFor('a success', async () => (await read(path)).status.lastSuccessfulTime, {
      timeoutMs: 120_000,
      intervalMs: 500,
    });
    await mergePatch(path, { spec: { suspend: true } });
    expect(await ledgerEntries(namespace)).not.toEqual([]);
  });

  it("of examples/ runs for a tenant, with no Pod, and the plugin finds it by the Job's name", async () => {
    const { ns: namespace, user, hpc } = await newTenant('indexed');
    const [manifest] = example('batch-job.yaml');
    manifest.spec.template.spec.containers[0].image = sandbox.image;
    await as(user, namespace, manifest);
    expect(await hpc('logs', '-f', 'job/squares', '--index=2')).toMatchObject({ code: 0, stdout: '5\n' });
    expect(await new BatchJob(namespace, 'squares').finished()).toMatchObject({
      ...{ succeeded: 3, completedIndexes: '0-2', completionTime: expect.any(String) },
      is: { Complete: 'CompletionsReached' },
    });
    expect((await hpc('status', 'job.batch/squares')).stdout).toContain('Succeeded');
    expect((await read(`/api/v1/namespaces/${namespace}/pods`)).items).toEqual([]);
    await expectChargedAsAccounted(namespace);
  });

  it('gets its Secrets, ConfigMaps, GPUs and partition, and a kept directory keeps no Secret', async () => {
    const { name: cluster } = await applyCluster({
      keepJobDirectories: true,
      runtimes: { default: 'charliecloud' },
    });
    const metadata = { name: 'inputs', namespace: ns };
    await apply(
      { apiVersion: 'v1', kind: 'Secret', metadata, stringData: { TOKEN: 'hidden-words' } },
      {
        apiVersion: 'v1',
        kind: 'ConfigMap',
        metadata,
        data: { 'run.sh': 'echo "$1 $(cat /login/TOKEN) $SLURM_JOB_PARTITION $SLURM_GPUS_ON_NODE"' },
      },
    );
    const job = await applyBatchJob(ns, '', {
      metadata: { annotations: { 'hpcjob.dev/partition': 'gpu', 'hpcjob.dev/cluster': cluster } },
      pod: {
        volumes: [
          { name: 'code', configMap: { name: 'inputs', defaultMode: 0o755 } },
          { name: 'login', secret: { secretName: 'inputs' } },
        ],
      },
      container: {
        command: ['sh', '/code/run.sh', '<$(TOKEN)>'],
        envFrom: [{ secretRef: { name: 'inputs' } }],
        volumeMounts: ['code', 'login'].map((name) => ({ name, mountPath: `/${name}` })),
        resources: { limits: { 'nvidia.com/gpu': 1 } },
      },
    });
    expect((await job.finished()).is).toHaveProperty('Complete');
    const [{ metadata: child, status }] = await job.hpcJobs();
    expect(status.logTail).toBe('<***> *** gpu 1\n');
    await job.patch({ spec: { ttlSecondsAfterFinished: 0 } });
    await Promise.all([job.gone(), new Job(ns, child.name).gone()]);
    expect(
      await shell(
        `grep -rl --exclude=log hidden-words ${status.slurm.workDir}; ls ${status.slurm.workDir}/volumes/0`,
      ),
    ).toBe('run.sh');
  });

  it('is tried again up to backoffLimit', async () => {
    const directory = await scratch();
    const job = await applyBatchJob(ns, 'echo >>/site/runs; exit 3', {
      backoffLimit: 1,
      ...mounting(directory),
    });
    expect(await job.finished()).toMatchObject({ failed: 2, ...failedAs('BackoffLimitExceeded', /code 3/) });
    expect(await shell(`wc -l <${directory}/runs`)).toBe('2');
  });

  it('lists the indexes that failed', async () => {
    const fields = { completionMode: 'Indexed', completions: 3, parallelism: 3, backoffLimitPerIndex: 0 };
    const job = await applyBatchJob(ns, '[ $JOB_COMPLETION_INDEX != 1 ]', fields);
    expect(await job.finished()).toMatchObject({
      completedIndexes: '0,2',
      failedIndexes: '1',
      is: { Failed: 'FailedIndexes' },
    });
  });

  it('stops on suspend, and then runs only the indexes that are left', async () => {
    const directory = await scratch();
    const line =
      'echo $JOB_COMPLETION_INDEX | tee -a /site/runs; until [ $JOB_COMPLETION_INDEX = 0 -o -e /site/go ]; do sleep 0.2; done';
    const job = await applyBatchJob(ns, line, {
      completionMode: 'Indexed',
      completions: 2,
      backoffLimit: 0,
      ...mounting(directory),
    });
    await job.status(({ succeeded, ready }) => succeeded === 1 && ready === 1);
    await waitFor('index 1 to start', async () => (await shell(`cat ${directory}/runs`)).includes('1'));
    await job.patch({ spec: { suspend: true } });
    expect((await job.status(({ active }) => !active)).is).toEqual({ Suspended: 'JobSuspended' });
    expect(await asAdministrator('cancel', '-n', ns, `job/${job.name}`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('delete it'),
    });
    await shell(`touch ${directory}/go`);
    await job.patch({ spec: { suspend: false } });
    expect(await job.finished()).toMatchObject({ succeeded: 2, is: { Complete: 'CompletionsReached' } });
    expect(await shell(`xargs <${directory}/runs`)).toBe('0 1 1');
    expect(await asAdministrator('logs', '-n', ns, `job/${job.name}`, '--index=0')).toMatchObject({
      stdout: '0\n',
    });
  });

  const parked = { metadata: { annotations: { 'hpcjob.dev/partition': 'parked' } } };

  it('fails at its deadline, also in the queue', async () => {
    const job = await applyBatchJob(ns, 'true', { activeDeadlineSeconds: 5, ...parked });
    expect(await job.finished()).toMatchObject(failedAs('DeadlineExceeded', /activeDeadlineSeconds/));
    expect(await job.hpcJobs()).toMatchObject([{ status: { phase: 'Cancelled' } }]);
  });

  it('that is cancelled says so, and counts only the run that had started', async () => {
    const job = await applyBatchJob(ns, 'sleep 600', { completions: 20, backoffLimit: 0 });
    await job.status(({ ready }) => ready === 1);
    await asAdministrator('cancel', '-n', ns, `job/${job.name}`);
    expect(await job.finished()).toMatchObject({ failed: 1, is: { Failed: 'Cancelled' } });
  });

  it("starts though its deadline is past the partition's limit, and each index has its own /tmp", async () => {
    const fields = {
      completionMode: 'Indexed',
      completions: 2,
      backoffLimit: 0,
      activeDeadlineSeconds: 172_800,
    };
    const job = await applyBatchJob(ns, `mkdir /tmp/${ns}`, fields);
    expect((await job.finished()).is).toHaveProperty('Complete');
  });

  it('says in Events why it waits and what is ignored, and fails if its HpcJob is deleted', async () => {
    const job = await applyBatchJob(ns, 'true', {
      ...parked,
      pod: { tolerations: [{ operator: 'Exists' }] },
    });
    const described = async () =>
      (await new Job(ns, job.name).events()).map(({ message }) => message).join('\n');
    await waitFor('an Event', async () => /is waiting: its partition is down/.test(await described()), {
      intervalMs: 500,
    });
    expect(await described()).toContain('no effect on Slurm: spec.template.spec.tolerations');
    await job.patch({ metadata: { annotations: { 'hpcjob.dev/partition': 'debug' } } });
    await waitFor('an Event', async () => /partition reaches Slurm only/.test(await described()), {
      intervalMs: 500,
    });
    const [{ metadata }] = await job.hpcJobs();
    await new Job(ns, metadata.name).delete();
    expect((await job.finished()).is.Failed).toMatch(/^(Cancelled|HpcJobDeleted)$/);
  });

  it.each([
    [
      { pod: { initContainers: [{ name: 'first', image: 'a' }] } },
      /spec.template.spec.initContainers can't be honoured/,
    ],
    [{ container: { env: [{ name: 'a.b', value: '' }] } }, /containers\[0\].env\[0\].name.*must be letters/],
    [
      { metadata: { annotations: { 'hpcjob.dev/time-limit': 'soon' } } },
      /hpcjob.dev\/time-limit.*must be a time/,
    ],
  ])('fails on %j, naming the field', async (fields, words) => {
    expect(await (await applyBatchJob(ns, 'true', fields)).finished()).toMatchObject(
      failedAs('InvalidSpec', words),
    );
  });

  it("is held to the namespace's quota", async () => {
    const namespace = await newNamespace('spent');
    await applyQuota(namespace, { minutes: 0 });
    expect(await (await applyBatchJob(namespace, 'true')).finished()).toMatchObject(
      failedAs('QuotaExceeded', /quota "budget"/),
    );
  });

  it('needs the right to create HpcJobs, also as a CronJob', async () => {
    const namespace = await newNamespace('rights');
    await grant(namespace, 'jobs', 'ada', {
      apiGroups: ['batch'],
      resources: ['jobs', 'cronjobs'],
      verbs: ['create'],
    });
    const job = jobRunning('true', { metadata: { name: 'a' }, suspend: true });
    const cron = { ...job, kind: 'CronJob', spec: { schedule: '@yearly', jobTemplate: { spec: job.spec } } };
    for (const object of [job, cron])
      await expect(as('ada', namespace, object)).rejects.toThrow('needs the right to create HpcJobs');
    await as('ada', namespace, { ...job, spec: { ...job.spec, managedBy: undefined } });
  });
});
