import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { apiAnswers } from '../../sandbox/operator.js';
import { applyJob } from '../support/jobs.js';
import { metric, newNamespace, sandbox } from '../support/kube.js';
import { newTenant } from '../support/plugin.js';
import { startReplica } from '../support/replica.js';
import { gatedPayload } from '../support/site.js';

describe('a standby', () => {
  let leader;

  beforeAll(async () => {
    await sandbox.stopOperator();
    leader = await startReplica({ HPCJOB_OPERATOR_API_LISTEN: undefined });
    await waitFor('the other replica to lead', leader.leads);
    await sandbox.startOperator();
    await apiAnswers();
  });

  afterAll(async () => {
    await leader.stop();
    await sandbox.startService('sshd');
    await sandbox.startOperator();
    await waitFor('the operator to lead again', async () => (await metric('hpcjob_leader')) === 1);
  });

  it('serves; when it is killed, logs -f goes on where it was and cp fails, putting no file in place', async () => {
    const { ns, start: run } = await newTenant('standby');
    const payload = await gatedPayload();
    const job = await applyJob(ns, {
      script: `truncate -s 100G huge; ${payload.script}; echo after; rm huge`,
    });
    const follower = run('logs', '-f', job.name);
    await follower.says('started');
    expect(await metric('hpcjob_leader')).toBe(0);
    const directory = mkdtempSync(join(tmpdir(), 'hpcjob-standby-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const copier = run('cp', `${job.name}:huge`, directory);
    await waitFor('some bytes', () =>
      readdirSync(directory).some((name) => statSync(join(directory, name)).size > 0),
    );

    await sandbox.stopOperator('SIGKILL');
    expect(await copier.done).toMatchObject({
      code: 4,
      stderr: expect.stringContaining('the copy is incomplete'),
    });
    expect(readdirSync(directory)).toEqual([expect.stringMatching(/^\.hpcjob-\w+\.partial$/)]);
    await payload.letGo();
    await sandbox.startOperator();
    expect(await follower.done).toMatchObject({ code: 0, stdout: 'started\nafter\n' });
  });

  it('lets namespaces be deleted while the site is down, and says why there is no log', async () => {
    const { ns, hpc } = await newTenant('outage');
    const job = await applyJob(ns, { script: 'echo hi' });
    await job.finished();
    await sandbox.stopService('sshd');
    const [logs] = await Promise.all([
      hpc('logs', job.name),
      sandbox.kubectl(['delete', 'namespace', await newNamespace('doomed'), '--timeout=60s']),
    ]);
    expect(logs).toMatchObject({
      code: 4,
      stderr: expect.stringContaining("the site can't be used just now"),
    });
  });
});
