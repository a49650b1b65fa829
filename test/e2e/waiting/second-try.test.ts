import { describe, expect, it } from 'vitest';
import { applyCluster } from '../support/clusters.js';
import { applyJob, Job, manifest } from '../support/jobs.js';
import { sandbox } from '../support/kube.js';
import { newTenant, start } from '../support/plugin.js';
import { gatedPayload, shell, wrapCommand } from '../support/site.js';

const containing = (text) => expect.stringContaining(text);
const PARKED = { script: 'true', slurm: { partition: 'parked' } };

describe.concurrent('run', () => {
  it.for([
    [['--artifact', 'output/*', '--', 'mkdir', 'out'], 0, 'the artifact glob output/* matched no file'],
    [['--wrap', 'echo acc=0.9 > $HPCJOB_RESULTS'], 0, 'not valid JSON'],
    [['--time', '3d', '--', 'hostname'], 125, 'partition debug allows 1d'],
    [['--gpus', 'A100:1', '--', 'true'], 125, 'the types of GPU here are: a100'],
    [['--mem', '900G', '--', 'true'], 125, 'has at most 16 CPUs, 32000Mi'],
    [['-p', 'nowhere', '--', 'true'], 125, 'debug, '],
    [['--slurm-cluster', 'sandbx', '--', 'true'], 125, 'this namespace may use: '],
    [['--dir', '.', 'job.sh', '--epochs', '3'], 125, 'put it after --'],
    [['-n', '2', '--', 'true'], 125, '--ntasks'],
    [['--array', '0-2%2', '--', 'true'], 0, '3 of 3 succeeded'],
  ])('%j exits %i and says "%s"', async ([args, code, words]) => {
    const { hpc } = await newTenant('says');
    expect(await hpc('run', ...args)).toMatchObject({ code, stderr: containing(words) });
  });

  it("prints Python's lines as they come, and the policy's cap at once", async () => {
    const [{ start: run }, gate] = [await newTenant('live'), await gatedPayload()];
    const { name } = await applyCluster({ policy: { maxTimeLimit: '10m' } });
    const python = `import os, time\nprint("first")\nwhile not os.path.exists("${gate.directory}/go"): time.sleep(0.2)`;
    const plugin = run('run', '--slurm-cluster', name, '--time=5h', '--', 'python3', '-c', python);
    await plugin.says('first\n');
    await plugin.says('note: the time limit is capped at 10m');
    await gate.letGo();
    expect((await plugin.done).code).toBe(0);
  });
});

