import { describe, expect, it } from 'vitest';
import { applyCluster, NO_ACCOUNTING } from '../support/clusters.js';
import { applyJob, applyMany, runJob } from '../support/jobs.js';
import { condition, newNamespace, sandbox, unique } from '../support/kube.js';
import { exists, gatedPayload, scratch, shell } from '../support/site.js';

describe.concurrent('tenants', () => {
  it("run under their own accounts, and can't read each other's directories", async () => {
    const team = unique('team');
    const [one, two] = [await newNamespace('one'), await newNamespace('two', { team })];
    const tenants = [
      { namespaces: [one] },
      { namespaceSelector: { matchLabels: { team } }, user: 'hpc2', account: 'other', workDir: '~/shared' },
    ];
    // Both homes are open to all here, so that only the operator's own modes keep the jobs apart.
    await shell(
      'chmod 755 /home/hpc /home/hpc2; install -d -m 755 -o hpc /home/hpc/shared; install -d -m 755 -o hpc2 /home/hpc2/shared',
      'root',
    );
    const cluster = await applyCluster({ tenants, workDir: '~/shared' });
    const run = (ns, script) => runJob(ns, { cluster: cluster.name, script });

    const first = await Promise.all([one, two].map((ns) => run(ns, 'echo $(id -un) $SLURM_JOB_ACCOUNT')));
    expect(first.map(({ logTail }) => logTail)).toEqual(['hpc research\n', 'hpc2 other\n']);
    const prying = await Promise.all(
      [two, one].map((ns, index) => run(ns, `cat ${first[index].slurm.workDir}/log`)),
    );
    for (const { logTail } of prying) expect(logTail).toMatch(/Permission denied/);
    expect((await cluster.get()).status.logins).toMatchObject([
      { user: 'hpc', reason: 'Ready' },
      { user: 'hpc2', reason: 'Ready' },
    ]);
  });

  it('keep out other namespaces, and blocked ones', async () => {
    const [blocked, other] = [await newNamespace('blocked'), await newNamespace('other')];
    const cluster = await applyCluster({
      tenants: [{ namespaces: [blocked] }],
      policy: { blockedNamespaces: [blocked] },
    });
    for (const ns of [blocked, other]) {
      const status = await runJob(ns, { cluster: cluster.name, script: 'true' });
      expect(status).toMatchObject({
        phase: 'Refused',
        reason: 'PolicyViolation',
        message: expect.stringContaining(`doesn't admit namespace "${ns}"`),
      });
    }
  });

  it("can't leave their mount paths through a link", async () => {
    const [ns, allowed] = [await newNamespace('mounts'), await scratch()];
    await shell(`mkdir ${allowed}/data; ln -s /home/hpc ${allowed}/link`);
    const cluster = await applyCluster({ tenants: [{ namespaces: [ns], allowedMountPaths: [allowed] }] });
    const mounting = (name) =>
      runJob(ns, {
        cluster: cluster.name,
        image: sandbox.image,
        script: 'true',
        mounts: [{ hostPath: `${allowed}/${name}`, mountPath: '/data' }],
      });
    expect(await mounting('data')).toMatchObject({ phase: 'Succeeded' });
    expect(await mounting('link')).toMatchObject({
      reason: 'ContainerStartFailed',
      message: expect.stringContaining('leads outside'),
    });
  });
});

