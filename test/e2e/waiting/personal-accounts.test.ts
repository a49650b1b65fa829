import { mkdtempSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { paths } from '../../sandbox/paths.js';
import { applyCluster, applySshSecret } from '../support/clusters.js';
import { condition, killOperator, metric, restartOperator, unique } from '../support/kube.js';
import { naming, newTeam } from '../support/people.js';
import { asAdministrator } from '../support/plugin.js';
import { applyQuota, expectLedgerToMatchSacct, MINUTE_A_SECOND } from '../support/quotas.js';
import { exists, gatedPayload, shell } from '../support/site.js';
import { newKey } from '../support/sshd.js';

/** Ada is hpc2 at the site, and Bob is noisy. Eve has no account. */
async function newLab({ tenant, logins = [], bobsKey, ...spec } = {}) {
  const team = await newTeam('lab');
  const own = [
    { owner: team.ada.user, user: 'hpc2' },
    { owner: team.bob.user, user: 'noisy', secretRef: bobsKey && { name: bobsKey } },
  ];
  const tenants = [{ namespaces: [team.ns], requireLogin: true, logins: [...own, ...logins], ...tenant }];
  const site = await applyCluster({ tenants, rates: MINUTE_A_SECOND, ...spec });
  const login = async (user, holds) => {
    const of = ({ logins: all }) => all?.find((one) => one.user === user);
    return of((await site.until((status) => of(status) && holds(of(status)))).status);
  };
  return { ...team, site, cluster: site.name, login };
}

function csvRows(text) {
  const [head, ...rows] = text
    .trimEnd()
    .split('\r\n')
    .map((line) => line.replaceAll('"', '').split(','));
  return rows.map((row) => Object.fromEntries(head.map((name, at) => [name, row[at]])));
}

describe.concurrent('two people in one namespace', () => {
  it("run as their own accounts, and can't reach each other's jobs", async ({ onTestFinished }) => {
    const [{ ada, bob, eve, robot, cluster }, payload] = await Promise.all([newLab(), gatedPayload('hpc2')]);
    const folder = mkdtempSync(`${paths.dir}/folder-`);
    writeFileSync(`${folder}/data`, 'private\n');
    const upload = (person, ...flags) =>
      person.hpc('upload', '-q', `--slurm-cluster=${cluster}`, folder, ...flags);
    const source = { upload: (await upload(ada)).stdout.trim() };
    const job = await ada.create({ cluster, source, checkpoint: {}, script: `id -un; ${payload.script}` });
    const { slurm } = await job.inPhase('Running');
    onTestFinished(payload.letGo);
    await payload.started();

    for (const args of [
      ['exec', job.name, '--', 'id'],
      ['port-forward', job.name, ':8000', '--address=127.0.0.1'],
      ['cp', `${job.name}:data`, `${folder}/stolen`],
      ['cp', `${folder}/data`, `${job.name}:planted`],
    ])
      expect((await bob.hpc(...args)).stderr).toContain(
        'has the personal account hpc2, and user "bob@example.org" may not',
      );
    expect((await upload(bob, `--owner=${ada.user}`)).stderr).toContain('may not act for "ada@example.org"');
    expect((await upload(eve)).stderr).toContain('"eve@example.org" has none');
    for (const person of [ada, robot])
      expect((await person.hpc('exec', job.name, '--', 'cat', 'data')).stdout).toBe('private\n');
    expect((await bob.hpc('logs', job.name)).stdout).toBe('hpc2\nstarted\n');

    const prying = await bob.create({
      cluster,
      dependsOn: [{ name: job.name }],
      script: `id -un; env | grep -c ${slurm.workDir}; cat ${slurm.workDir}/job/data`,
    });
    const borrowing = await bob.create({ cluster, source, script: 'true' });
    const resuming = await bob.create({ cluster, checkpoint: { from: job.name }, script: 'true' });
    const posing = await bob.create(
      { cluster, script: 'true' },
      { finalizers: ['hpcjob.dev/slurm-job'], annotations: { 'hpcjob.dev/user': 'hpc2' } },
    );
    await payload.letGo();
    expect((await prying.finished()).logTail).toMatch(/^noisy\n0\n.*Permission denied/);
    await borrowing.status(({ message }) => message?.includes('no such upload'));
    await resuming.status(({ message }) => message?.includes('as another account'));
    await posing.status(({ message }) => message?.includes("another person's login"));
    expect(await (await eve.create({ cluster, script: 'true' })).finished()).toMatchObject({
      phase: 'Refused',
      message: expect.stringContaining('"eve@example.org" has none'),
    });
    const forAda = await robot.create({ cluster, script: 'id -un' }, naming(ada.user));
    expect((await forAda.finished()).logTail).toBe('hpc2\n');
  });

  it('stay apart when a login is edited under a running job, and are warned of one that is shared too', async ({
    onTestFinished,
  }) => {
    const logins = [{ owner: 'eve@example.org', user: 'hpc' }];
    const [{ ns, bob, eve, site, cluster }, payload] = await Promise.all([
      newLab({ logins, tenant: { requireLogin: false } }),
      gatedPayload(),
    ]);
    onTestFinished(payload.letGo);
    await site.until(({ warnings }) =>
      warnings?.some((text) => text.includes("hpc is a tenant's shared account too")),
    );
    const job = await eve.create({ cluster, script: payload.script });
    await job.inPhase('Running');
    await site.patch({ spec: { tenants: [{ namespaces: [ns] }] } });
    await site.until(({ logins: all }) => all.every(({ personal }) => !personal));
    expect((await bob.hpc('exec', job.name, '--', 'id')).stderr).toContain('has the personal account hpc,');
  });

  it('are each stopped by their own budget, and the CSV agrees with sacct for each account', async () => {
    const { ns, ada, bob, cluster } = await newLab({ price: { amount: 0.5, currency: 'EUR' } });
    const quota = await applyQuota(ns, { minutes: 1000, minutesPerOwner: 8, graceMinutes: 0 });
    const short = { cluster, script: 'sleep 1', array: { indexes: '0-1' } };
    const [long, first] = [await ada.create({ cluster, script: 'sleep 300' }), await bob.create(short)];
    const stopped = (who) => ({
      reason: 'QuotaExceeded',
      message: expect.stringContaining(`budget of "${who.user}"`),
    });
    expect(await long.settled()).toMatchObject({ phase: 'Dropped', ...stopped(ada) });
    expect(await (await ada.create(short)).finished()).toMatchObject({ phase: 'Refused', ...stopped(ada) });
    expect(await first.settled()).toMatchObject({ phase: 'Succeeded' });
    const second = await bob.create({ cluster, script: 'sleep 300' });
    expect(await second.settled()).toMatchObject({ phase: 'Dropped', ...stopped(bob) });
    const spent = await quota.status((status) =>
      /ada.*bob/.test(condition({ status }, 'OwnerExhausted').message),
    );
    expect(spent.owners.map(({ remainingMinutes }) => remainingMinutes)).toEqual([0, 0]);
    expect(spent.remainingMinutes).toBeGreaterThan(900);

    const report = async (by) =>
      csvRows((await bob.hpc('usage', `--by=${by}`, '--period=all', '--output=csv')).stdout);
    const [runs, people] = [await report('run'), await report('owner,cluster')];
    for (const [{ user: owner }, account] of [
      [ada, 'hpc2'],
      [bob, 'noisy'],
    ]) {
      const sacct = `TZ=UTC sacct -u ${account} -n -P -X -S now-1day -o JobID,Start,End,ElapsedRaw,AllocCPUS,Partition,WorkDir`;
      const billed = (await shell(`${sacct} | grep /${ns}/ | cut -d'|' -f1-6`, 'root')).split('\n');
      const own = runs.filter((run) => run.owner === owner && run.user === account);
      const lines = own.map((run) =>
        [run.slurmId, run.start, run.end, run.elapsedSeconds, run.cpus, run.partition]
          .join('|')
          .replaceAll('Z|', '|'),
      );
      expect(lines.sort()).toEqual(billed.sort());
      const total = (valueOf) => billed.reduce((sum, line) => sum + valueOf(line.split('|')), 0);
      const row = people.find((one) => one.owner === owner);
      expect(Number(row.costEUR)).toBe(total((fields) => fields[3] / 2));
      expect(Number(row.cpuHours)).toBeCloseTo(
        total((fields) => (fields[3] * fields[4]) / 3600),
        5,
      );
    }
    expect(runs).toHaveLength(4);
  });

  it("can't book more than their own budget under Reserve", async () => {
    const [{ ns, ada, bob, cluster }, payload] = await Promise.all([newLab(), gatedPayload('hpc2')]);
    await applyQuota(ns, { minutes: 1000, minutesPerOwner: 200, enforcement: 'Reserve' });
    const asking = (timeLimit, script = 'true') => ({ cluster, script, resources: { timeLimit } });
    await (await ada.create(asking('3m', payload.script))).inPhase('Running');
    const next = await ada.create(asking('1m'));
    expect((await next.withReason('WaitingForQuota')).message).toContain('budget of "ada@example.org"');
    await (await bob.create(asking('3m'))).inPhase('Succeeded');
    await (await bob.create(asking('4m'))).inPhase('Refused');
    await payload.letGo();
    await next.inPhase('Succeeded');
  });

  it("are connected only while they have work, and one's broken key stops only that one", async () => {
    const bobsKey = unique('key');
    await applySshSecret(bobsKey, { 'ssh-privatekey': newKey().privateKey });
    const logins = Array.from({ length: 198 }, (_, at) => ({ owner: `person-${at}`, user: `absent${at}` }));
    const { ada, bob, cluster, login } = await newLab({ logins, bobsKey, ssh: { idleTimeout: '3s' } });
    const dials = () => metric('hpcjob_ssh_dials_total', `"${cluster}"`);
    await login('hpc2', ({ idle }) => idle);
    expect(await dials()).toBe(1);

    const [stuck, fine] = await Promise.all(
      [bob, ada].map((person) => person.create({ cluster, script: 'true' })),
    );
    const { slurm } = await fine.inPhase('Succeeded');
    await stuck.withReason('AuthenticationFailed');
    await login('hpc2', ({ idle }) => idle);
    expect([await dials(), await metric('hpcjob_personal_logins', `"${cluster}"`, 'idle')]).toEqual([3, 199]);
    const { stdout } = await asAdministrator('doctor', cluster, '--no-jobs');
    expect(stdout.match(/^FAILED.*/gm)).toEqual([expect.stringContaining('login noisy of bob@example.org')]);

    await applySshSecret(bobsKey);
    await stuck.inPhase('Succeeded');
    await fine.delete();
    await fine.gone();
    expect(await exists(slurm.workDir)).toBe(false);
  });
});

it("a personal login's job that vanishes while the operator is down is cancelled, and charged to its owner", async () => {
  const [{ ns, ada, cluster, login }, payload] = await Promise.all([
    newLab({ ssh: { idleTimeout: '3s' } }),
    gatedPayload('hpc2'),
  ]);
  const job = await ada.create({ cluster, script: payload.script });
  await job.inPhase('Running');
  await killOperator();
  await job.patch({ metadata: { finalizers: null } });
  await job.delete();
  await restartOperator();
  await expectLedgerToMatchSacct(ns, 1);
  expect(
    csvRows((await ada.hpc('usage', '--by=owner', '--period=all', '--output=csv')).stdout),
  ).toMatchObject([{ owner: ada.user }]);
  await login('hpc2', ({ idle }) => idle);
});
