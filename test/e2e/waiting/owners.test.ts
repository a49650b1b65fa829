// The matrix also runs this on Kubernetes 1.30, where the webhook does the mutating policy's part.
import { describe, expect, it } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { BatchJob, jobRunning, missTurn } from '../support/batch-jobs.js';
import { Job, manifest } from '../support/jobs.js';
import { apply, client, condition, mergePatch, read, restartOperator, sandbox } from '../support/kube.js';
import { naming, newTeam, OWNER } from '../support/people.js';
import { grant } from '../support/roles.js';

const ADMISSION = '/apis/admissionregistration.k8s.io/v1';
const HELD = { script: 'true', suspend: true };
const seen = (job) => job.status(({ phase }) => phase);
const hasManagedBy = Number((await read('/version')).minor) >= 32;

describe.concurrent("a job's owner", () => {
  it('is who created it, with kubectl apply or the plugin', async () => {
    const { ns, ada, bob } = await newTeam('owners');
    const input = JSON.stringify(manifest(ns, HELD, { name: 'applied' }));
    await sandbox.kubectl([`--as=${ada.user}`, 'apply', '-f', '-'], { input });
    expect(await seen(new Job(ns, 'applied'))).toMatchObject({ owner: ada.user });
    await bob.hpc('run', '--detach', '--name=run', '--', 'true');
    expect(await seen(new Job(ns, 'run'))).toMatchObject({ owner: bob.user });
    expect((await bob.hpc('status', 'applied')).stdout).toMatch(/^Owner.* ada@example.org$/m);
    expect((await bob.hpc('run', '--dry-run', '--', 'true')).stdout).not.toContain(OWNER);
  });

  it("can't be claimed or changed, and outlasts a replace", async () => {
    const { ada, bob, robot } = await newTeam('owners');
    for (const other of [ada.user, ''])
      await expect(bob.create(HELD, naming(other))).rejects.toThrow(/names somebody else; set it to "bob@/);
    const job = await ada.create(HELD, naming(ada.user));
    await seen(job);
    for (const person of [ada, bob, robot])
      await expect(person.request('PATCH', job.path, { metadata: naming(bob.user) })).rejects.toThrow(
        "can't be added, changed or removed",
      );
    const { metadata, ...rest } = await job.get();
    const replaced = await bob.request('PUT', job.path, {
      ...rest,
      metadata: { ...metadata, annotations: undefined },
    });
    expect(replaced.metadata.annotations).toEqual(naming(ada.user).annotations);
  });

  it('is another for one who may act for them, and a role can limit that to some', async () => {
    const { ns, ada, bob, eve, robot } = await newTeam('owners');
    expect(await seen(await robot.create(HELD, naming(ada.user)))).toMatchObject({ owner: ada.user });
    const rule = { apiGroups: ['access.hpcjob.dev'], resources: ['owners'], verbs: ['impersonate'] };
    await grant(ns, 'deputy', eve.user, { ...rule, resourceNames: [ada.user] });
    await eve.create(HELD, naming(ada.user));
    await expect(eve.create(HELD, naming(bob.user))).rejects.toThrow('names somebody else');
  });

  it.runIf(hasManagedBy)("is a Job's author, and a CronJob's last editor", async () => {
    const { ns, ada, bob } = await newTeam('owners');
    const batch = `/apis/batch/v1/namespaces/${ns}`;
    const create = (person, metadata) =>
      person.request('POST', `${batch}/jobs`, jobRunning('true', { metadata }));
    await expect(create(bob, { name: 'claimed', ...naming(ada.user) })).rejects.toThrow(
      'names somebody else',
    );
    await create(ada, { name: 'plain' });
    const job = new BatchJob(ns, 'plain');
    await job.finished();
    expect(await job.hpcJobs()).toMatchObject([{ status: { owner: ada.user, phase: 'Succeeded' } }]);

    const cron = await createCronJob(ns, ada);
    const edit = (metadata) => ({ spec: { jobTemplate: { metadata, spec: { backoffLimit: 1 } } } });
    await expect(bob.request('PATCH', cron, edit())).rejects.toThrow('names somebody else');
    await expect(bob.request('PATCH', cron, { spec: { schedule: '@daily' } })).rejects.toThrow(
      'names somebody else',
    );
    await bob.request('PATCH', cron, edit(naming(bob.user)));
    expect(await firstRunOf(ns, cron)).toMatchObject({ owner: bob.user });
  });

  it.runIf(hasManagedBy)('alone changes what a Job runs, and none can be shed', async () => {
    const { ns, ada, bob } = await newTeam('owners');
    const jobs = `/apis/batch/v1/namespaces/${ns}/jobs`;
    const create = (metadata) => ada.request('POST', jobs, jobRunning('true', { metadata, suspend: true }));
    const scheduled = { annotations: { 'batch.kubernetes.io/cronjob-scheduled-timestamp': 'x' } };
    await expect(create({ name: 'shed', ...scheduled })).rejects.toThrow("the CronJob controller's");
    await create({ name: 'held' });
    const patch = (person, body) => person.request('PATCH', `${jobs}/held`, body);
    await expect(patch(ada, { metadata: scheduled })).rejects.toThrow("the CronJob controller's");
    await expect(mergePatch(`${jobs}/held/status`, { metadata: naming(bob.user) })).rejects.toThrow(
      "can't be added",
    );
    const metadata = { annotations: { 'hpcjob.dev/nodes': '2' } };
    for (const edit of [{ metadata }, { spec: { template: { metadata } } }, { spec: { backoffLimit: 50 } }]) {
      await expect(patch(bob, edit)).rejects.toThrow('only its owner may change');
      await patch(ada, edit);
    }
    await patch(bob, { metadata: { annotations: { note: 'seen' } } });

    const cron = await createCronJob(ns, ada, undefined, { managedBy: undefined });
    const moved = await bob.request('PATCH', cron, {
      spec: { jobTemplate: { spec: { managedBy: 'hpcjob.dev/slurm' } } },
    });
    expect(moved.spec.jobTemplate.metadata).toMatchObject(naming(bob.user));
  });
});

async function createCronJob(ns, person, metadata?, more = {}) {
  const path = `/apis/batch/v1/namespaces/${ns}/cronjobs`;
  const spec = {
    schedule: '* * * * *',
    suspend: true,
    jobTemplate: { metadata, spec: jobRunning('true', more).spec },
  };
  await person.request('POST', path, {
    apiVersion: 'batch/v1',
    kind: 'CronJob',
    metadata: { name: 'nightly' },
    spec,
  });
  return `${path}/nightly`;
}

/** Gives the status of the HpcJob of one Job that it is made to start. */
async function firstRunOf(ns, cron) {
  await missTurn(cron);
  await mergePatch(cron, { spec: { suspend: false } });
  const name = await waitFor('its Job', async () => (await read(cron)).status.active?.[0].name);
  await mergePatch(cron, { spec: { suspend: true } });
  return waitFor('its HpcJob', async () => {
    const [child] = await new BatchJob(ns, name).hpcJobs();
    return child?.status?.phase && child.status;
  });
}

it('believes no name that was written unguarded, and takes jobs while the operator is down', async ({
  onTestFinished,
}) => {
  const { ns, ada, bob } = await newTeam('unguarded');
  const bindings = `${ADMISSION}/validatingadmissionpolicybindings`;
  const { metadata, ...binding } = await read(`${bindings}/hpcjob-owners`);
  const { name, labels, annotations } = metadata;
  const restore = () => apply({ ...binding, metadata: { name, labels, annotations } });
  onTestFinished(restore);
  await sandbox.stopOperator();
  await client.request({ method: 'DELETE', path: `${bindings}/${name}` });
  const forged = await waitFor('the guard to go', () =>
    bob.create(HELD, naming(ada.user)).catch(() => false),
  );
  const cron = hasManagedBy && (await createCronJob(ns, bob, naming(ada.user)));
  await restore();

  const guardedAt = Date.parse((await read(`${bindings}/${name}`)).metadata.creationTimestamp) + 5000;
  await waitFor('the guard to count', () => Date.now() > guardedAt);
  const [unnamed, named] = [await bob.create(HELD), await bob.create(HELD, naming(bob.user))];
  await restartOperator();

  const unowned = async (job) => {
    const status = await seen(job);
    return [status.owner, condition({ status }, 'Owned')?.reason];
  };
  expect(await unowned(forged)).toEqual([undefined, 'NotGuarded']);
  expect((await bob.hpc('status', forged.name)).stdout).toContain(
    'none: the job was created before admission',
  );
  expect(await unowned(named)).toEqual([bob.user, undefined]);
  const hasPolicy = await read(`${ADMISSION}/mutatingadmissionpolicies/${name}`);
  expect(await unowned(unnamed)).toEqual(hasPolicy ? [bob.user, undefined] : [undefined, 'NoOwner']);
  if (cron) expect(await firstRunOf(ns, cron)).not.toHaveProperty('owner');
});
