import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { aJob, aTarget, ATTEMPT } from '../../test/support/builders.js';
import { localSite } from '../../test/support/local-site.js';
import { systemClock } from '../async/clock.js';
import { Submitter } from './submitter.js';
import { renderBundle } from '../render/bundle.js';
import { resolveInputs } from '../render/inputs.js';
import { planJob } from '../render/plan.js';

// No package offers these runtimes, so the rendered script runs against programs that record their arguments.
const record =
  'echo "${0##*/} $*" >> ${0%/*}/calls; echo $NVIDIA_VISIBLE_DEVICES $NVIDIA_DRIVER_CAPABILITIES > ${0%/*}/hooks';
const STAND_INS = {
  sbatch: 'echo 7',
  srun: `[ "$1" = --help ] && exec echo --container-image --environment; [[ $* == *run.sh\\ task* ]] && exec "\${@: -6}"; ${record}`,
  enroot: `${record}; [ "$1" != import ] || touch "$5"`,
  apptainer: `${record}; case $1 in pull) touch "$4" ;; build) touch "\${@: -2:1}" ;; esac`,
  singularity: `${record}; case $1 in pull) touch "$4" ;; build) touch "\${@: -2:1}" ;; esac`,
  shifter: record,
  shifterimg: `${record}; echo id`,
  sarus: `${record}; [[ $* != *--password-stdin* ]] || cat > \${0%/*}/stdin`,
};

const PASSWORD = 'pa$$word';
const dockerConfig = JSON.stringify({ auths: { 'example.org': { username: 'me', password: PASSWORD } } });