describe.concurrent('a second try', () => {
  it('takes other flags, and with --resume goes on from the checkpoint', async () => {
    const { ns, hpc, argv } = await newTenant('resume');
    const script = 'cd $HPCJOB_CHECKPOINT_DIR; echo x >> steps; wc -l < steps; exit 1';
    const first = JSON.stringify(manifest(ns, { script, checkpoint: {} }, { name: 'first' }));
    expect((await start(argv('run', '-f', '-'), first).done).stdout).toBe('1\n');
    const again = (...flags) => hpc('rerun', 'first', ...flags).then(({ stdout }) => stdout);
    expect(
      await Promise.all([again('--resume', '--name=second', '--time=7'), again('--resume'), again()]),
    ).toEqual(['2\n', '2\n', '1\n']);
    expect((await new Job(ns, 'second').finished()).slurm.timeLimitMinutes).toBe(7);

    const { stdout: stored } = await sandbox.kubectl(['get', 'hj', 'second', '-n', ns, '-o', 'yaml']);
    expect((await start(argv('run', '-f', '-', '--name=third'), stored).done).stdout).toBe('2\n');
  });

  it("starts from status, which has each element's outcome and cause", async () => {
    const { ns, hpc } = await newTenant('status');
    const script = `case $HPCJOB_ARRAY_INDEX in 1) exit 3;; 2) kill -SEGV $$;; esac; echo '{"loss": '$HPCJOB_ARRAY_INDEX'}' > $HPCJOB_RESULTS`;
    const sweep = await applyJob(ns, { script, array: { indexes: '0-3' } });
    const kubectl = async (...args) => (await sandbox.kubectl([...args, '-n', ns])).stdout;
    await kubectl('wait', '--for=condition=Finished', `hj/${sweep.name}`, '--timeout=150s');
    expect((await hpc('status', sweep.name, '--failed')).stdout).toMatch(
      /2 of 4 succeeded[^]*\n1 +Failed +NonZeroExit +3 .*\n2 +Failed +\w+ +139 \(signal 11\).*\n$/,
    );
    const csv = (await hpc('status', sweep.name, '-o', 'csv')).stdout.trim().split('\r\n');
    expect(csv.map((row) => row.replace(/,.*,/, ' '))).toEqual([
      'index "results.loss"',
      '0 0',
      '1 ',
      '2 ',
      '3 3',
    ]);

    await applyJob(ns, { ...PARKED, suspend: true });
    expect(await kubectl('get', 'hj', '--field-selector=status.phase=Failed')).toMatch(
      new RegExp(
        `^NAME .* DONE +STARTED +TOOK +COST .*\n${sweep.name} +Failed .* 2/4 +\\w+ +\\w+ +[\\d.]+ .*\n$`,
      ),
    );
  });

  it('is told what the first used', async () => {
    const { ns, hpc } = await newTenant('status');
    const job = await applyJob(ns, { script: 'sleep 2', resources: { cpusPerTask: 2, timeLimit: '2h' } });
    await job.settled();
    const { stdout } = await hpc('status', job.name);
    for (const line of [
      /^Time: +\d+s of 2h$/m,
      /^Cost: +[\d.]+ compute minutes$/m,
      /^Used: +\d+% of 2 CPUs/m,
      /^Next time: .* --time 5m$/m,
    ])
      expect(stdout).toMatch(line);
  });
});

it.concurrent('logs -f and status say why a job waits, and cancel takes a label or all', async () => {
  const { ns, hpc, start: run } = await newTenant('waits');
  const later = { script: 'true', slurm: { begin: 'now+2hours' } };
  const [tagged, other] = await Promise.all([
    applyJob(ns, later, { labels: { sweep: 'a' } }),
    applyJob(ns, PARKED),
  ]);
  const follower = run('logs', '-f', tagged.name);
  await follower.says('Slurm expects it to start at');
  expect((await hpc('status', tagged.name)).stdout).toMatch(
    /^Starts: .* \(in (1h59m|2h).*Slurm's forecast$/m,
  );
  await hpc('cancel', '-l', 'sweep=a');
  await tagged.inPhase('Cancelled');
  expect([(await follower.done).stdout, (await other.get()).spec.cancel]).toEqual(['', undefined]);
  await hpc('cancel', '--all');
  await other.inPhase('Cancelled');
});

it.concurrent(
  'sites shows a viewer what the namespace may use, names no login, and asks Slurm once',
  async () => {
    const [{ ns, hpc }, stranger] = [await newTenant('sites', 'view'), await newTenant('stranger')];
    const { directory, setup } = await wrapCommand(
      'sinfo',
      '[[ $* != *GresUsed* ]] || echo >> $here/calls; exec $real "$@"',
    );
    const cluster = await applyCluster({
      setup: [setup],
      rates: [{ partition: 'gpu', weights: { cpu: 1, gpu: 20 } }],
      tenants: [{ namespaces: [ns], allowedPartitions: ['gpu'], maxTimeLimit: '4h' }],
    });
    await cluster.withReason('Ready');
    const [text, json] = await Promise.all([
      hpc('sites', cluster.name),
      hpc('sites', cluster.name, '-o', 'json'),
    ]);
    expect(text.stdout).toMatch(/^gpu +UP +4h +2 +16 CPUs, 31.3 GiB +\d+ +a100 [0-4]\/4 +1\/CPU 20\/GPU$/m);
    for (const hidden of [/debug/, /127\.0\.0\.1/, new RegExp(`\\b${sandbox.user}\\b`), /SCRATCH|scratch/])
      expect(text.stdout + json.stdout).not.toMatch(hidden);
    expect(await shell(`wc -l < ${directory}/calls`)).toBe('1');
    expect((await stranger.hpc('sites')).stdout).not.toContain(cluster.name);
  },
);
