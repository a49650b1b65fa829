import { isList, isRecord } from '../files/yaml.js';
import { readinessOf } from './compose-readiness.js';
import type { Draft, Fields } from './draft.js';
import { sizeOf } from './sbatch-options.js';
import { type Section, ShapeError } from './section.js';
import type { Values } from './values.js';

/** What the file's top level says of every service. */
export interface Shared {
  values: Values;
  runtime?: string;
  cpuBind?: string;
}

export function serviceName(written: string): string {
  const name = written
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^-|-$/g, '');
  return /^[a-z]/.test(name) ? name : `s-${name}`;
}

/** A script runs once and has its #SBATCH lines read. hpc-compose's runs once for each task, in a login shell. */
function scriptOf(draft: Draft, script: string, slurm: Section): Fields {
  const counts = ['nodes', 'tasks', 'tasksPerNode'].map((field) =>
    Number(draft.get(`resources.${field}`) ?? 1),
  );
  const once = counts.every((count) => count === 1) && slurm.keys().length === 0;
  return once && !/^#(SBATCH|DW|BB)/m.test(script)
    ? { script: `#!/bin/sh -l\n${script}` }
    : { command: ['/bin/sh', '-lc', script] };
}

/** Only a list's words have their variables expanded. One that can't be stays as it is. */
function commandOf(values: Values, service: Section, slurm: Section): Fields {
  const script = service.text('script');
  if (script !== undefined) return scriptOf(values.draft, script, slurm);
  const forms = ['entrypoint', 'command']
    .map((key) => service.peek(key))
    .filter((value) => value !== undefined);
  const words = [...service.texts('entrypoint'), ...service.texts('command')];
  if (forms.every(isList))
    return {
      command: words.map((word, at) => values.expand(word, `${service.field('command')}[${at}]`) ?? word),
    };
  if (forms.some(isList)) throw new ShapeError(service.field('command'), 'of the same form as entrypoint');
  return { command: ['/bin/sh', '-lc', words.join(' ')] };
}

function pairsOf(draft: Draft, parent: Section, key: string): [string, string][] {
  const written = parent.peek(key);
  const items = isRecord(written)
    ? Object.entries(written).map(([name, value]) => [name, value] as const)
    : parent.texts(key).map((item) => (item.includes('=') ? item.split(/=(.*)/s) : [item]));
  parent.take(key);
  return items.flatMap(([name = '', value]): [string, string][] => {
    if (typeof value === 'string') return [[name, value]];
    draft.lose(`${parent.field(key)}.${name}`, 'it has no text for a value; add it to env');
    return [];
  });
}

function startAfterOf(service: Section): Fields[] {
  if (!isRecord(service.peek('depends_on')))
    return service.texts('depends_on').map((name) => ({ service: serviceName(name), condition: 'Started' }));
  const conditions = {
    service_started: 'Started',
    service_healthy: 'Ready',
    service_completed_successfully: 'Completed',
  };
  const written = service.peek('depends_on');
  const others = service.section('depends_on');
  return Object.keys(isRecord(written) ? written : {}).map((name) => ({
    service: serviceName(name),
    condition: others.section(name).choice('condition', conditions) ?? 'Started',
  }));
}

function resourcesOf(draft: Draft, slurm: Section): Fields {
  const gres = slurm.text('gres');
  const [, type, perNode] = /^gpu(?::(?!\d+$)([^:,]+))?:(\d+)$/.exec(gres ?? '') ?? [];
  if (gres !== undefined && (perNode === undefined || type !== undefined))
    draft.lose(
      slurm.field('gres'),
      "a service takes only a number of GPUs; put types and other resources in the job's gres",
    );
  const memory = slurm.text('mem_per_gpu');
  return {
    tasks: slurm.int('ntasks'),
    tasksPerNode: slurm.int('ntasks_per_node'),
    cpusPerTask: slurm.int('cpus_per_task'),
    cpusPerGpu: slurm.int('cpus_per_gpu'),
    memoryPerGpu: memory && (sizeOf(memory) ?? memory),
    gpus: perNode === undefined ? slurm.int('gpus') : undefined,
    gpusPerNode: perNode === undefined ? slurm.int('gpus_per_node') : Number(perNode),
    gpusPerTask: slurm.int('gpus_per_task'),
  };
}