describe.concurrent('a cluster', () => {
  it('that is suspended holds new jobs, and follows the rest', async () => {
    const [ns, cluster, payload] = [
      await newNamespace('suspend'),
      await applyCluster(),
      await gatedPayload(),
    ];
    const running = await applyJob(ns, { cluster: cluster.name, script: payload.script });
    await running.inPhase('Running');
    await cluster.patch({ spec: { suspend: true } });
    await cluster.until((_, object) => condition(object, 'Suspended'));
    const late = await applyJob(ns, { cluster: cluster.name, script: 'true' });
    await payload.letGo();
    await running.inPhase('Succeeded');
    expect(await late.withReason('ClusterSuspended')).toMatchObject({ phase: 'Pending' });
    await cluster.patch({ spec: { suspend: false } });
    await late.inPhase('Succeeded');
  });

  it('is chosen by a selector among the ready ones that admit the namespace, once', async () => {
    const ns = await newNamespace('selector');
    const labels = { pool: unique('pool') };
    await applyCluster({ workDir: '/etc/nowhere' }, { labels });
    await applyCluster({ tenants: [{ namespaces: ['somebody-else'] }] }, { labels });
    const spec = {
      clusterSelector: { matchLabels: labels },
      script: 'true',
      envFrom: [{ configMapRef: { name: 'late' } }],
    };
    const jobs = await applyMany(ns, 6, spec);
    await jobs[0].withReason('ClusterNotFound');

    const chosen = await applyCluster({}, { labels });
    for (const job of jobs) await job.withReason('InputUnavailable');
    await (await applyCluster({}, { labels })).withReason('Ready');
    await chosen.patch({ metadata: { labels: null } });
    await sandbox.kubectl(['create', 'configmap', 'late', '-n', ns]);
    // Any edit ends a job's back-off, which is long by now.
    await sandbox.kubectl(['annotate', 'hpcjobs', '--all', '-n', ns, 'edited=yes']);
    for (const job of jobs)
      expect(await job.finished()).toMatchObject({ phase: 'Succeeded', cluster: chosen.name });
  });

  it('that is made to lead to another Slurm waits with its jobs, and loses none', async () => {
    const [ns, payload] = [await newNamespace('moved'), await gatedPayload()];
    const cluster = await applyCluster({ lostAfter: '1s' });
    const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
    await job.inPhase('Running');
    await cluster.patch({ spec: { setup: [NO_ACCOUNTING] } });
    expect(await job.withReason('ClusterMisconfigured')).toMatchObject({
      phase: 'Running',
      message: expect.stringContaining('now leads to'),
    });
    await cluster.patch({ spec: { setup: null, lostAfter: null } });
    await payload.letGo();
    await job.inPhase('Succeeded');
  });

  it("shows what a job may ask for, and a queued job shows Slurm's forecast", async () => {
    const qos = unique('qos');
    await shell(
      `sacctmgr -i add qos ${qos} set MaxWall=02:00:00 MaxTRESPerJob=cpu=4 MaxJobsPerUser=2`,
      'root',
    );
    const cluster = await applyCluster();
    const { status } = await cluster.until((found) => found.partitions && found.qos?.length);
    expect(status.qos).toContainEqual({
      name: qos,
      maxTimeMinutes: 120,
      maxPerJob: 'cpu=4',
      maxRunningJobs: 2,
    });
    expect(status.partitions).toContainEqual(
      expect.objectContaining({ name: 'gpu', nodes: 2, gpuTypes: ['a100'] }),
    );
    expect(status.partitions).toContainEqual(expect.objectContaining({ name: 'parked', state: 'DOWN' }));

    const job = await applyJob(await newNamespace('forecast'), {
      cluster: cluster.name,
      script: 'true',
      slurm: { extraArgs: ['--begin=now+2days'] },
    });
    const { slurm, submitTime } = await job.status((now) => now.slurm?.expectedStartTime);
    expect((Date.parse(slurm.expectedStartTime) - Date.parse(submitTime)) / 86_400_000).toBeCloseTo(2, 2);
    await job.delete();
    await job.gone();
  });

  it("finds Slurm's commands under slurmPath, and paces its submits", async () => {
    const [ns, bin] = [await newNamespace('paced'), await scratch()];
    await shell(
      `printf '#!/bin/sh\\n[ $1 = --version ] || date +%%s.%%N >> ${bin}/calls; exec /usr/bin/sbatch "$@"\\n' > ${bin}/sbatch; chmod +x ${bin}/sbatch`,
    );
    const cluster = await applyCluster({ slurmPath: bin, maxSubmitsPerSecond: 1 });
    await cluster.withReason('Ready');
    const began = Date.now() / 1000;
    for (const job of await applyMany(ns, 5, { cluster: cluster.name, script: 'true' }))
      await job.inPhase('Succeeded');
    const calls = (await shell(`sort ${bin}/calls`)).split('\n').map(Number);
    expect(calls.map((time, index) => time - began >= index)).toEqual(Array(5).fill(true));
  });
});

it("editing a cluster's user, workDir and tenants orphans no job, even across a restart", async () => {
  const [ns, payload] = [await newNamespace('edited'), await gatedPayload('hpc2')];
  const cluster = await applyCluster({ tenants: [{ namespaces: [ns], user: 'hpc2' }], pollInterval: '2s' });
  const job = await applyJob(ns, { cluster: cluster.name, script: payload.script });
  const { slurm } = await job.inPhase('Running');
  await cluster.patch({ spec: { tenants: [{ namespaces: ['somebody-else'] }], workDir: '~/elsewhere' } });
  await cluster.until(({ logins }) => logins[1]?.retired);
  await sandbox.stopOperator();
  await sandbox.startOperator();

  await payload.letGo();
  expect(await job.settled()).toMatchObject({ phase: 'Succeeded', logTail: 'started\n' });
  await job.delete();
  await job.gone();
  expect(await exists(slurm.workDir)).toBe(false);
  await cluster.until(({ logins }) => logins.length === 1);
});
