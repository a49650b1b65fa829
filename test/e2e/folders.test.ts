import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { waitFor } from '../sandbox/index.js';
import { newFolder, readTree, writeTree } from '../support/folders.js';
import { applyCluster } from './support/clusters.js';
import { applyJob, Job, runningJob } from './support/jobs.js';
import { API, read, sandbox } from './support/kube.js';
import { newTenant } from './support/plugin.js';
import { scratch, shell, shellAsOperator } from './support/site.js';

const containing = (text) => expect.stringContaining(text);

describe.concurrent("a researcher's folder", () => {
  it.for([[[]], [['--image', sandbox.image]]])(
    'is where the script runs, with %j',
    async ([flags], { onTestFinished }) => {
      const { hpc } = await newTenant('folder');
      const folder = newFolder(
        {
          'job.sbatch':
            '#!/bin/sh\n#SBATCH -J fit -o logs/%x.out\n./tool "$1"; find . ! -path "./logs*" | sort',
          tool: { text: '#!/bin/sh\necho "tool $1"', mode: 0o755 },
          'empty/': '',
          '.gitignore': '.env',
          '.env': 'KEY=1',
          host: { link: '/etc' },
        },
        onTestFinished,
      );
      const stdout = 'tool a b\n.\n./.gitignore\n./empty\n./job.sbatch\n./tool\n';
      const ran = await hpc('run', '--name=one', '--dir', folder, ...flags, 'job.sbatch', 'a b');
      expect(ran).toMatchObject({ code: 0, stdout });
      expect(ran.stderr).toMatch(/left out by .*: \.env\n.*lead out of the folder: host\n/);
      expect((await hpc('cp', 'one:logs/fit.out', '-')).stdout).toBe(stdout);
    },
  );

  it('is a snapshot, for a queued job, a rerun and an array that is retried', async ({ onTestFinished }) => {
    const { ns, hpc } = await newTenant('snapshot');
    const folder = newFolder({ value: 'first\n', other: 'same' }, onTestFinished);
    const spoil = ['--', 'sh', '-c', 'cat value; echo spoilt > value'];
    await hpc('run', '--name=held', '--hold', '--detach', '--dir', folder, ...spoil);
    expect(await hpc('run', '--dir', writeTree(folder, { value: 'second\n' }), ...spoil)).toMatchObject({
      stdout: 'second\n',
      stderr: containing('sent 1 (7 B)'),
    });
    await hpc('resume', 'held');
    expect((await new Job(ns, 'held').finished()).logTail).toBe('first\n');
    expect((await hpc('rerun', 'held')).stdout).toBe('first\n');

    const sweep = await applyJob(ns, {
      source: { upload: (await hpc('upload', folder)).stdout.trim() },
      script:
        'echo $HPCJOB_ATTEMPT >> tries$HPCJOB_ARRAY_INDEX; [ $HPCJOB_ARRAY_INDEX$HPCJOB_ATTEMPT != 11 ] && cat value',
      array: { indexes: '0-1' },
      retry: { limit: 1, backoffSeconds: 0, exitCodes: [1] },
    });
    await sweep.inPhase('Succeeded');
    expect((await hpc('cp', `${sweep.name}:tries1`, '-')).stdout).toBe('1\n2\n');
  });

  it("keeps a script's arguments in a rerun, and loses no edit to a copy back", async ({
    onTestFinished,
  }) => {
    const { hpc } = await newTenant('edit');
    const folder = newFolder({ 'job.sh': 'echo first $1' }, onTestFinished);
    await hpc('run', '--name=one', '--dir', folder, 'job.sh', '0.01');
    writeTree(folder, { 'job.sh': 'echo second $1' });
    expect((await hpc('rerun', 'one', '--dir', folder, 'job.sh')).stdout).toBe('second 0.01\n');
    expect((await hpc('cp', 'one', folder)).stderr).toContain(`is kept as ${folder}/job.sh.~1~`);
    expect(readTree(folder)).toEqual({ 'job.sh': 'echo first $1', 'job.sh.~1~': 'echo second $1' });
  });

  it("is one namespace's, and a job waits for one that is missing", async ({ onTestFinished }) => {
    const [owner, other, viewer] = await Promise.all([
      newTenant('owner'),
      newTenant('other'),
      newTenant('viewer', 'view'),
    ]);
    const folder = newFolder({ value: 'private' }, onTestFinished);
    const upload = (await owner.hpc('upload', folder)).stdout.trim();
    const job = await applyJob(other.ns, { source: { upload }, command: ['cat', 'value'] });
    expect((await job.withReason('InputUnavailable')).message).toContain('upload --slurm-cluster sandbox');
    expect(await other.hpc('upload', folder)).toMatchObject({
      stdout: `${upload}\n`,
      stderr: containing('sent 1'),
    });
    expect(await job.finished()).toMatchObject({ phase: 'Succeeded', logTail: 'private' });
    expect([
      (await viewer.hpc('upload', folder)).code,
      (await other.hpc('upload', folder, '-n', owner.ns)).code,
    ]).toEqual([3, 3]);
  });

  it("is refused past the policy's limit, and a job that lacks it is warned", async ({ onTestFinished }) => {
    const { ns, hpc } = await newTenant('limit');
    const { name } = await applyCluster({ policy: { maxUploadSize: '1Mi' } });
    const folder = newFolder({ big: 'x'.repeat(2 ** 20 + 1), 'job.sh': './tool.sh' }, onTestFinished);
    expect(await hpc('run', '--slurm-cluster', name, '--dir', folder, 'job.sh')).toMatchObject({
      code: 125,
      stderr: containing('policy.maxUploadSize'),
    });
    expect((await hpc('run', '--dry-run', '--script', `${folder}/job.sh`)).stderr).toContain(
      'seems to need tool.sh',
    );
    expect((await read(`${API}/namespaces/${ns}/hpcjobs`)).items).toEqual([]);
  });

  it('takes files while the job runs', async ({ onTestFinished }) => {
    const { ns, hpc } = await newTenant('put');
    const { job, payload } = await runningJob(ns, {}, 'conf/tool');
    const folder = newFolder({ 'conf/tool': { text: 'echo it came', mode: 0o755 } }, onTestFinished);
    expect(await hpc('cp', `${folder}/conf`, `${job.name}:`)).toMatchObject({ code: 0 });
    await payload.letGo();
    expect((await job.inPhase('Succeeded')).logTail).toContain('it came');
    expect(await hpc('cp', `${folder}/conf`, `${job.name}:`)).toMatchObject({
      code: 1,
      stderr: containing("isn't running"),
    });
  });

  it('comes back with a second cp, which goes on where the first was stopped', async ({ onTestFinished }) => {
    const { ns, hpc, start } = await newTenant('resume');
    const job = await applyJob(ns, { script: 'yes | head -c 300M > big' });
    await job.inPhase('Succeeded');
    const folder = newFolder({}, onTestFinished);
    const first = start('cp', job.name, folder);
    const staged = await waitFor(
      'the first bytes',
      () =>
        readdirSync(folder, { recursive: true })
          .map((name) => `${folder}/${name}`)
          .find((path) => statSync(path).size > 2 ** 20),
      { intervalMs: 10 },
    );
    first.child.kill('SIGINT');
    expect(await first.done).toMatchObject({ code: 130, stderr: containing('the same command goes on') });
    // A copy that began again would lose this mark.
    writeFileSync(staged, 'n', { flag: 'r+' });
    expect((await hpc('cp', job.name, folder)).code).toBe(0);
    const expected = Buffer.alloc(300 * 2 ** 20, 'y\n').fill('n', 0, 1);
    expect([readdirSync(folder), readFileSync(`${folder}/big`).equals(expected)]).toEqual([['big'], true]);
  });
});

