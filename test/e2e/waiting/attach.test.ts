import { createHash, randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { choosePorts } from '../../sandbox/host/ports.js';
import { waitFor } from '../../sandbox/index.js';
import { newFolder } from '../../support/folders.js';
import { applyCluster } from '../support/clusters.js';
import { applyJob, Job, runningJob } from '../support/jobs.js';
import { API, read, sandbox } from '../support/kube.js';
import { newTenant, start } from '../support/plugin.js';
import { grant } from '../support/roles.js';
import { gatedPayload, shell } from '../support/site.js';
import { inTerminal } from '../support/terminal.js';

const containing = (text) => expect.stringContaining(text);
const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const stepsOf = async (id) => (await shell(`squeue -h -s -j ${id} -o %j`)).match(/hpcjob-exec/g)?.length ?? 0;
const eventOf = (job, reason) =>
  waitFor(`the Event ${reason}`, async () => (await job.events()).find((event) => event.reason === reason));

describe.concurrent('exec', () => {
  it("carries pipes, words and the exit code, and leaves an Event and the job's own outcome", async () => {
    const { ns, user, hpc, argv } = await newTenant('exec');
    const { job, payload, slurm } = await runningJob(ns, { env: [{ name: 'A', value: 'from spec' }] });
    const word = `it's "$(touch ${payload.directory}/ran)" \\ *\né`;
    const line = 'printf "%s|" "$A" "$0" $SLURM_JOB_ID "$PWD"; echo err >&2; exit 7';
    expect(await hpc('exec', job.name, '--', 'sh', '-c', line, word)).toEqual({
      code: 7,
      stdout: `from spec|${word}|${slurm.jobId}|${slurm.workDir}/job|`,
      stderr: 'err\n',
    });
    const input = randomBytes(3_000_000);
    const piped = [
      'bash',
      '-o',
      'pipefail',
      '-c',
      '"$@" | sha256sum',
      'bash',
      ...argv('exec', '-i', job.name, '--', 'cat'),
    ];
    expect(await start(piped, input).done).toMatchObject({ code: 0, stdout: containing(sha256(input)) });
    expect((await hpc('exec', job.name, '--', 'no-such-program')).code).toBe(127);
    expect((await eventOf(job, 'Exec')).message).toContain(`${user} runs `);

    const cut = start(argv('exec', job.name, '--', 'sh', '-c', 'echo in; sleep 600'));
    await cut.says('in');
    cut.child.kill('SIGKILL');
    await waitFor('its step to end', async () => (await stepsOf(slurm.jobId)) === 0, { intervalMs: 500 });
    const outlived = start(argv('exec', job.name, '--', 'sh', '-c', 'echo in; sleep 600'));
    await outlived.says('in');
    await payload.letGo();
    expect(await job.finished()).toMatchObject({ phase: 'Succeeded', exitCode: 0, logTail: 'started\n' });
    expect((await outlived.done).code).not.toBe(0);
    expect(await hpc('exec', job.name, '--', 'true')).toMatchObject({
      code: 125,
      stderr: containing("isn't running"),
    });
    expect(await shell(`ls ${payload.directory}`)).toBe('go\nruns');
  });

  it("starts a step of its own beside a command's", async () => {
    const [{ ns, hpc }, gate] = [await newTenant('exec'), await gatedPayload()];
    const job = await applyJob(ns, { command: ['bash', '-c', gate.script] });
    await Promise.all([gate.started(), job.inPhase('Running')]);
    expect((await hpc('exec', job.name, '--', 'srun', '--immediate=20', 'echo', 'beside')).stdout).toBe(
      'beside\n',
    );
    await gate.letGo();
  });

  it('goes to a chosen node, service or element', async () => {
    const [{ ns, hpc }, gate] = [await newTenant('exec'), await gatedPayload()];
    const services = [
      { name: 'db', command: ['sleep', '600'], env: [{ name: 'A', value: 'db' }], placement: { nodes: '1' } },
    ];
    const [wide, sweep] = await Promise.all([
      applyJob(ns, { script: gate.script, resources: { nodes: 2, cpusPerTask: 2 }, services }),
      applyJob(ns, { script: gate.script, array: { indexes: '3-4' } }),
    ]);
    await Promise.all([
      wide.status((status) =>
        status.services?.every(({ state }) => state === 'Ready' || state === 'Running'),
      ),
      sweep.status(({ array }) => array?.running === 2),
    ]);
    const asked = (job, ...flags) =>
      hpc('exec', job.name, ...flags, '--', 'sh', '-c', 'echo $SLURMD_NODENAME $A $HPCJOB_ARRAY_INDEX');
    expect((await asked(wide)).stdout).toBe('n1\n');
    expect((await asked(wide, '--node=n2')).stdout).toBe('n2\n');
    expect((await asked(wide, '--service=db')).stdout).toBe('n2 db\n');
    expect((await asked(wide, '--node=n3')).stderr).toContain('choose one of n[1-2]');
    expect((await asked(sweep, '--index=4')).stdout).toMatch(/^n\d 4$/m);
    expect((await asked(sweep)).stderr).toContain('give one of 3-4');
    await gate.letGo();
  });

  it('and port-forward each need a right of their own, and policy can turn them off', async () => {
    const [{ ns, hpc }, viewer] = [await newTenant('policy'), await newTenant('viewer', 'view')];
    const cluster = await applyCluster({ policy: { allowExec: false, allowPortForward: false } });
    const [closed, open] = await Promise.all([
      runningJob(ns, { cluster: cluster.name }),
      runningJob(viewer.ns),
    ]);
    expect((await hpc('exec', closed.job.name, '--', 'true')).stderr).toContain('policy.allowExec');
    expect((await hpc('port-forward', closed.job.name, ':80')).stderr).toContain('policy.allowPortForward');
    expect((await hpc('shell', '--slurm-cluster', cluster.name)).stderr).toContain('policy.allowExec');
    expect((await read(`${API}/namespaces/${ns}/hpcjobs`)).items).toHaveLength(1);
    const refused = /forbidden|may not/;
    expect((await viewer.hpc('exec', open.job.name, '--', 'true')).stderr).toMatch(refused);

    const granted = {
      apiGroups: ['access.hpcjob.dev'],
      resources: ['hpcjobs/exec'],
      verbs: ['get', 'create'],
    };
    await grant(viewer.ns, 'exec', viewer.user, granted);
    expect((await viewer.hpc('exec', open.job.name, '--', 'true')).code).toBe(0);
    expect((await viewer.hpc('port-forward', open.job.name, ':80')).stderr).toMatch(refused);
    await Promise.all([closed.payload.letGo(), open.payload.letGo()]);
  });
});

describe.concurrent('shell', () => {
  it.for([[[]], [['--image', sandbox.image]]])(
    'has a terminal with a size and Ctrl-C, in the folder, and ends with it, with %j',
    async ([flags], { onTestFinished }) => {
      const { ns, argv } = await newTenant('shell');
      const folder = newFolder({ note: 'from the folder\n' }, onTestFinished);
      const terminal = await inTerminal(
        argv('shell', '--name=mine', '--dir', folder, ...flags),
        onTestFinished,
      );
      await terminal.shows(/[$#] *$/m);
      await terminal.enter('cat note; stty size');
      await terminal.shows(/^from the folder *\n30 100 *$/m);
      await terminal.resize(120, 40);
      await terminal.enter(
        'until stty size | grep "^40 120"; do sleep 0.2; done; sh -c "echo sleep""ing; exec sleep 600"',
      );
      await terminal.shows(/^40 120 *\nsleeping/m);
      await terminal.press('C-c');
      await terminal.enter('echo "got $?"; exit 5');
      await terminal.shows(/got 130[^]*exited with 5/);
      await new Job(ns, 'mine').inPhase('Succeeded');
    },
  );

  it('ends when it is forgotten, and when the plugin is killed', async ({ onTestFinished }) => {
    const { ns, argv, start: run } = await newTenant('forgotten');
    const idle = await inTerminal(argv('shell', '--name=idle', '--idle-timeout=2s'), onTestFinished);
    const killed = run('shell', '--name=killed');
    killed.child.stdin.write('echo in; sleep 600\n');
    await killed.says('in\n');
    killed.child.kill('SIGKILL');
    await idle.shows(/timed out waiting for input[^]*exited with/);
    for (const name of ['idle', 'killed'])
      expect((await new Job(ns, name).finished()).usage.elapsedSeconds).toBeGreaterThan(0);
  });
});

it.concurrent(
  "port-forward carries many connections over one step, to a container's service",
  async ({ onTestFinished }) => {
    const [{ ns, forward }, gate, { web, none }] = [
      await newTenant('forward'),
      await gatedPayload(),
      await choosePorts(['web', 'none']),
    ];
    const script = `head -c 300000 /dev/urandom > data; sha256sum data > sum; exec httpd -f -p 127.0.0.1:${web}`;
    const services = [
      {
        name: 'web',
        image: sandbox.image,
        script,
        readinessProbe: { tcpSocket: { host: '127.0.0.1', port: web } },
      },
    ];
    const job = await applyJob(ns, { script: gate.script, services, startAfter: [{ service: 'web' }] });
    await gate.started();
    const { slurm } = await job.inPhase('Running');
    const served = await forward(job.name, web, onTestFinished, '--service=web');
    const get = async (path, port = served.port) =>
      Buffer.from(await (await fetch(`http://127.0.0.1:${port}/${path}`)).arrayBuffer());
    const sums = await Promise.all(Array.from({ length: 30 }, () => get('data').then(sha256)));
    expect(new Set(sums)).toEqual(new Set([String(await get('sum')).slice(0, 64)]));
    expect(await stepsOf(slurm.jobId)).toBe(1);
    expect((await eventOf(job, 'PortForward')).message).toContain(`forwards port ${web}`);

    const unserved = await forward(job.name, none, onTestFinished);
    await expect(get('', unserved.port)).rejects.toThrow();
    await unserved.says('nothing listens there');
    await gate.letGo();
    expect(await served.done).toMatchObject({ code: 1, stderr: containing('has ended') });
    await job.inPhase('Succeeded');
  },
);
