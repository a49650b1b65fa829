import { describe, expect, it } from 'vitest';
import { RUNTIMES } from '../../src/render/runtimes/index.js';
import { waitFor } from '../sandbox/index.js';
import { applyCluster, Cluster } from './support/clusters.js';
import { applyJob, runJob } from './support/jobs.js';
import { apply, newNamespace, sandbox } from './support/kube.js';
import { start } from './support/plugin.js';
import { installPodmanHpc } from './support/podman-hpc.js';
import { applyRegistryLogin } from './support/registry.js';
import { exists, gatedPayload, scratch, shell } from './support/site.js';

// One suite for every runtime that the sandbox has, also those that somebody has installed there.
const found = (await new Cluster('sandbox').get()).status.runtimes.map(({ name }) => name);
// It takes a second more for each container, so only the matrix has it.
const podmanHpc = process.env.HPCJOB_RUNTIME === 'podman-hpc' ? await installPodmanHpc() : undefined;
const { image, entrypointImage, privateImage } = sandbox;
const ns = await newNamespace('runtimes');
await applyRegistryLogin(ns, 'good');
await applyRegistryLogin(ns, 'bad', 'wrong-password');
await apply(
  {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: 'login', namespace: ns },
    stringData: { key: 'hidden-words' },
  },
  {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'settings', namespace: ns },
    data: { a: 'one', b: 'two' },
  },
);
const setup = ['export GREETING=from-site FROM_SITE=yes SLURM_MPI_TYPE=pmi2'];
const cluster = (
  await applyCluster({
    setup,
    runtimes: { podman: { gpuArgs: [] }, apptainer: { gpuArgs: [] }, 'podman-hpc': podmanHpc },
  })
).name;

/** The payload's own lines. Runtimes add warnings of theirs to the log. */
const said = ({ logTail = '' }) =>
  logTail.split('\n').flatMap((line) => (line.startsWith('> ') ? line.slice(2) : []));

it('the sandbox has the runtimes that CI must test', () => {
  expect(found).toEqual(expect.arrayContaining(['host', 'charliecloud', 'oci', 'podman']));
});