describe.concurrent('a directory at the site', () => {
  it.for([[[]], [['--image', sandbox.image]]])(
    'is where the script runs and cp looks, and outlives the job, with %j',
    async ([flags], { onTestFinished }) => {
      const [{ ns, hpc }, directory] = [await newTenant('site-dir'), await scratch()];
      await shellAsOperator(`cd ${directory}; echo 'echo tool ran' > tool.sh`);
      const script = '#SBATCH -o out.txt\ncd "$SLURM_SUBMIT_DIR"; sh tool.sh; mkdir results; pwd > results/m';
      const folder = newFolder({ 'job.sh': script }, onTestFinished);
      const args = [
        '--name=one',
        '--site-dir',
        directory,
        '--artifact=results',
        ...flags,
        `${folder}/job.sh`,
      ];
      expect(await hpc('run', ...args)).toMatchObject({ code: 0, stdout: 'tool ran\n' });
      const job = new Job(ns, 'one');
      expect((await job.finished()).artifacts).toMatchObject({ directory, files: [{ path: 'results/m' }] });
      await hpc('cp', 'one:results', folder);
      expect(readTree(folder)['results/m']).toBe(`${directory}\n`);
      await job.delete();
      await job.gone();
      expect(await shell(`cd ${directory}; cat out.txt results/m tool.sh`)).toBe(
        `tool ran\n${directory}\necho tool ran`,
      );
    },
  );

  it('must exist, and lie under the allowed paths wherever its links lead', async () => {
    const [{ ns }, allowed] = [await newTenant('site-dir'), await scratch()];
    const cluster = (await applyCluster({ policy: { allowedMountPaths: [allowed] } })).name;
    await shellAsOperator(`ln -s $HOME ${allowed}/home`);
    const apply = (submitDir) => applyJob(ns, { cluster, submitDir, script: 'true' });
    expect(await (await apply('$HOME')).finished()).toMatchObject({
      phase: 'Refused',
      message: containing('spec.submitDir'),
    });
    for (const job of [await apply(`${allowed}/home`), await apply(`${allowed}/none`)]) {
      expect((await job.withReason('InputUnavailable')).message).toContain('spec.submitDir');
      await job.delete();
    }
  });
});
