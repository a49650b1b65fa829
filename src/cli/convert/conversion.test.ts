import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { decodeText } from '../files/text.js';
import { convertText } from './conversion.js';

const convert = (file, text, request = {}) => {
  const conversion = convertText(file, text, { variables: new Map(), command: [], ...request });
  return { ...conversion, spec: conversion.manifest.spec };
};
const script = (...lines) =>
  convert('job.sh', `#!/bin/bash\n${lines.map((line) => `#SBATCH ${line}\n`).join('')}true\n`);
const compose = (file, request?) => convert('compose.yaml', stringify(file), request);
const containing = (...texts) => texts.map((text) => expect.stringContaining(text));

describe('an sbatch script', () => {
  it.each([
    ['-N2 -n 4 --cpus-per-t=2 # why', { resources: { nodes: 2, tasks: 4, cpusPerTask: 2 } }],
    ['--mem=4096 -t 90', { resources: { memory: '4Gi', timeLimit: 90 } }],
    ['--mem-per-cpu=1500 -t 0', { resources: { memoryPerCpu: '1500Mi', timeLimit: 'unlimited' } }],
    ['-G a100:2 --gres=nvme:1', { resources: { gpus: 2, gpuType: 'a100', gres: 'nvme:1' } }],
    ['-p a -p b -A 007 --exclusive', { slurm: { partition: 'b', account: '007', exclusive: true } }],
    ['--exclusive=user --nice=5', { slurm: { extraArgs: ['--exclusive=user', '--nice=5'] } }],
    ['-a 0-9:3%2 -H', { array: { indexes: '0-9:3', maxParallel: 2 }, suspend: true }],
    [
      '--mail-user a@example.org --mail-type BEGIN --mail-type end,FAIL',
      { slurm: { mail: { to: 'a@example.org', events: ['Begin', 'End', 'Fail'] } } },
    ],
    ['-o %x.out -e e --open-mode=append', { slurm: { output: '%x.out', error: 'e', openMode: 'Append' } }],
    ['--mail-type=END --mail-user=', { slurm: { extraArgs: ['--mail-type=END'] } }],
    ['--export=A=b=c -D /data', { env: [{ name: 'A', value: 'b=c' }], workingDir: '/data' }],
    [
      '--container-image "example.org#a/b:1" --container-mounts=/a:/b:ro',
      { image: 'example.org#a/b:1', mounts: [{ hostPath: '/a', mountPath: '/b', readOnly: true }] },
    ],
  ])('carries %s', (line, fields) => {
    const { spec, lost, problems } = script(line);
    expect(spec).toEqual({ ...fields, script: '#!/bin/bash\ntrue\n' });
    expect([...lost, ...problems]).toEqual([]);
  });

  it('keeps as #SBATCH lines what no field can say', () => {
    const { spec, problems } = script('-N 1-2 -n2', '--gpus=2 --gpus-per-task=1');
    expect(spec).toEqual({
      resources: { tasks: 2 },
      script: '#!/bin/bash\n#SBATCH --nodes=1-2\n#SBATCH --gpus=2\n#SBATCH --gpus-per-task=1\ntrue\n',
    });
    expect(problems).toEqual([]);
  });

  it('keeps the job name for Slurm', () => {
    const { manifest, spec } = convert('a.sh', '#SBATCH -J "Été \\"2\\""\necho $SLURM_JOB_NAME');
    expect(manifest.metadata.name).toBe('ete-2');
    expect(spec).toEqual({ slurm: { jobName: 'Été "2"' }, script: 'echo $SLURM_JOB_NAME\n' });
  });

  it('lists what it leaves, by line, and counts what changes the job', () => {
    expect(script('--parsable', '-d afterok:1', '--export=ALL,TOKEN', '-M other')).toMatchObject({
      lost: containing('2: --parsable', '3: --dependency', '=ALL', '=TOKEN', 'spec.cluster'),
      changes: 3,
    });
  });

  it('starts in --site-dir, as if sbatch had been typed there', () => {
    const { spec, notes } = convert('a.sh', '#SBATCH -D work\n./tool.sh', { siteDir: '$HOME/project' });
    expect([spec.submitDir, spec.workingDir, notes]).toEqual(['$HOME/project', '$HOME/project/work', []]);
  });

  it.each(['--environment=mine', '--container=/bundles/a'])('never moves %s to the host', (line) => {
    const { spec, problems } = script(line);
    expect(spec.script).toContain(line);
    expect(problems).toHaveLength(1);
  });

  it.each([
    ['./tool.sh', 'seems to need tool.sh'],
    ['for one in $(cat samples.list); do echo $one; done', 'seems to need samples.list'],
    ['scontrol requeuehold "$SLURM_JOB_ID"', 'set spec.slurm.requeue'],
    ['echo 42 > ../../tables/answer', 'deleted with the HpcJob'],
    ['next=$(sbatch --parsable "$0")', 'the script calls sbatch'],
    ['#SBATCH --image=debian:13\nsrun shifter true', 'runs inside the image'],
    ['#SBATCH --signal=B:URG@100\ntrue', 'URG'],
  ])("gives validate's note on %j", (body, words) => {
    expect(convert('a.sh', `#!/bin/bash\n${body}\n`).notes).toContainEqual(expect.stringContaining(words));
  });

  it('moves burst buffer lines, and lists those of other schedulers', () => {
    const { spec, lost, changes } = convert('a.sh', '#DW jobdw capacity=1GB\n#PBS -q a\ntrue');
    expect(spec.slurm).toEqual({ burstBuffer: ['#DW jobdw capacity=1GB'] });
    expect([lost, changes]).toEqual([containing('line 2: #PBS'), 1]);
  });

  const clean = readFileSync('examples/convert/train.sbatch', 'utf8').replace(
    'srun',
    'srun --cpu-bind=none -l',
  );
  const pasted = clean.replace(/(?<= )--?[\w-]+(?=[= 2])/g, (word) =>
    word === '-c' || word === '-p' ? word : word.replaceAll('-', '\u2011'),
  );
  it.each([
    ['CRLF and a byte-order mark', Buffer.from(`\uFEFF${clean.replaceAll('\n', '\r\n')}`)],
    ['CR', Buffer.from(clean.replaceAll('\n', '\r'))],
    ['UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(clean, 'utf16le').swap16()],
    ['blank lines around it', Buffer.from(`\n${clean}\n\n`)],
    ["a wiki's hyphens and spaces", Buffer.from(pasted.replaceAll('#SBATCH ', '#SBATCH\u00A0'))],
  ])('is the same with %s', (_, bytes) => {
    expect(convert('a', decodeText('a', bytes, true)).manifest).toEqual(convert('a', clean).manifest);
  });
});

describe('an hpc-compose file', () => {
  it('makes a lone service the main process', () => {
    const { spec, lost, problems } = compose(
      {
        'x-slurm': {
          nodes: 2,
          mem: 512,
          submit_args: ['--qos high'],
          notify: { email: { to: 'a@example.org' } },
        },
        services: {
          app: {
            image: 'docker://python:3',
            command: 'echo $HOME',
            environment: ['A=${X:-1}', 'B=$$5', 'C=$GIVEN'],
            volumes: ['./src:/src'],
            'x-runtime': { prepare: { commands: ['pip install a'] } },
          },
        },
      },
      { siteDir: '$HOME/app', variables: new Map([['GIVEN', 'yes']]) },
    );
    expect(spec).toEqual({
      image: 'python:3',
      command: ['/bin/sh', '-lc', 'echo $HOME'],
      env: [
        { name: 'A', value: '1' },
        { name: 'B', value: '$5' },
        { name: 'C', value: 'yes' },
      ],
      mounts: [{ hostPath: '$HOME/app/src', mountPath: '/src' }],
      submitDir: '$HOME/app',
      prepare: { commands: ['pip install a'] },
      resources: { nodes: 2, memory: '512Mi' },
      slurm: { qos: 'high', mail: { to: 'a@example.org', events: ['End', 'Fail'] } },
    });
    expect([...lost, ...problems]).toEqual([]);
  });

  it('carries services, with their order, probes and places', () => {
    const { spec, lost, problems } = compose({
      'x-slurm': { nodes: 2, cpus_per_task: 4 },
      services: {
        my_db: {
          image: 'db',
          healthcheck: { test: ['CMD', 'curl', '-f', 'http://localhost:81/up'], timeout: '1m' },
        },
        app: {
          image: 'app',
          depends_on: { my_db: { condition: 'service_healthy' } },
          'x-slurm': { cpus_per_task: 2, placement: { share_with: 'my_db' }, mpi: { type: 'pmix' } },
        },
      },
    });
    expect(spec.services).toEqual([
      {
        name: 'my-db',
        image: 'db',
        readinessProbe: {
          httpGet: { host: 'localhost', port: 81, path: '/up', status: 200 },
          deadlineSeconds: 60,
        },
      },
      {
        name: 'app',
        image: 'app',
        startAfter: [{ service: 'my-db', condition: 'Ready' }],
        resources: { cpusPerTask: 2 },
        placement: { sameAs: 'my-db' },
        mpi: { type: 'pmix' },
      },
    ]);
    expect([...lost, ...problems]).toEqual([]);
  });

  it('carries scratch, staging and artifacts', () => {
    const { spec, problems } = compose({
      'x-slurm': {
        scratch: { scope: 'node_local', base: '/local/$USER', mount: '/scratch' },
        stage_in: [{ from: '/shared/in', to: '/scratch/in' }],
        stage_out: [{ from: '/scratch/out', to: '/shared/out', when: 'on_success' }],
        artifacts: { paths: ['/hpc-compose/job/a/**'], bundles: { My_B: { paths: ['/hpc-compose/job/b'] } } },
      },
      services: { app: { image: 'app' } },
    });
    expect(spec).toMatchObject({
      scratch: { type: 'NodeLocal', basePath: '/local/${USER}', mountPath: '/scratch' },
      stageIn: [{ from: '/shared/in', to: '$HPCJOB_SCRATCH/in' }],
      stageOut: [{ from: '$HPCJOB_SCRATCH/out', to: '/shared/out', when: 'OnSuccess' }],
      artifacts: { paths: ['a/**'], bundles: [{ name: 'my-b', paths: ['b'] }] },
    });
    expect(problems).toEqual([]);
  });

  it('lists every key that it leaves, at any depth, and never reads the environment', () => {
    const { lost } = compose({
      'x-slurm': { setup: ['module load a'], stage_in: [{ to: '/model', hf: { repo: 'a/b' } }] },
      services: {
        app: {
          image: 'app',
          command: 'ls $HPC_COMPOSE_SCRATCH_DIR',
          ports: ['80:80'],
          environment: { P: '$PATH', Q: '${A:?unset}' },
          volumes: ['./a:/a'],
          'x-slurm': { prologue: 'nvidia-smi', mpi: { novel: 1 } },
        },
      },
    });
    const named = [
      'environment.P',
      'environment.Q',
      'volumes[0]',
      'prologue',
      'Hugging Face',
      'x-slurm.setup',
      'app.ports',
      'mpi.novel',
      'HPCJOB_SCRATCH',
    ];
    expect(lost).toEqual(containing(...named));
  });

  it.each([
    [{ gpus: 4, cpus_per_task: 8 }, [{ cpus_per_task: 8 }], undefined, 0],
    [{ gpus: 1 }, [{ gpus: 1 }, { gpus: 1 }], [undefined, undefined], 0],
    [{ gpus: 2 }, [{ gpus: 1 }, { gpus: 1 }], [{ gpus: 1 }, { gpus: 1 }], 0],
    [{ gres: 'gpu:a100:2' }, [{ gpus: 2 }, { gpus: 1 }], [undefined, undefined], 1],
    [
      { nodes: 2, ntasks_per_node: 4, cpus_per_task: 2 },
      [{ cpus_per_task: 2 }],
      [{ tasksPerNode: 4, cpusPerTask: 2 }],
      0,
    ],
    [{ ntasks: 4 }, [{}, { ntasks: 1 }], [{ tasks: 4 }, { tasks: 1 }], 0],
  ])('in a job of %j gives the services %j what hpc-compose does', (job, asked, resources, changes) => {
    const services = Object.fromEntries(asked.map((own, at) => [`s${at}`, { image: 'a', 'x-slurm': own }]));
    const { spec, ...rest } = compose({ 'x-slurm': job, services });
    expect(spec.services?.map((service) => service.resources)).toEqual(resources);
    expect(rest).toMatchObject({ changes, problems: [] });
  });

  it("keeps hpc-compose's defaults, and expands what it does", () => {
    const { spec, lost } = compose({
      'x-slurm': {
        ...{ gres: 'nvme:1', gpus: 2, scratch: {}, submit_args: ['--qos=${Q:-low}'] },
        artifacts: { paths: ['/hpc-compose/job/${OUT:-out}'] },
      },
      services: {
        a: { image: 'a', script: '#SBATCH --array=1-9\ntrue', healthcheck: { test: 'nc -z h ${P:-80}' } },
      },
    });
    expect([spec, lost]).toMatchObject([
      {
        resources: { gres: 'nvme:1', gpus: 2 },
        scratch: { type: 'NodeLocal' },
        slurm: { qos: 'low' },
        artifacts: { paths: ['out'] },
        command: ['/bin/sh', '-lc', '#SBATCH --array=1-9\ntrue'],
        readinessProbe: { tcpSocket: { port: 80 } },
      },
      [],
    ]);
  });

  it('carries each key that has a field', () => {
    const { spec, lost } = compose({
      'x-slurm': {
        array: '1-4%2',
        reservation: 'course',
        licenses: 'solver:1',
        requeue: true,
        time: '00:05:00',
        signal: { name: 'USR1', at_seconds: 90 },
      },
      services: { one: { image: 'a', script: 'echo $SLURM_ARRAY_TASK_ID' } },
    });
    expect(spec).toMatchObject({
      array: { indexes: '1-4', maxParallel: 2 },
      slurm: { reservation: 'course', licenses: 'solver:1', requeue: true },
      timeLimitWarning: { signal: 'USR1', seconds: 90 },
    });
    expect([JSON.stringify(spec).includes('echo $SLURM_ARRAY_TASK_ID'), lost]).toEqual([true, []]);
  });

  it("expands a list command's dollars as hpc-compose does", () => {
    const command = ['sh', '-c', 'echo $$A $$!', 'port=${PORT:-7000}'];
    const { spec } = compose({ services: { a: { image: 'a', command } } });
    expect(spec.command).toEqual(['sh', '-c', 'echo $A $!', 'port=7000']);
  });

  it('keeps the spelling of what looks like a number', () => {
    const { spec } = convert('a.yaml', 'services: {a: {image: a, environment: {V: 1.10, Z: 007}}}');
    expect(spec.env.map(({ value }) => value)).toEqual(['1.10', '007']);
  });
});

describe('an EDF', () => {
  it('becomes a container', () => {
    const text = readFileSync('examples/convert/pytorch.toml', 'utf8');
    const { spec, lost, problems } = convert('-', text, { command: ['python'] });
    expect(spec).toEqual({
      image: 'example.org#ml/pytorch:24.01',
      runtime: 'edf',
      command: ['python'],
      workingDir: '/data',
      env: [{ name: 'NCCL_DEBUG', value: 'INFO' }],
      mounts: [{ hostPath: '${SCRATCH}/data', mountPath: '/data', readOnly: true }],
      container: { entrypoint: true, annotations: { 'com.hooks.cxi.enabled': 'true' } },
    });
    expect([...lost, ...problems]).toEqual([]);
  });

  it('lists what it leaves', () => {
    const text =
      'base_environment="b"\nimage="a"\nmounts=["/a:/a:ro+private"]\n[env]\nP="${P}:/x",\nU=""\nL="$$${X}"';
    const { spec, lost } = convert('a.toml', text);
    expect(spec.env).toEqual([{ name: 'L', value: '${X}' }]);
    expect(lost).toEqual(containing('env.U', 'env.P', 'private', 'base_environment'));
  });

  it("counts a mount of an archive's contents as a change", () => {
    expect(convert('a.toml', 'image="a"\nmounts=["/a.sqsh:/a:sqsh"]').changes).toBe(1);
  });

  it('mounts $SCRATCH at its own path', () => {
    const text = 'image="a"\nworkdir="${SCRATCH}"\nmounts=["${SCRATCH}:${SCRATCH}"]';
    expect(convert('a.toml', text, { command: ['ls'] })).toMatchObject({
      spec: { workingDir: '${SCRATCH}', mounts: [{ hostPath: '${SCRATCH}', mountPath: '${SCRATCH}' }] },
      lost: [],
      problems: [],
    });
  });

  it('is not made a job on the host for want of its image', () => {
    expect(convert('a.toml', 'image="a.sqsh"', { command: ['ls'] }).problems).toEqual(
      containing('spec.image'),
    );
  });
});

it.each([
  ['a.sh', '#SBATCH --mem=lots\nls', /a.sh: line 1: can't read --mem=lots/],
  ['a.sh', '#SBATCH hetjob\nls', /line 1: heterogeneous/],
  ['a.sh', '\x1b[32m#SBATCH -N2\nls', /line 1: it starts with a terminal's colour code/],
  ['a.sh', ' \n', /it is empty/],
  ['a.txt', 'hello', /add --from/],
  ['a.yaml', 'apiVersion: v1', /manifest already/],
  ['a.yaml', 'services: [a]', /services must be a table/],
  ['a.yaml', 'services: {a: {x-slurm: {ntasks: two}}}', /services.a.x-slurm.ntasks must be a whole number/],
  ['a.toml', '\nimage = a', /line 2 must be TOML/],
])('refuses %s with %j', (file, text, message) => {
  expect(() => convert(file, text)).toThrow(message);
});
