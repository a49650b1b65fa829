import { MAIN } from '../../api/supervision.js';
import { readDirectivesAs } from '../../slurm/directives.js';
import { formatOption, type SbatchOption } from '../../slurm/options.js';
import { asText, parseYaml } from '../files/yaml.js';
import { dataOf } from './compose-data.js';
import { processOf, serviceName, type Shared } from './compose-service.js';
import { type Draft, type Fields, tidy } from './draft.js';
import { carryOptions } from './sbatch-options.js';
import { Section, ShapeError } from './section.js';
import { Values } from './values.js';

/** The keys of x-slurm that are sbatch's options of the same name. */
const OPTIONS =
  `job_name partition account qos time nodes ntasks ntasks_per_node cpus_per_task mem gres gpus gpus_per_node
  gpus_per_task cpus_per_gpu mem_per_gpu gpu_bind mem_bind distribution hint constraint output error chdir`.split(
    /\s+/,
  );

const HOST_NETWORK = "services use their nodes' own network";
const ONE_LIMIT =
  'failurePolicy has one limit, which is set to max_restarts; windowSeconds makes it a rolling one';

const REASONS = new Map(
  Object.entries({
    setup: "such lines belong in the SlurmCluster's spec.setup, or at the start of a command",
    cache_dir: "images are cached under the cluster's workDir",
    export_dir: 'fetch the files with kubectl hpc cp',
    gpu: 'GPUs are brought into a container when the job asks for some',
    gpus: 'gres takes its place, as in hpc-compose',
    mode: 'files are always copied whole',
    image: 'the host backend uses no image',
    time_limit: "only the job's time limit is kept",
    window_seconds: ONE_LIMIT,
    max_restarts_in_window: ONE_LIMIT,
    mounts: 'prepare sees no site path; with Charliecloud, prepare.dockerfile can COPY from spec.files',
    env: "set them in prepare's commands",
    root: "prepare's commands always run as root",
    build: 'build and push the image, or use prepare',
    ports: HOST_NETWORK,
    networks: HOST_NETWORK,
    network_mode: HOST_NETWORK,
    restart: 'use failurePolicy',
    deploy: 'use resources',
  }),
);

const REPLACEMENTS = new Map([
  ['/hpc-compose/job', '$HPCJOB_DIR, where the job starts'],
  ['/hpc-compose/resume', '$HPCJOB_CHECKPOINT_DIR'],
  ['HPC_COMPOSE_RESUME_DIR', 'HPCJOB_CHECKPOINT_DIR'],
  ['HPC_COMPOSE_SCRATCH_DIR', 'HPCJOB_SCRATCH'],
  ['HPC_COMPOSE_ATTEMPT', 'HPCJOB_ATTEMPT, which counts from 1'],
]);

function mailOptions(email: Section): SbatchOption[] {
  const to = email.text('to');
  if (to === undefined) return [];
  const events = email.texts('on').map((event) => (event === 'start' ? 'begin' : event));
  return [
    { name: 'mail-user', value: to, origin: email.field('to') },
    { name: 'mail-type', value: events.join(',') || 'end,fail', origin: email.field('on') },
  ];
}

function sbatchOptions(values: Values, slurm: Section): SbatchOption[] {
  const keys = OPTIONS.filter((key) => key !== 'gpus' || slurm.peek('gres') === undefined);
  const named = keys.flatMap((key) => {
    const origin = slurm.field(key);
    const written = slurm.text(key) ?? (key === 'nodes' ? '1' : undefined);
    const value =
      written && (key === 'chdir' ? values.path(written, origin) : values.expand(written, origin));
    return value ? { name: key.replaceAll('_', '-'), value, origin } : [];
  });
  const raw = slurm.texts('submit_args').flatMap((line, index) => {
    const origin = `${slurm.field('submit_args')}[${index}]`;
    if (line.includes('\n')) throw new ShapeError(origin, 'one line');
    return readDirectivesAs(`#SBATCH ${line}`, () => origin).options;
  });
  return [...named, ...mailOptions(slurm.section('notify').section('email')), ...raw];
}

/** A lone service is the job's main process, which spans the allocation in both systems. */
function placeServices(draft: Draft, services: [string, Fields][]): void {
  const [first, second] = services;
  if (!first) throw new ShapeError('services', 'a table with at least one service');
  if (!second && tidy(first[1].resources) === undefined) {
    const { resources, workingDir = draft.get('workingDir'), ...process } = first[1];
    const own = Object.entries({ ...process, workingDir }).filter(([, value]) => tidy(value) !== undefined);
    Object.assign(draft.spec, Object.fromEntries(own));
    return;
  }
  const named = services.map(([written, process]) => {
    const name = second ? serviceName(written) : MAIN;
    if (name !== written) draft.notes.push(`the service ${written} is named ${name}`);
    if (second && name === MAIN)
      draft.notes.push('the job ends when the service main does; rename it to wait for all');
    return { name, ...process };
  });
  if (draft.get('workingDir') !== undefined) draft.lose('x-slurm.chdir', "set each service's workingDir");
  Object.assign(draft.spec, { workingDir: undefined, services: named });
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
  for (const option of carryOptions(draft, sbatchOptions(values, slurm)))
    draft.lose(
      `${option.origin}: ${formatOption(option)}`,
      'a spec has no field for this form, or for these together',
    );
  draft.set('slurm.burstBuffer', slurm.section('burst_buffer').texts('directives'));

  const shared: Shared = { values, runtime: runtime.text('backend'), cpuBind: slurm.text('cpu_bind') };
  const services = compose.section('services');
  placeServices(
    draft,
    services.keys().map((name) => [name, processOf(services.section(name), shared)]),
  );
  Object.assign(draft.spec, dataOf(values, slurm));
  compose.listUnread(draft, REASONS);
  for (const name of new Set(JSON.stringify(draft.spec).match(/HPC_COMPOSE_\w+|\/hpc-compose\/\w+/g)))
    draft.lose(
      name,
      `the job still names it, and won't have it; use ${REPLACEMENTS.get(name) ?? "Slurm's own variables"}`,
    );
}
