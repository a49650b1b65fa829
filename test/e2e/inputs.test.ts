import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { applyJob, Job, manifest, runJob } from './support/jobs.js';
import { apply, kubectlApply, newNamespace, sandbox } from './support/kube.js';
import { shell } from './support/site.js';

let ns;
beforeAll(async () => void (ns = await newNamespace('inputs')));

const object = (kind, name, fields) => ({
  apiVersion: 'v1',
  kind,
  metadata: { name, namespace: ns },
  ...fields,
});

describe.concurrent('what a job is given', () => {
  const traps = [
    "'",
    '"',
    '$(id)',
    '`id`',
    '\n',
    '\r\n',
    '\\',
    '#SBATCH -N9',
    ' ',
    '*',
    '%s',
    '!',
    '\x01',
    '\x7f',
    '$(HOME)',
  ];
  const piece = fc.oneof(fc.constantFrom(...traps), fc.string({ unit: 'binary', maxLength: 3 }));
  const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join('').replaceAll('\0', ''));
  const texts = fc.sample(text, { seed: 20_261_218, numRuns: 100 });

  it.each([
    ['on the host', {}],
    ['in a container', { image: sandbox.image }],
  ])('arrives byte for byte %s', async (_, where) => {
    const names = texts.map((one, index) => `${index}-${one.replaceAll('/', '')}`);
    const dump = `for a; do printf '%s\\0' "$a"; done > args; printf '%s\\0' ${texts.map((__, index) => `"$V${index}"`).join(' ')} > env`;
    const given = manifest(ns, {
      ...where,
      command: ['sh', '-c', dump, 'sh'],
      args: texts,
      env: texts.map((value, index) => ({ name: `V${index}`, value })),
      files: names.map((name, index) => ({ path: `in/${name}`, content: texts[index] })),
      artifacts: { paths: ['in'] },
    });
    // A server-side apply is read as YAML, which has no place for some of these characters.
    await kubectlApply(given);
    const status = await new Job(ns, given.metadata.name).finished();
    const read = async (file) =>
      Buffer.from(await shell(`base64 -w0 ${status.slurm.workDir}/job/${file}`), 'base64').toString();
    expect((await read('args')).split('\0').slice(0, -1)).toEqual(texts);
    expect((await read('env')).split('\0').slice(0, -1)).toEqual(texts);
    const sizes = Object.fromEntries(status.artifacts.files.map(({ path, size }) => [path, size]));
    expect(sizes).toEqual(
      Object.fromEntries(names.map((name, index) => [`in/${name}`, Buffer.byteLength(texts[index])])),
    );
  });

  it('comes from Secrets and ConfigMaps, and no secret reaches Slurm or status', async () => {
    const token = 'hunter2-s3cr3t';
    await apply(
      object('Secret', 'keys', { stringData: { token, 'tls.key': 'unused' }, data: { blob: 'AAH/gA==' } }),
      object('Secret', 'all', { stringData: { PASSWORD: 'correct horse' } }),
      object('ConfigMap', 'settings', { data: { RATE: '0.1', EPOCHS: '3', 'not.a.name': 'x' } }),
    );
    const status = await runJob(ns, {
      script: `echo $TOKEN $PASSWORD $X_RATE $X_EPOCHS; od -An -tx1 blob; ./run; echo "{\\"t\\": \\"$TOKEN\\"}" > $HPCJOB_RESULTS
        { scontrol write batch_script $SLURM_JOB_ID -; scontrol show job $SLURM_JOB_ID; cat /proc/[0-9]*/cmdline; } > seen 2>&1
        stat -c %a $(dirname $HPCJOB_RESULTS)/env > mode`,
      envFrom: [
        { secretRef: { name: 'all' } },
        { configMapRef: { name: 'settings' }, prefix: 'X_' },
        { secretRef: { name: 'none', optional: true } },
      ],
      env: [
        { name: 'TOKEN', valueFrom: { secretKeyRef: { name: 'keys', key: 'token' } } },
        { name: 'X_EPOCHS', value: '5' },
      ],
      files: [
        { path: 'blob', valueFrom: { secretKeyRef: { name: 'keys', key: 'blob' } } },
        { path: 'run', content: 'echo ran', mode: 0o755 },
      ],
    });
    expect(status).toMatchObject({ logTail: '*** *** 0.1 5\n 00 01 ff 80\nran\n', results: { t: '***' } });
    expect(status.notes).toEqual([expect.stringContaining('X_not.a.name')]);
    const seen = await shell(`cat ${status.slurm.workDir}/job/seen`);
    expect(seen).toContain('hpcjob_main');
    expect(seen).not.toContain(token);
    expect(await shell(`cat ${status.slurm.workDir}/job/mode`)).toBe('600');
  });

  it('is waited for while its Secret is missing', async () => {
    const job = await applyJob(ns, {
      script: 'echo ${#A}',
      env: [{ name: 'A', valueFrom: { secretKeyRef: { name: 'late', key: 'a' } } }],
    });
    expect(await job.withReason('InputUnavailable')).toMatchObject({
      phase: 'Pending',
      message: expect.stringMatching(/spec.env\[0\]: Secret "late"/),
    });
    await apply(object('Secret', 'late', { stringData: { a: '12345' } }));
    expect(await job.finished()).toMatchObject({ logTail: '5\n' });
  });

  it.each([
    [{ slurm: { extraArgs: ['--uid=0'] } }, 'Refused', 'PolicyViolation', /extraArgs\[0\]: --uid/],
    [
      { script: '#SBATCH --core-sp=2\ntrue' },
      'Refused',
      'PolicyViolation',
      /line 1: --core-spec is not allowed/,
    ],
    [{ script: '#SBATCH --time=soon\ntrue' }, 'Refused', 'InvalidSpec', /line 1: can't read --time=soon/],
    [{ slurm: { partition: 'nowhere' } }, 'Failed', 'SubmitRejected', /invalid partition specified: nowhere/],
    [
      { resources: { memory: '1Ti' } },
      'Failed',
      'SubmitRejected',
      /Memory specification can not be satisfied/,
    ],
    [{ workingDir: '$SCRATCH/no/such' }, 'Failed', 'LaunchFailed', /workingDir.*\/scratch\/hpc\/no\/such/],
    [
      { resources: { timeLimit: '2d' } },
      'Queued',
      'CannotStart',
      /can never start.*lower resources.timeLimit/,
    ],
    [{ cluster: 'nowhere' }, 'Pending', 'ClusterNotFound', /no SlurmCluster "nowhere"/],
  ])('explains %j', async (spec, phase, reason, message) => {
    const job = await applyJob(ns, { script: 'true', ...spec });
    expect(await job.withReason(reason)).toMatchObject({ phase, message: expect.stringMatching(message) });
    await job.delete();
    await job.gone();
  });
});
