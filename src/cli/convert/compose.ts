import { readDirectivesAs } from '../../slurm/directives.js';
import type { SbatchOption } from '../../slurm/options.js';
import { asText, parseYaml } from '../files/yaml.js';
import { dataOf } from './compose-data.js';
import { placeServices } from './compose-places.js';
import { processOf, type Shared } from './compose-service.js';
import type { Draft } from './draft.js';
import { carryAllOptions } from './sbatch-options.js';
import { Section, ShapeError } from './section.js';
import { Values } from './values.js';

/** The keys of x-slurm that are sbatch's options of the same name. */
const OPTIONS =
  `job_name partition account qos time nodes ntasks ntasks_per_node cpus_per_task mem gres gpus gpus_per_node
  gpus_per_task cpus_per_gpu mem_per_gpu gpu_bind mem_bind distribution hint constraint output error chdir
  array reservation licenses`.split(/\s+/);

const HOST_NETWORK = "services use their nodes' own network";
const ONE_LIMIT =
  'failurePolicy has one limit, which is set to max_restarts; windowSeconds makes it a rolling one';

const ONLY_CHECKS = "it is only for hpc-compose's own checks";
const OWN_PLACES = "images and job directories are under the cluster's workDir";
const SETUP = "such lines belong in the SlurmCluster's spec.setup, or at the start of a command";
const DEPENDS = 'name the HpcJobs to wait for in spec.dependsOn';

const HARMLESS = new Map(
  Object.entries({
    cache_dir: OWN_PLACES,
    enroot_temp_dir: OWN_PLACES,
    runtime_root: OWN_PLACES,
    cleanup: 'its files are removed with the HpcJob',
    export_dir: 'fetch the files with kubectl hpc cp',
    gpu: 'GPUs are brought into a container when the job asks for some',
    gpus: 'gres takes its place, as in hpc-compose',
    mode: 'files are always copied whole',
    image: 'the host backend uses no image',
    time_limit: "only the job's time limit is kept",
    profile: ONLY_CHECKS,
    implementation: ONLY_CHECKS,
    expected_ranks: ONLY_CHECKS,
    root: "prepare's commands always run as root",
    ports: HOST_NETWORK,
    networks: HOST_NETWORK,
    network_mode: HOST_NETWORK,
  }),
);

const REASONS = new Map(
  Object.entries({
    resources: "a profile is in hpc-compose's settings, which aren't read; write its values in x-slurm",
    setup: SETUP,
    modules: SETUP,
    'x-env': SETUP,
    after_job: DEPENDS,
    dependency: DEPENDS,
    extends: "other files aren't read; convert what hpc-compose config prints",
    env_file: "other files aren't read; put its variables in env, or in a ConfigMap for envFrom",
    secrets: 'put them in a Secret, for env or envFrom',
    sweep: 'use spec.array, and choose the parameters by $HPCJOB_ARRAY_INDEX',
    mounts: 'prepare sees no site path; with Charliecloud, prepare.dockerfile can COPY from spec.files',
    env: "set them in prepare's commands",
    build: 'build and push the image, or use prepare',
    restart: 'use failurePolicy',
    window_seconds: ONE_LIMIT,
    max_restarts_in_window: ONE_LIMIT,
    deploy: 'use resources',
  }),
);

const REPLACEMENTS = new Map([
  ['/hpc-compose/job', '$HPCJOB_DIR'],
  ['/hpc-compose/resume', '$HPCJOB_CHECKPOINT_DIR'],
  ['HPC_COMPOSE_RESUME_DIR', 'HPCJOB_CHECKPOINT_DIR'],
  ['HPC_COMPOSE_SCRATCH_DIR', 'HPCJOB_SCRATCH'],
  ['HPC_COMPOSE_JOB_DIR', 'HPCJOB_DIR'],
  ['HPC_COMPOSE_MPI_HOSTFILE', 'HPCJOB_HOSTFILE'],
  ['HPC_COMPOSE_DIST_HOSTFILE', 'HPCJOB_HOSTFILE'],
  ['HPC_COMPOSE_DIST_MASTER_ADDR', 'HPCJOB_PRIMARY_NODE'],
  ['HPC_COMPOSE_DIST_NNODES', 'HPCJOB_NODE_COUNT'],
  ['HPC_COMPOSE_DIST_NODE_RANK', 'SLURM_NODEID'],
  ['HPC_COMPOSE_PRIMARY_NODE', 'HPCJOB_PRIMARY_NODE'],
  ['HPC_COMPOSE_NODE_COUNT', 'HPCJOB_NODE_COUNT'],
  ['HPC_COMPOSE_ATTEMPT', 'HPCJOB_ATTEMPT, which counts from 1'],
]);

