import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { waitFor } from '../sandbox/index.js';
import { Job } from './support/jobs.js';
import { kubectlApply, newNamespace, sandbox, unique } from './support/kube.js';
import { start } from './support/plugin.js';
import { scratch, shell } from './support/site.js';

let ns, directory;
beforeAll(async () => void ([ns, directory] = await Promise.all([newNamespace('convert'), scratch()])));

const FIELDS =
  `Partition Account QOS Nice TimeLimit NumNodes NumCPUs NumTasks CPUs/Task NtasksPerN:B:S:C ReqTRES AllocTRES TRES
  MinMemoryNode MinMemoryCPU OverSubscribe TresPerNode TresPerJob TresPerTask CpusPerTres ReqNodeList ExcNodeList Comment
  ArrayTaskThrottle`.split(/\s+/);

/** The job itself asks Slurm what it was given. */
const BODY = 'scontrol --oneliner show job "$SLURM_JOB_ID"\n';

async function allocationIn(file) {
  const text = await waitFor(
    file,
    async () => {
      const seen = await shell(`cat ${file} 2>/dev/null || true`);
      return seen.includes('WorkDir=') && seen;
    },
    { intervalMs: 500, timeoutMs: 150_000 },
  );
  return Object.fromEntries(
    text
      .split(/\s+/)
      .map((pair) => pair.split(/=(.*)/s, 2))
      .filter(([key]) => FIELDS.includes(key)),
  );
}

async function bySbatch(script) {
  const file = `${directory}/${unique('original')}`;
  // The production site's profile has this default, which `exec` doesn't read.
  const defaults =
    sandbox.site === 'production' && !script.includes('--mem') ? ['SBATCH_MEM_PER_CPU=900'] : [];
  await sandbox.exec(['env', ...defaults, 'sbatch', `--chdir=${directory}`, `--output=${file}`], {
    user: sandbox.user,
    input: script,
  });
  return allocationIn(file);
}

async function converted(input) {
  const name = unique('job');
  const { stdout, code, stderr } = await start(
    ['kubectl', 'hpc', 'convert', '-', '-n', ns, '--name', name, '-o', 'json'],
    input,
  ).done;
  expect(code, stderr).toBe(0);
  await kubectlApply(JSON.parse(stdout));
  return { manifest: stdout, status: await new Job(ns, name).inPhase('Succeeded') };
}

const scriptOf = (header) => `#!/bin/bash\n${header.map((line) => `#SBATCH ${line}\n`).join('')}${BODY}`;

describe.concurrent('a converted script', () => {
  it.each([
    [['-N2 --ntasks-per-n 2 # two on each', '-c2 --mem=1500', '-t 1:30']],
    [['--gres=gpu:a100:1 -pgpu', '--mem-per-cpu=1G -n 3', '--time=1-0', '-A other -q high --nice=7']],
    [['--nodes=1-2 -n2 -x n2', '--comment="a#b"', '-t5 --time 7']],
    [['--gpus-per-task=1 -n1 --cpus-per-gpu 3', '-w n2', '--array=4%1']],
    [['--exclusive --mem=0 -w n1']],
  ])('gets what sbatch gives %j', async (header) => {
    const script = scriptOf(header);
    const [original, { status }] = await Promise.all([bySbatch(script), converted(script)]);
    expect(Object.keys(original).length).toBeGreaterThan(12);
    expect(await allocationIn(`${status.slurm.workDir}/${status.array ? 'logs/4' : 'log'}`)).toEqual(
      original,
    );
  });

  it("gets the same from a wiki's page saved on Windows, and the arguments that render showed", async () => {
    const script = scriptOf(['--cpus-per-task 3 --mem=300 -t 4']);
    const pasted = Buffer.from(
      `\uFEFF${script.replace(/#SBATCH.*/, (line) => line.replaceAll('-', '\u2011')).replaceAll('\n', '\r\n')}\r\ncp ../run.sh submitted`,
      'utf16le',
    );
    const [original, { manifest, status }] = await Promise.all([bySbatch(script), converted(pasted)]);
    const { workDir, jobId } = status.slurm;
    expect(await allocationIn(`${workDir}/log`)).toEqual(original);

    const [{ sbatch, files }] = JSON.parse(
      (await start(['kubectl', 'hpc', 'render', '-', '-o', 'json'], manifest).done).stdout,
    ).jobs;
    const submitted = await waitFor(
      'accounting',
      async () => (await shell(`sacct -nPX -j ${jobId} -o SubmitLine`)) || undefined,
    );
    const withoutIds = (line) => line.replace(/--job-name=\S+/, '');
    expect(withoutIds(sbatch.join(' ').replaceAll(sbatch.at(-1), workDir))).toBe(withoutIds(submitted));
    expect(files['run.sh'].trim()).toBe(await shell(`cat ${workDir}/job/submitted`));
  });

  it('runs the services of a compose file in their order', async () => {
    const { status } = await converted(
      stringify({
        runtime: { backend: 'host' },
        'x-slurm': { cpus_per_task: 2, mem: '400M', time: '00:05:00' },
        services: {
          feed: {
            command: 'echo fresh > food; echo served; sleep 300',
            readiness: { type: 'log', pattern: 'served' },
          },
          main: { command: ['cat', 'food'], depends_on: { feed: { condition: 'service_healthy' } } },
        },
      }),
    );
    expect(status).toMatchObject({
      logTail: expect.stringContaining('fresh'),
      usage: { allocated: { cpus: 2, memoryMi: 400 } },
    });
  });

  it.each(['compose.yaml', 'pytorch.toml'])('is taken by the API server: %s', async (file) => {
    const { stdout } = await start(
      ['kubectl', 'hpc', 'convert', '-', '-n', ns],
      readFileSync(`examples/convert/${file}`),
    ).done;
    const { code } = await sandbox.kubectl(['create', '--dry-run=server', '-f', '-'], { input: stdout });
    expect(code).toBe(0);
  });
});
