import { beforeAll, describe, expect, it } from 'vitest';
import { applyCluster, NO_ACCOUNTING } from './support/clusters.js';
import { applyJob, runJob } from './support/jobs.js';
import { condition, newNamespace, sandbox, unique } from './support/kube.js';
import { gatedPayload } from './support/site.js';

let ns;
beforeAll(async () => {
  ns = await newNamespace('dependencies');
});

const after = (name, wanted?, spec = {}) =>
  applyJob(ns, { script: 'true', dependsOn: [{ name, condition: wanted }], ...spec });

describe.concurrent('dependsOn', () => {
  it('waits for a job that is applied later, and decides each condition by its outcome', async () => {
    const [name, payload] = [unique('first'), await gatedPayload()];
    const [succeeded, failed, finished, started] = await Promise.all(
      ['Succeeded', 'Failed', 'Finished', 'Started'].map((wanted) => after(name, wanted)),
    );
    const downstream = await after(succeeded.name);
    expect((await succeeded.withReason('WaitingForDependency')).message).toMatch(
      /no such job in this namespace yet/,
    );
    await applyJob(ns, { script: `${payload.script}; exit 3` }, { name });
    await started.inPhase('Succeeded');
    expect((await finished.get()).status).toMatchObject({
      phase: 'Pending',
      message: `waiting for job "${name}" to finish`,
    });
    await payload.letGo();
    await Promise.all([failed.inPhase('Succeeded'), finished.inPhase('Succeeded')]);
    expect(await succeeded.finished()).toMatchObject({
      phase: 'Failed',
      reason: 'DependencyFailed',
      message: `job "${name}" had to succeed, and ended as Failed (NonZeroExit); apply both again`,
    });
    expect((await downstream.finished()).reason).toBe('DependencyFailed');
  });

  it('reports a cycle, and goes on once it is broken', async () => {
    const [a, b] = [unique('a'), unique('b')];
    const first = await applyJob(ns, { script: 'true', dependsOn: [{ name: b }] }, { name: a });
    const second = await applyJob(ns, { script: 'true', dependsOn: [{ name: a }] }, { name: b });
    expect((await first.withReason('DependencyCycle')).message).toContain(`${a} → ${b} → ${a}`);
    await second.withReason('DependencyCycle');
    expect(condition(await first.get(), 'Stalled').status).toBe('True');
    await second.delete();
    await second.gone();
    await applyJob(ns, { script: 'true' }, { name: b });
    await first.inPhase('Succeeded');
  });

  it.each(['charliecloud', 'podman', 'oci'])(
    'gives a %s container the files read-only, and keeps a job whose time to live is up for it',
    async (runtime) => {
      const name = unique('first');
      const reader = await after(name, 'Succeeded', {
        runtime,
        image: sandbox.image,
        script: `cd $HPCJOB_DEPENDENCIES/${name}; cat phase results.json files/data; touch files/new 2>/dev/null || echo read-only`,
      });
      const first = await applyJob(
        ns,
        { script: `echo data > data; echo '{"n": 1}' > $HPCJOB_RESULTS`, ttlSecondsAfterFinished: 0 },
        { name },
      );
      // runc's warnings don't go through the payload's pipe, and can overtake its last line.
      const log = (await reader.finished()).logTail.replace(/^time=.* level=warning .*\n/gm, '');
      expect(log).toContain('Succeeded\n{"n":1}\ndata\nread-only\n');
      await first.gone();
    },
  );

  it('passes results across clusters, and no directory', async () => {
    const cluster = await applyCluster({ setup: [NO_ACCOUNTING], ssh: { user: 'hpc2' } });
    const first = await applyJob(ns, { cluster: cluster.name, script: 'echo 42 > $HPCJOB_RESULTS' });
    const status = await runJob(ns, {
      dependsOn: [{ name: first.name }],
      script: 'cd $HPCJOB_DEPENDENCIES/*; echo *; cat results.json',
    });
    expect(status).toMatchObject({ cluster: 'sandbox', logTail: 'phase results.json\n42\n' });
  });
});
