import { parseMemory } from '../../slurm/memory.js';
import { formatOption, OptionError, type SbatchOption } from '../../slurm/options.js';
import { parseTimeLimit } from '../../slurm/time.js';
import { isAllowedByDefault, whyNeverAllowed, withContainerOption } from '../files/rendering.js';
import type { Draft, Fields } from './draft.js';

/** The fields that a value means, by dotted path. Undefined if it can't be read. */
type Reader = (value: string) => Fields | undefined;

const text =
  (field: string): Reader =>
  (value) => ({ [field]: value });
const flag =
  (field: string, on = true): Reader =>
  () => ({ [field]: on });
const count =
  (field: string): Reader =>
  (value) =>
    /^\d{1,8}$/.test(value) ? { [`resources.${field}`]: Number(value) } : undefined;

/** A size as sbatch reads it, in a form that a spec takes. */
export function sizeOf(value: string): string | undefined {
  const exact = parseMemory(value, 'megabytes');
  if (exact === undefined) return undefined;
  const mi = Math.ceil(exact);
  return mi > 0 && mi % 1024 === 0 ? `${mi / 1024}Gi` : `${mi}Mi`;
}

const memory =
  (field: string): Reader =>
  (value) => {
    const size = sizeOf(value);
    return size === undefined ? undefined : { [`resources.${field}`]: size };
  };

const gpus =
  (field: string): Reader =>
  (value) => {
    const [, type, number] = /^(?:([^:,]+):)?(\d{1,7})$/.exec(value) ?? [];
    return number === undefined
      ? undefined
      : { [`resources.${field}`]: Number(number), 'resources.gpuType': type };
  };

const time: Reader = (value) => {
  const minutes = parseTimeLimit(value);
  if (minutes === undefined) return undefined;
  return {
    'resources.timeLimit': minutes === Infinity ? 'unlimited' : /^\d+$/.test(value) ? minutes : value,
  };
};

const array: Reader = (value) => {
  const [, indexes, limit] = /^(\d[\d,:-]*)(?:%(\d{1,8}))?$/.exec(value) ?? [];
  return indexes === undefined ? undefined : { array: { indexes, maxParallel: Number(limit) || undefined } };
};

const nodeList =
  (field: string): Reader =>
  (value) =>
    value.includes('/') ? undefined : { [field]: value };

const READERS = new Map<string, Reader>(
  Object.entries({
    nodes: count('nodes'),
    ntasks: count('tasks'),
    'ntasks-per-node': count('tasksPerNode'),
    'tasks-per-node': count('tasksPerNode'),
    'cpus-per-task': count('cpusPerTask'),
    'cpus-per-gpu': count('cpusPerGpu'),
    mem: memory('memory'),
    'mem-per-cpu': memory('memoryPerCpu'),
    'mem-per-gpu': memory('memoryPerGpu'),
    gpus: gpus('gpus'),
    'gpus-per-node': gpus('gpusPerNode'),
    'gpus-per-task': gpus('gpusPerTask'),
    gres: text('resources.gres'),
    time,
    partition: text('slurm.partition'),
    account: text('slurm.account'),
    qos: text('slurm.qos'),
    reservation: text('slurm.reservation'),
    constraint: text('slurm.constraint'),
    begin: text('slurm.begin'),
    deadline: text('slurm.deadline'),
    licenses: text('slurm.licenses'),
    nodelist: nodeList('slurm.nodeList'),
    exclude: nodeList('slurm.exclude'),
    requeue: flag('slurm.requeue'),
    'no-requeue': flag('slurm.requeue', false),
    hold: flag('suspend'),
    array,
  }),
);

const ONE_LOG = 'output and errors go to one log, which kubectl hpc logs shows';
const ONLY_SBATCH = 'it only changes what sbatch itself does';

const NO_PLACE = new Map(
  Object.entries({
    output: ONE_LOG,
    error: ONE_LOG,
    'open-mode': ONE_LOG,
    parsable: ONLY_SBATCH,
    quiet: ONLY_SBATCH,
    verbose: ONLY_SBATCH,
    'ignore-pbs': ONLY_SBATCH,
    wait: 'kubectl hpc run waits for the job',
    dependency: 'name the HpcJobs to wait for in spec.dependsOn',
    environment: 'convert the EDF too, and copy its fields here',
    'container-env': "spec.env always wins over the image's variables",
  }),
);