function placementOf(slurm: Section): Fields {
  const placement = slurm.section('placement');
  const sameAs = placement.text('share_with');
  const chosen = {
    nodes: placement.text('node_range'),
    count: placement.int('node_count'),
    percent: placement.int('node_percent'),
    sameAs: sameAs && serviceName(sameAs),
  };
  const nodes = slurm.int('nodes');
  // Services may always share nodes here.
  placement.take('allow_overlap');
  const isChosen = Object.values(chosen).some((value) => value !== undefined);
  return {
    ...(isChosen ? chosen : { count: nodes }),
    start: placement.int('start_index'),
    exclude: placement.text('exclude'),
  };
}

function failurePolicyOf(policy: Section): Fields {
  return {
    action: policy.choice('mode', { fail_job: 'Fail', ignore: 'Ignore', restart_on_failure: 'Restart' }),
    limit: policy.int('max_restarts'),
    backoffSeconds: policy.int('backoff_seconds'),
  };
}

function hookOf(draft: Draft, slurm: Section, key: string, hasImage: boolean): string | undefined {
  const hook = isRecord(slurm.peek(key)) ? slurm.section(key) : undefined;
  const script = hook ? hook.need('script') : slurm.text(key);
  const inContainer = hook?.choice('context', { host: false, container: true });
  if (script === undefined || inContainer || !hasImage) return script;
  draft.lose(
    slurm.field(key),
    "it runs on the host, and a spec's hooks run in the image; use a service with no image",
  );
  return undefined;
}

function workingDirOf(values: Values, service: Section, hasImage: boolean): string | undefined {
  const [written, field] = [service.text('working_dir'), service.field('working_dir')];
  if (written !== undefined) return hasImage ? values.path(written, field) : values.sitePath(written, field);
  if (hasImage)
    values.draft.notes.push(
      `${service.path} starts in the job's directory, and not in the image's WORKDIR; set workingDir or container.imageWorkingDir if it needs that`,
    );
  return undefined;
}

/** A service's fields, but for its name. */
export function processOf(service: Section, { values, runtime, cpuBind }: Shared): Fields {
  const { draft } = values;
  const slurm = service.section('x-slurm');
  const payload = commandOf(values, service, slurm);
  const mpi = slurm.section('mpi');
  const hostMpi = mpi.section('host_mpi');
  const image = runtime === 'host' ? undefined : values.image(service.text('image'), service.field('image'));
  const prepare = service
    .section(service.peek('x-runtime') === undefined ? 'x-enroot' : 'x-runtime')
    .section('prepare');
  if (prepare.peek('root') === 'true') prepare.take('root');
  if (mpi.peek('launcher') === 'srun') mpi.take('launcher');
  return {
    image,
    runtime,
    prepare: { commands: prepare.texts('commands') },
    ...payload,
    workingDir: workingDirOf(values, service, image !== undefined),
    env: [
      ...values.env(pairsOf(draft, service, 'environment'), service.field('environment')),
      ...values.env(pairsOf(draft, hostMpi, 'env'), hostMpi.field('env')),
    ],
    mounts: [
      ...values.mounts(service.texts('volumes'), service.field('volumes')),
      ...values.mounts(hostMpi.texts('bind_paths'), hostMpi.field('bind_paths')),
    ],
    resources: resourcesOf(draft, slurm),
    mpi: {
      type: mpi.text('type'),
      cpuBind: slurm.text('cpu_bind') ?? cpuBind,
      memBind: slurm.text('mem_bind'),
      gpuBind: slurm.text('gpu_bind'),
      distribution: slurm.text('distribution'),
      hint: slurm.text('hint'),
    },
    srunArgs: values.texts(slurm, 'extra_srun_args'),
    startAfter: startAfterOf(service),
    readinessProbe: readinessOf(values, service),
    placement: placementOf(slurm),
    failurePolicy: failurePolicyOf(slurm.section('failure_policy')),
    hooks: {
      before: hookOf(draft, slurm, 'prologue', image !== undefined),
      after: hookOf(draft, slurm, 'epilogue', image !== undefined),
    },
  };
}