describe.concurrent.each(podmanHpc ? ['podman-hpc'] : found)('%s', (runtime) => {
  const contained = runtime !== 'host';
  const oneTaskOnly = runtime === 'oci' && sandbox.slurmVersion === '22.05';
  const run = (spec) => runJob(ns, { cluster, runtime, ...(contained && { image }), ...spec });

  describe('payload', () => {
    it('runs a script once, in the job directory, with files, results and artifacts', async () => {
      const status = await run({
        script: 'echo "> $1"; [ "$PWD" = "$HPCJOB_DIR" ] && echo 1 > "$HPCJOB_RESULTS"; cp in.txt out.txt',
        args: ['once'],
        files: [{ path: 'in.txt', content: 'abc' }],
        resources: { nodes: 2, tasksPerNode: 2 },
        artifacts: { paths: ['out.txt'] },
      });
      expect(status).toMatchObject({ phase: 'Succeeded', runtime, results: 1, artifacts: { totalBytes: 3 } });
      expect(said(status)).toEqual(['once']);
    });

    it('lets exec into its image, directory and environment', async () => {
      const job = await applyJob(ns, {
        ...{ cluster, runtime, ...(contained && { image }) },
        script: 'echo mine > file; until [ -e go ]; do sleep 0.2; done',
        env: [{ name: 'A', value: 'a b' }],
      });
      await job.inPhase('Running');
      const line =
        'until [ -s file ]; do sleep 0.2; done; read -r typed; echo "$(cat file) $A $GREETING $typed"; exit 3';
      const exec = (...words) =>
        start(['kubectl', 'hpc', 'exec', '-i', '-n', ns, job.name, '--', ...words], 'typed\n').done;
      expect(await exec('sh', '-c', line)).toMatchObject({
        code: 3,
        stdout: `mine a b ${contained ? 'from-image' : 'from-site'} typed\n`,
      });
      await exec('touch', 'go');
      await job.inPhase('Succeeded');
    });

    it('gets awkward values byte for byte', async () => {
      const value = ` it's "$HOME" \${USER} \`id\` $(id) \\n *, a=b;\né 🙂\n`;
      const script = 'printf %s "$GREETING" > env; printf %s "$0" > arg';
      const status = await run({
        command: ['sh', '-c', script, value],
        env: [{ name: 'GREETING', value }],
        workingDir: 'sub dir',
      });
      const read = async (file) =>
        Buffer.from(
          await shell(`base64 -w0 '${status.slurm.workDir}/job/sub dir/${file}'`),
          'base64',
        ).toString();
      expect([await read('env'), await read('arg')]).toEqual([value, value]);
    });

    it.runIf(contained)("has a Pod's volumes, $(VAR) and WORKDIR, in each element of an array", async () => {
      const line =
        'touch /work/$0; ! touch /settings/login/key && echo "\\"$PWD $(echo /work/* /settings/*) $(cat /etc/b /settings/login/key | wc -c) ${#1}\\"" > $HPCJOB_RESULTS';
      const status = await run({
        image: entrypointImage,
        container: { imageWorkingDir: true },
        array: { indexes: '0-1' },
        expandVariables: true,
        env: [{ name: 'KEY', valueFrom: { secretKeyRef: { name: 'login', key: 'key' } } }],
        command: ['sh', '-c', line, 'part-$(HPCJOB_ARRAY_INDEX)', '$(KEY)'],
        volumes: [
          { mountPath: '/work' },
          { mountPath: '/settings', configMapRef: { name: 'settings' } },
          { mountPath: '/etc/b', configMapRef: { name: 'settings' }, subPath: 'b' },
          { mountPath: '/settings/login', secretRef: { name: 'login' } },
        ],
      });
      const start = /apptainer|singularity/.test(runtime) ? '/hpcjob/job' : '/tmp';
      const seen = (index) => `${start} /work/part-${index} /settings/a /settings/b /settings/login 15 12`;
      expect(status).toMatchObject({ phase: 'Succeeded', results: { 0: seen(0), 1: seen(1) } });
    });

    it.runIf(oneTaskOnly)("refuses several tasks, whose ranks this Slurm can't tell apart", async () => {
      expect((await run({ command: ['true'], resources: { nodes: 2 } })).message).toContain('use one task');
    });

    it.skipIf(oneTaskOnly)('runs on two nodes, with its rank and its GPUs', async () => {
      const command = [
        'sh',
        '-c',
        'echo "> $SLURMD_NODENAME $SLURM_PROCID $PMI_RANK/$PMI_SIZE $SLURM_GPUS_ON_NODE"',
      ];
      expect(said(await run({ command, resources: { nodes: 2, gpusPerNode: 1 } })).sort()).toEqual([
        'n1 0 0/2 1',
        'n2 1 1/2 1',
      ]);
    });

    // Which descriptors an OCI runtime passes on is up to the site's oci.conf.
    it.skipIf(runtime === 'oci')("reaches Slurm's PMI server, as an MPI rank must", async () => {
      const talk =
        'echo "cmd=init pmi_version=2 pmi_subversion=0" >&$PMI_FD; read -r answer <&$PMI_FD; echo "> $answer"';
      expect(said(await run({ command: [contained ? 'sh' : 'bash', '-c', talk] }))).toEqual([
        expect.stringContaining('cmd=response_to_init rc=0'),
      ]);
    });

    it.each([
      ['exit 3', 1, 3],
      ['exit 137', 1, 137],
      ...(oneTaskOnly ? [] : [['[ $SLURM_PROCID = 1 ] && exit 3; exec sleep 600', 2, 3]]),
    ])('fails with its own code: %s', async (script, tasks, exitCode) => {
      expect(await run({ command: ['sh', '-c', script], resources: { tasks } })).toMatchObject({
        reason: 'NonZeroExit',
        exitCode,
      });
    });
  });

  it('leaves no process when it is cancelled', async () => {
    const payload = await gatedPayload();
    const mounts = contained ? [{ hostPath: payload.directory, mountPath: payload.directory }] : undefined;
    const command = ['sh', '-c', payload.script];
    const job = await applyJob(ns, { cluster, runtime, ...(contained && { image }), command, mounts });
    await payload.started();
    await job.patch({ spec: { cancel: true } });
    await job.inPhase('Cancelled');
    const pattern = `${payload.directory}/[g]o`;
    await waitFor(
      'its processes to end',
      async () => (await shell(`grep -las '${pattern}' /proc/[0-9]*/cmdline || true`)) === '',
      { timeoutMs: 20_000 },
    );
  });

  describe.runIf(contained)('container', () => {
    it("is the image, whose ENV beats the site's variables", async () => {
      const status = await run({ script: '[ -e /etc/debian_version ] || echo "> $GREETING $FROM_SITE"' });
      expect([status.image, ...said(status)]).toEqual([image, 'from-image yes']);
    });

    it.each([
      [{}, 'entry default-arg'],
      [{ args: ['a  $HOME'] }, 'entry a  $HOME'],
      [{ command: ['echo', 'own'] }, 'own'],
      [{ command: ['own'], container: { entrypoint: true } }, 'entry own'],
      [{ args: ['echo', 'own'], container: { entrypoint: false } }, 'own'],
    ])('treats ENTRYPOINT as a Pod does, given %j', async (spec, line) => {
      expect((await run({ image: entrypointImage, ...spec })).logTail.split('\n')).toContain(line);
    });

    it('mounts site paths, read-only where asked', async () => {
      const directory = await scratch();
      await shell(`mkdir ${directory}/ro ${directory}/rw; echo '> data' > ${directory}/ro/file`);
      const hostPath = directory.replace(/^\/scratch\/[^/]+/, '$SCRATCH');
      const status = await run({
        script: 'cat /data/in/file /one-file; touch /out/new; touch /data/in/new',
        mounts: [
          { hostPath: `${hostPath}/ro`, mountPath: '/data/in', readOnly: true },
          { hostPath: `${hostPath}/rw`, mountPath: '/out' },
          { hostPath: `${hostPath}/ro/file`, mountPath: '/one-file', readOnly: true },
        ],
      });
      expect(said(status)).toEqual(['data', 'data']);
      expect(status).toMatchObject({
        reason: 'NonZeroExit',
        logTail: expect.stringContaining('/data/in/new: Read-only file system'),
      });
      expect([await exists(`${directory}/rw/new`), await exists(`${directory}/ro/new`)]).toEqual([
        true,
        false,
      ]);
    });

    const home = `/home/${sandbox.user}`;
    it.each([
      // podman-hpc keeps the owners of an image's files.
      ['writable', { writable: true, ...(podmanHpc && { root: true }) }, 'touch /etc/new'],
      ['readOnly', { writable: false }, '! touch /etc/new && [ ! -e /etc/new ]'],
      ['root', { root: true }, '[ $(id -u) = 0 ]'],
      ['ownUser', { root: false }, '[ $(id -u) != 0 ]'],
      ['hiddenHome', { mountHome: true }, `[ -e ${home}/.bashrc ]`],
      ['hiddenHome', { mountHome: false }, `[ ! -e ${home}/.bashrc ]`],
    ])('honours or refuses by name (%s) %j', async (feature, container, script) => {
      const { reason, message } = await run({ script, container });
      const tooOld = runtime === 'charliecloud' && feature === 'writable' && sandbox.slurmVersion === '22.05';
      if (RUNTIMES[runtime].honours.includes(feature) && !tooOld)
        expect([reason, message]).toEqual(['Completed', expect.anything()]);
      else expect(message).toContain(`spec.container.${Object.keys(container)[0]}`);
    });

    it("with privateTmp, neither sees the node's /tmp nor leaves anything there", async () => {
      const name = `/tmp/${ns}-${runtime}`;
      await shell(`touch ${name}.node`);
      const script = `[ ! -e ${name}.node ] && touch ${name}.job`;
      expect((await run({ script, container: { privateTmp: true } })).reason).toBe('Completed');
      expect(await shell(`echo ${name}.*`)).toBe(`${name}.node`);
    });

    it('gets a private image only with its credentials, even once it is cached', async () => {
      const pulling = (...names) =>
        run({ image: privateImage, script: 'true', imagePullSecrets: names.map((name) => ({ name })) });
      expect(await pulling('good')).toMatchObject({ phase: 'Succeeded' });
      for (const status of await Promise.all([pulling(), pulling('bad')])) {
        expect(status).toMatchObject({
          reason: 'ImagePullFailed',
          message: expect.stringMatching(/auth|401/i),
        });
        expect(JSON.stringify(status)).not.toContain('wrong-password');
      }
    });

    it.each([
      [
        { image: `${image.split('/')[0]}/no/such:image` },
        'ImagePullFailed',
        /not in registry|manifest unknown|404|not found/i,
      ],
      [
        { mounts: [{ hostPath: '/no/such', mountPath: '/data' }] },
        'ContainerStartFailed',
        /mounts\[0\].*\/no\/such/,
      ],
      [{ command: ['no-such-program'] }, 'ContainerStartFailed', /no-such-program: not found/],
      [{ image: '/no/such/image' }, 'ContainerStartFailed', /\/no\/such\/image/],
    ])("tells %j from the payload's own failure", async (spec, reason, message) => {
      const status = await run({ command: ['true'], ...spec });
      if (spec.image?.startsWith('/') && !RUNTIMES[runtime].honours.includes('siteImage'))
        expect(status).toMatchObject({ phase: 'Refused', message: expect.stringContaining('spec.image') });
      else expect(status).toMatchObject({ phase: 'Failed', reason, message: expect.stringMatching(message) });
      expect(status.exitCode).toBeUndefined();
    });

    it('prepares the image once, or refuses to', async () => {
      const prepare = {
        commands: ['cat /proc/sys/kernel/random/uuid > /built', 'echo "it\'s $(id -u)" >> /built'],
      };
      const spec = { prepare, script: 'echo ">" $(cat /built) $GREETING' };
      const [first, second] = await Promise.all([run(spec), run(spec)]);
      if (!RUNTIMES[runtime].honours.includes('prepare'))
        return expect(first.message).toContain("can't honour spec.prepare");
      expect(said(first)).toEqual([expect.stringMatching(/^[0-9a-f-]{36} it's 0 from-image$/)]);
      expect(said(second)).toEqual(said(first));
      expect((await run({ image: entrypointImage, prepare })).logTail.split('\n')).toContain(
        'entry default-arg',
      );
      const failed = await run({
        prepare: { commands: ['echo broken-step; false', 'true'] },
        script: 'true',
      });
      expect(failed).toMatchObject({
        reason: 'PrepareFailed',
        logTail: expect.stringContaining('broken-step'),
      });
    });
  });
});