async function run(runtime, spec = {}, runtimes = {}, variables = {}) {
  const { root, pool } = localSite(STAND_INS);
  mkdirSync(`${root}/data`);
  const mounts = [{ hostPath: `${root}/data`, mountPath: '/data', readOnly: true }];
  const job = aJob({
    runtime,
    image: 'example.org/app:1',
    command: ['true'],
    mounts,
    resources: { gpus: 1 },
    ...spec,
  });
  const plan = planJob(job, aTarget({ runtimes, images: { pullOn: 'LoginNode', architecture: 'aarch64' } }));
  const inputs = resolveInputs(plan, () => new Map([['.dockerconfigjson', Buffer.from(dockerConfig)]]));
  const bundle = renderBundle(plan, inputs, { workDir: root, attempt: ATTEMPT, name: 'job' });
  await new Submitter(
    pool,
    systemClock,
    () => undefined,
    () => ({}),
  ).add('', { bundle, wanted: () => true });

  const { directory } = bundle;
  const env = { PATH: `${root}/bin:${process.env.PATH}`, SLURM_JOB_ID: '7', ...variables };
  const { status, stderr } = spawnSync('bash', ['-p', `${directory}/run.sh`, 'batch', directory], {
    env,
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual([0, '']);
  const read = (path) =>
    readFileSync(path, 'utf8')
      .replaceAll(directory, 'DIR')
      .replace(new RegExp(`${root}\\S*/\\.images/\\S*/image`, 'g'), 'IMAGE')
      .replaceAll(root, 'ROOT')
      .replace(/ \/bin\/sh -c .* \/hpcjob\/io\/start/, ' START');
  const calls = read(`${root}/bin/calls`).trim().split('\n');
  expect(calls.join()).not.toContain(PASSWORD);
  return {
    calls,
    hooks: read(`${root}/bin/hooks`).trim(),
    file: (name) => read(`${directory}/${name}`),
    stdin: existsSync(`${root}/bin/stdin`) && read(`${root}/bin/stdin`),
  };
}

const SRUN = 'srun --wait=0 --kill-on-bad-exit=1 --export=ALL';
const IMPORT = 'enroot import --arch aarch64 --output IMAGE docker://example.org#app:1';
const imagePullSecrets = [{ name: 'login' }];

it('pyxis', async () => {
  const { calls } = await run(
    'pyxis',
    { imagePullSecrets, container: { root: true, writable: false } },
    { pyxis: { extraArgs: ['--mpi=pmix'] } },
  );
  expect(calls).toEqual([
    IMPORT,
    `${SRUN} --mem=0 --ntasks=1 --container-image=IMAGE --container-mounts=DIR/job:/hpcjob/job,DIR/io:/hpcjob/io,ROOT/data:/data:ro --container-workdir=/ ` +
      '--no-container-mount-home --no-container-entrypoint --container-remap-root --container-readonly --mpi=pmix START',
  ]);
});

it('edf', async () => {
  const settings = {
    edf: { baseEnvironments: ['common'], annotations: { 'com.hooks.cxi.enabled': 'true', 'a.b': 'site' } },
  };
  const { calls, file } = await run(
    'edf',
    { command: undefined, script: 'true', container: { annotations: { 'a.b': '"${HOME}"' } } },
    settings,
  );
  expect(calls).toEqual([
    IMPORT,
    `${SRUN} --nodes=1 --ntasks=1 --ntasks-per-node=1 --whole --environment=DIR/edf.toml START`,
  ]);
  expect(file('edf.toml').split('\n')).toEqual([
    'base_environment = ["common"]',
    'image = "DIR/image.sqsh"',
    'mounts = ["DIR/job:/hpcjob/job", "DIR/io:/hpcjob/io", "ROOT/data:/data:ro"]',
    'workdir = "/"',
    'entrypoint = false',
    'writable = true',
    '[annotations]',
    'com.hooks.cxi.enabled = "true"',
    'a.b = "\\"$$${HOME}\\""',
    '',
  ]);
});

it('enroot', async () => {
  const mounts = [
    'DIR/job:/hpcjob/job:none:x-create=auto,rbind,rw',
    'DIR/io:/hpcjob/io:none:x-create=auto,rbind,rw',
    'ROOT/data:/data:none:x-create=auto,rbind,ro',
  ];
  expect((await run('enroot')).calls).toEqual([
    IMPORT,
    `enroot start --rc DIR/enroot.rc --conf DIR/enroot.conf --rw --mount ${mounts.join(' --mount ')} IMAGE /bin/sh /hpcjob/io/start`,
  ]);
});

it.each([
  ['apptainer', undefined, '--nv'],
  ['singularity', 'amd', '--rocm'],
])('%s', async (runtime, gpuVendor, flag) => {
  expect((await run(runtime, { imagePullSecrets }, { gpuVendor })).calls).toEqual([
    `${runtime} pull --arch arm64 IMAGE docker://example.org/app:1`,
    `${runtime} --quiet exec --no-eval --no-home --pwd / --bind=DIR/job:/hpcjob/job:rw --bind=DIR/io:/hpcjob/io:rw --bind=ROOT/data:/data:ro ${flag} IMAGE /bin/sh /hpcjob/io/start`,
  ]);
});

it("apptainer gets a /tmp of the job's own", async () => {
  const { calls } = await run(
    'apptainer',
    { container: { privateTmp: true } },
    {},
    { SLURMD_NODENAME: 'n1' },
  );
  expect(calls[1]).toContain(
    '--no-mount tmp --bind=DIR/tmp.n1.0/var/tmp:/var/tmp:rw --bind=DIR/tmp.n1.0/tmp:/tmp:rw',
  );
});

it("apptainer leaves /tmp to the cluster's own bind", async () => {
  const runtimes = { apptainer: { extraArgs: ['--bind=/local:/tmp'] } };
  const { calls } = await run('apptainer', { container: { privateTmp: true } }, runtimes);
  expect(calls[1].match(/\S*:\/tmp\S*/g)).toEqual(['--bind=/local:/tmp']);
});

it.each([
  ['singularity', 'singularity build --fakeroot'],
  ['apptainer', 'apptainer build IMAGE'],
])('%s prepares an image without root', async (runtime, call) => {
  const { calls } = await run(runtime, { prepare: { commands: ['true'] } });
  expect(calls[1]).toContain(call);
});

it.each(['enroot', 'pyxis', 'edf'])(
  "%s's hooks learn of the job's GPUs and its own variables",
  async (runtime) => {
    const env = [
      { name: 'NVIDIA_DRIVER_CAPABILITIES', value: 'compute' },
      { name: 'ENROOT_MOUNT_HOME', value: 'y' },
    ];
    const [plain, own, none] = await Promise.all([
      run(runtime),
      run(runtime, { env }),
      run(runtime, { resources: {} }),
    ]);
    expect([plain.hooks, own.hooks, none.hooks]).toEqual(['all all', 'all compute', '']);
  },
);

it('sarus fails by name where Slurm gives GPUs and no CUDA_VISIBLE_DEVICES', async () => {
  await expect(run('sarus', {}, {}, { SLURM_GPUS_ON_NODE: '1' })).rejects.toMatchObject({
    actual: [expect.anything(), expect.stringContaining('sarus needs CUDA_VISIBLE_DEVICES')],
  });
});

it('shifter', async () => {
  const { calls, file } = await run(
    'shifter',
    { image: 'ubuntu:24.04' },
    { shifter: { gpuArgs: ['--module=gpu'] } },
  );
  expect(calls).toEqual([
    'shifterimg pull docker:ubuntu:24.04',
    'shifterimg lookup docker:ubuntu:24.04',
    'shifter --image=docker:ubuntu:24.04 --volume=ROOT/data:/data:ro --module=gpu -- /bin/sh DIR/io/start',
  ]);
  expect(file('io/env')).toContain("HPCJOB_DIR='DIR/job'");
});

it('sarus', async () => {
  const { calls, stdin } = await run('sarus', { imagePullSecrets }, { sarus: { extraArgs: ['--mpi'] } });
  const mount = (source, target) => `--mount=type=bind,source=${source},destination=${target}`;
  expect([stdin, ...calls]).toEqual([
    `${PASSWORD}\n`,
    'sarus pull --username=me --password-stdin example.org/app:1',
    `sarus run --entrypoint=/bin/sh ${mount('DIR/job', '/hpcjob/job')} ${mount('DIR/io', '/hpcjob/io')} ${mount('ROOT/data', '/data')},readonly --mpi example.org/app:1 /hpcjob/io/start`,
  ]);
});

it.each([
  ['pyxis', '/a,b', '","'],
  ['edf', '/a b', '" "'],
  ['charliecloud', '/a:b', '":"'],
  ['shifter', '/year=2026', '"="'],
  ['shifter', '/me@site', '"@"'],
])("%s names the character that it can't mount in %s", async (runtime, hostPath, character) => {
  await expect(run(runtime, { mounts: [{ hostPath, mountPath: '/m' }] })).rejects.toThrow(
    `because of the ${character} in it`,
  );
});