function mailOptions(values: Values, email: Section): SbatchOption[] {
  const to = values.text(email, 'to');
  if (to === undefined) return [];
  const events = email.texts('on').map((event) => (event === 'start' ? 'begin' : event));
  return [
    { name: 'mail-user', value: to, origin: email.field('to') },
    { name: 'mail-type', value: events.join(',') || 'end,fail', origin: email.field('on') },
  ];
}

function sbatchOptions(values: Values, slurm: Section): SbatchOption[] {
  const keys = OPTIONS.filter((key) => key !== 'gpus' || !/\bgpu\b/.test(String(slurm.peek('gres'))));
  const named = keys.flatMap((key) => {
    const origin = slurm.field(key);
    const written = slurm.text(key) ?? (key === 'nodes' ? '1' : undefined);
    const value =
      written && (key === 'chdir' ? values.path(written, origin) : values.expand(written, origin));
    return value ? { name: key.replaceAll('_', '-'), value, origin } : [];
  });
  const raw = values.texts(slurm, 'submit_args').flatMap((line, index) => {
    const origin = `${slurm.field('submit_args')}[${index}]`;
    if (line.includes('\n')) throw new ShapeError(origin, 'one line');
    return readDirectivesAs(`#SBATCH ${line}`, () => origin).options;
  });
  const requeue = slurm.flag('requeue');
  const requeues =
    requeue === undefined
      ? []
      : [{ name: requeue ? 'requeue' : 'no-requeue', origin: slurm.field('requeue') }];
  return [...named, ...requeues, ...mailOptions(values, slurm.section('notify').section('email')), ...raw];
}

/** In both of hpc-compose's modes the signal ends up at the services. */
function carrySignal(draft: Draft, signal: Section): void {
  const name = signal.text('name')?.toUpperCase().replace(/^SIG/, '');
  if (name === undefined) return;
  const seconds = signal.int('at_seconds') ?? 60;
  const user = { USR1: 'USR1', 10: 'USR1', USR2: 'USR2', 12: 'USR2' }[name];
  signal.take('shell');
  if (user) draft.set('timeLimitWarning', { signal: user, seconds });
  else draft.append('slurm.extraArgs', `--signal=B:${name}@${seconds}`);
}

export function fromCompose(draft: Draft, text: string, file: string): void {
  const [document, another] = parseYaml(file, text, asText);
  if (another) throw new ShapeError('the file', 'one YAML document');
  const compose = new Section(document?.value);
  const values = new Values(draft, 'compose');
  const slurm = compose.section('x-slurm');
  const runtime = compose.section('runtime');
  compose.take('version');
  if (runtime.peek('gpu') === 'auto') runtime.take('gpu');
  draft.name = compose.text('name');
  const options = sbatchOptions(values, slurm);
  draft.name = options.findLast(({ name }) => name === 'job-name')?.value ?? draft.name;
  carryAllOptions(draft, options);
  carrySignal(draft, slurm.section('signal'));
  draft.set('slurm.burstBuffer', slurm.section('burst_buffer').texts('directives'));

  const shared: Shared = { values, runtime: runtime.text('backend'), cpuBind: slurm.text('cpu_bind') };
  const services = compose.section(compose.peek('steps') === undefined ? 'services' : 'steps');
  placeServices(
    draft,
    services.keys().map((name) => [name, processOf(services.section(name), shared)]),
  );
  Object.assign(draft.spec, dataOf(values, slurm));
  compose.listUnread(draft, REASONS, HARMLESS);
  for (const name of new Set(JSON.stringify(draft.spec).match(/HPC_COMPOSE_\w+|\/hpc-compose\/\w+/g)))
    draft.lose(
      name,
      `the job still names it, and won't have it; use ${REPLACEMENTS.get(name) ?? "Slurm's own variables"}`,
    );
}