const MAIL_EVENTS = new Map(
  Object.entries({
    BEGIN: 'Begin',
    END: 'End',
    FAIL: 'Fail',
    REQUEUE: 'Requeue',
    TIME_LIMIT: 'TimeLimit',
    TIME_LIMIT_90: 'TimeLimit90',
    ALL: 'All',
  }),
);

const describe = (option: SbatchOption): string => `${option.origin}: ${formatOption(option)}`;

/** sbatch adds up its --mail-type options, and writes nothing without one. */
function carryMail(draft: Draft, options: SbatchOption[]): void {
  const user = options.findLast(({ name }) => name === 'mail-user');
  const events = new Set<string>();
  for (const option of options.filter(({ name }) => name === 'mail-type')) {
    for (const type of (option.value ?? '').toUpperCase().split(',')) {
      const event = MAIL_EVENTS.get(type);
      const why = user ? 'slurm.mail.events has no such event' : 'there is no address; set slurm.mail.to';
      if (event !== undefined && user) events.add(event);
      else if (type !== 'NONE') draft.lose(describe({ ...option, value: type }), why);
    }
  }
  if (events.size > 0) draft.set('slurm.mail', { to: user?.value, events: [...events] });
  else if (user) draft.lose(describe(user), 'no event was chosen, so Slurm sends no mail');
}

function carryExport(draft: Draft, option: SbatchOption): void {
  for (const item of (option.value ?? '').split(',')) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(item) ?? [];
    if (name !== undefined) draft.append('env', { name, value });
    else {
      const why = "the job gets the site account's environment and spec.env, and nothing from your shell";
      draft.lose(describe({ ...option, value: item }), why);
    }
  }
}

function carryExtra(draft: Draft, option: SbatchOption): void {
  const why = NO_PLACE.get(option.name) ?? whyNeverAllowed(option);
  if (why !== undefined) {
    draft.lose(describe(option), why);
    return;
  }
  draft.append('slurm.extraArgs', formatOption(option));
  if (!isAllowedByDefault(option))
    draft.notes.push(`${describe(option)} must be in the cluster's policy.allowedExtraArgs`);
}

function carry(draft: Draft, option: SbatchOption): void {
  const { name, value = '', origin } = option;
  const read = READERS.get(name);
  if (read) {
    const fields = read(value);
    if (!fields) throw new OptionError(origin, `can't read ${formatOption(option)}; fix its value`);
    for (const [path, field] of Object.entries(fields)) if (field !== undefined) draft.set(path, field);
  } else if (name === 'exclusive' && option.value === undefined) draft.set('slurm.exclusive', true);
  else if (name === 'job-name') {
    draft.name = value;
    if (value) draft.set('slurm.jobName', value.slice(0, 256));
  } else if (name === 'chdir') draft.set('workingDir', draft.sitePath(value, describe(option)));
  else if (name === 'export') carryExport(draft, option);
  else if (!/^mail-(user|type)$/.test(name)) carryExtra(draft, option);
}

const GPU_COUNTS = ['gpus', 'gpus-per-node', 'gpus-per-task', 'gres'];

/** A spec counts nodes with one number and GPUs in one way, and signals only its payload. */
function hasNoField({ name, value = '' }: SbatchOption, gpuCounts: number): boolean {
  if (GPU_COUNTS.includes(name)) return gpuCounts > 1;
  return name === 'signal' || (name === 'nodes' && /^\d+-\d+$/.test(value));
}

/** Puts options in the spec's fields. Gives those that only an #SBATCH line can say. */
export function carryOptions(draft: Draft, options: SbatchOption[]): SbatchOption[] {
  const last = new Map(options.map((option) => [option.name, option]));
  const gpuCounts = GPU_COUNTS.filter(
    (name) => last.has(name) && /gpu/.test(name + (last.get(name)?.value ?? '')),
  ).length;
  const kept: SbatchOption[] = [];
  let container: NonNullable<ReturnType<typeof withContainerOption>> = {};
  for (const option of options) {
    const fields = withContainerOption(container, option);
    if (fields) container = fields;
    else if (READERS.has(option.name) && last.get(option.name) !== option)
      draft.notes.push(`${describe(option)} is replaced by a later one, as with sbatch`);
    else if (hasNoField(option, gpuCounts)) kept.push(option);
    else carry(draft, option);
  }
  const { image, ...rest } = container;
  Object.assign(draft.spec, rest);
  if (image !== undefined) draft.set('image', draft.image(image, 'the image'));
  carryMail(draft, options);
  return kept;
}
