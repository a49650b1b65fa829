import { readDirectives } from '../slurm/directives.js';
import { MAX_ARRAY_SIZE, parseIndexes, shapeOf } from '../slurm/indexes.js';
import { parseMemory } from '../slurm/memory.js';
import { formatOption, OptionError, type SbatchOption, type Word } from '../slurm/options.js';
import type { Request } from '../slurm/request.js';
import { parseTimeLimit } from '../slurm/time.js';
import { type ContainerFields, withContainerOption } from './container/directives.js';
import { overlay, readGres } from './request.js';

/** Gives undefined for a value that it can't read. */
type Reader = (value: string) => Request | undefined;

const whole =
  (build: (count: number) => Request): Reader =>
  (value) =>
    /^[1-9]\d{0,7}$/.test(value) ? build(Number(value)) : undefined;

const memory =
  (per: 'node' | 'cpu' | 'gpu'): Reader =>
  (value) => {
    const mi = parseMemory(value, 'megabytes');
    return mi === undefined ? undefined : { memory: { per, mi: Math.ceil(mi) } };
  };

const gpus =
  (per: 'job' | 'node' | 'task'): Reader =>
  (value) => {
    const [, gpuType, count] = /^(?:([^:,]+):)?(\d{1,7})$/.exec(value) ?? [];
    return count === undefined ? undefined : { gpus: { [per]: Number(count) }, gpuType };
  };

const nodes: Reader = (value) => {
  const [, min, max = min] = /^([1-9]\d{0,7})(?:-([1-9]\d{0,7}))?$/.exec(value) ?? [];
  return Number(min) <= Number(max) ? { nodes: { min: Number(min), max: Number(max) } } : undefined;
};

const time: Reader = (value) => {
  const timeLimitMinutes = parseTimeLimit(value);
  return timeLimitMinutes === undefined ? undefined : { timeLimitMinutes };
};

const array: Reader = (value) => {
  const [, list = '', most] = /^\[?([^%\]]*)\]?(?:%(\d{1,8}))?$/.exec(value) ?? [];
  const indexes = parseIndexes(list);
  return (
    indexes && { array: { indexes, maxParallel: Number(most) || undefined, whole: shapeOf(list, indexes) } }
  );
};

/** The sbatch options that have a field in the spec. */
const FIELD_OPTIONS = new Map<string, { field: string; read: Reader }>(
  Object.entries({
    nodes: { field: 'resources.nodes', read: nodes },
    ntasks: { field: 'resources.tasks', read: whole((tasks) => ({ tasks })) },
    'ntasks-per-node': { field: 'resources.tasksPerNode', read: whole((tasksPerNode) => ({ tasksPerNode })) },
    'tasks-per-node': { field: 'resources.tasksPerNode', read: whole((tasksPerNode) => ({ tasksPerNode })) },
    'cpus-per-task': {
      field: 'resources.cpusPerTask',
      read: whole((count) => ({ cpus: { per: 'task', count } })),
    },
    'cpus-per-gpu': {
      field: 'resources.cpusPerGpu',
      read: whole((count) => ({ cpus: { per: 'gpu', count } })),
    },
    mem: { field: 'resources.memory', read: memory('node') },
    'mem-per-cpu': { field: 'resources.memoryPerCpu', read: memory('cpu') },
    'mem-per-gpu': { field: 'resources.memoryPerGpu', read: memory('gpu') },
    gpus: { field: 'resources.gpus', read: gpus('job') },
    'gpus-per-node': { field: 'resources.gpusPerNode', read: gpus('node') },
    'gpus-per-task': { field: 'resources.gpusPerTask', read: gpus('task') },
    gres: { field: 'resources.gres', read: readGres },
    array: { field: 'array', read: array },
    time: { field: 'resources.timeLimit', read: time },
    partition: { field: 'slurm.partition', read: (partition) => ({ partition }) },
    account: { field: 'slurm.account', read: (account) => ({ account }) },
    qos: { field: 'slurm.qos', read: (qos) => ({ qos }) },
    reservation: { field: 'slurm.reservation', read: (reservation) => ({ reservation }) },
    constraint: { field: 'slurm.constraint', read: (constraint) => ({ constraint }) },
    exclusive: { field: 'slurm.exclusive', read: () => ({ exclusive: true }) },
    'job-name': { field: 'slurm.jobName', read: (name) => ({ jobName: name.slice(0, 256) || undefined }) },
    output: { field: 'slurm.output', read: (output) => ({ output }) },
    error: { field: 'slurm.error', read: (error) => ({ error }) },
    'open-mode': { field: 'slurm.openMode', read: (mode) => ({ append: /^a/i.test(mode) }) },
    requeue: { field: 'slurm.requeue', read: () => ({ requeue: true }) },
    'no-requeue': { field: 'slurm.requeue', read: () => ({ requeue: false }) },
  } satisfies Record<string, { field: string; read: Reader }>),
);

/** Undefined for an option that has no field, or a value that can't be read. */
export const readOption = (name: string, value: string): Request | undefined =>
  FIELD_OPTIONS.get(name)?.read(value);

/** The spec's field for an option, if it has one. `--exclusive=user` is more than slurm.exclusive can say. */
export function fieldFor({ name, value }: SbatchOption): string | undefined {
  return name === 'exclusive' && value !== undefined ? undefined : FIELD_OPTIONS.get(name)?.field;
}

export interface ScriptRequest {
  request: Request;
  /** Options with no field of their own, which the cluster's policy must allow. */
  extra: SbatchOption[];
  fields: ContainerFields;
  burstBuffer: Word[];
  notes: string[];
}

/** Options that the operator's own take the place of, at no cost to the job. */
function supersededNote({ name, value = '' }: SbatchOption): string | undefined {
  if (['parsable', 'quiet', 'verbose', 'ignore-pbs'].includes(name))
    return 'it only changes what sbatch itself does';
  if (name === 'container-env') return "spec.env always wins over the image's variables";
  if (name === 'get-user-env' || (name === 'export' && /^(ALL|NONE)$/i.test(value))) {
    return "the job gets the site account's environment and spec.env";
  }
  return undefined;
}

function apply(script: ScriptRequest, option: SbatchOption): void {
  const { name, value = '', origin } = option;
  const note = supersededNote(option);
  const fields = withContainerOption(script.fields, option);
  if (fields) {
    script.fields = fields;
  } else if (note !== undefined) {
    script.notes.push(`${origin}: ${formatOption(option)} is not passed on; ${note}`);
  } else if (name === 'chdir') {
    script.fields.workingDir ??= value;
  } else if (fieldFor(option) === undefined) {
    script.extra.push(option);
  } else {
    const read = readOption(name, value);
    const wayOut = name === 'array' ? `write up to ${MAX_ARRAY_SIZE} indexes` : 'fix it';
    if (!read)
      throw new OptionError(
        origin,
        `can't read ${formatOption(option)}; ${wayOut}, or set spec.${fieldFor(option) ?? ''}`,
      );
    const gpus = read.gpus && { ...script.request.gpus, ...read.gpus };
    script.request = overlay(script.request, { ...read, gpus });
  }
}

/** Turns a script's #SBATCH lines into a request, with Slurm's own meanings. */
export function requestFromScript(text: string): ScriptRequest {
  const { options, notes, burstBuffer } = readDirectives(text);
  const script: ScriptRequest = { request: {}, extra: [], fields: {}, burstBuffer, notes };
  for (const option of options) apply(script, option);
  return script;
}
