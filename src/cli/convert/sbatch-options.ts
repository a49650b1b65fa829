import { parseMemory } from '../../slurm/memory.js';
import { formatOption, OptionError, type SbatchOption } from '../../slurm/options.js';
import { parseTimeLimit } from '../../slurm/time.js';
import { isAllowedByDefault, readOption, whyNeverAllowed, withContainerOption } from '../files/rendering.js';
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
    output: text('slurm.output'),
    error: text('slurm.error'),
    'open-mode': (mode: string) => ({ 'slurm.openMode': /^a/i.test(mode) ? 'Append' : 'Truncate' }),
    hold: flag('suspend'),
    array,
  }),
);

const ONLY_SBATCH = 'it only changes what sbatch itself does';
const SITE_ENVIRONMENT =
  "the job gets the site account's environment and spec.env, and nothing from your shell";

/** The job does the same without these. */
const HARMLESS = new Map(
  Object.entries({
    parsable: ONLY_SBATCH,
    quiet: ONLY_SBATCH,
    verbose: ONLY_SBATCH,
    'ignore-pbs': ONLY_SBATCH,
    wait: 'kubectl hpc run waits for the job',
    'get-user-env': SITE_ENVIRONMENT,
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

const describe = (option: SbatchOption): string =>
  option.origin.startsWith('--') ? formatOption(option) : `${option.origin}: ${formatOption(option)}`;

/** sbatch adds up its --mail-type options, and writes nothing without one. With no address it writes to the account. */
function carryMail(draft: Draft, options: SbatchOption[]): void {
  const user = options.findLast(({ name }) => name === 'mail-user');
  const typed = options.filter(({ name }) => name === 'mail-type');
  const events = typed
    .flatMap(({ value = '' }) => value.toUpperCase().split(','))
    .map((type) => MAIL_EVENTS.get(type));
  if (user?.value && events.length > 0 && events.every(Boolean))
    draft.set('slurm.mail', { to: user.value, events: [...new Set(events)] });
  else
    for (const option of [...(user?.value ? [user] : []), ...typed])
      draft.append('slurm.extraArgs', formatOption(option));
}

function carryExport(draft: Draft, option: SbatchOption): void {
  for (const item of (option.value ?? '').split(',')) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(item) ?? [];
    const what = describe({ ...option, value: item });
    if (name !== undefined) draft.append('env', { name, value });
    else if (/^(ALL|NONE|NIL)$/i.test(item)) draft.omit(what, SITE_ENVIRONMENT);
    else draft.lose(what, `${SITE_ENVIRONMENT}; give it a value in env`);
  }
}

function carryExtra(draft: Draft, option: SbatchOption): void {
  const [harmless, never] = [HARMLESS.get(option.name), whyNeverAllowed(option)];
  if (harmless !== undefined) draft.omit(describe(option), harmless);
  else if (never !== undefined) draft.lose(describe(option), never);
  else {
    draft.append('slurm.extraArgs', formatOption(option));
    if (!isAllowedByDefault(option))
      draft.notes.push(`${describe(option)} must be in the cluster's policy.allowedExtraArgs`);
  }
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
    if (value) draft.set('slurm.jobName', value.slice(0, 256));
  } else if (name === 'chdir')
    draft.set(
      'workingDir',
      draft.options.siteDir === undefined ? value : draft.sitePath(value, describe(option)),
    );
  else if (name === 'export') carryExport(draft, option);
  else if (!/^mail-(user|type)$/.test(name)) carryExtra(draft, option);
}

const GPU_COUNTS = ['gpus', 'gpus-per-node', 'gpus-per-task', 'gres'];

/**
 * A spec counts nodes with one number and GPUs in one way, and signals only its payload. A container that it can't
 * name stays too, to be refused: without that line the job would run on the host.
 */
function hasNoField({ name, value = '' }: SbatchOption, gpuCounts: number): boolean {
  if (GPU_COUNTS.includes(name) && gpuCounts > 1) return true;
  if (/^(signal|environment|container|container-name)$/.test(name)) return true;
  if (/^(nodelist|exclude)$/.test(name) && value.includes('/')) return true;
  return READERS.has(name) && !READERS.get(name)?.(value) && readOption(name, value) !== undefined;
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

/** For a job with no #SBATCH lines to leave an option in. `wayOut` ends the reason for one that is lost. */
export function carryAllOptions(draft: Draft, options: SbatchOption[], wayOut = ''): void {
  for (const option of carryOptions(draft, options)) {
    if (option.name === 'signal') draft.append('slurm.extraArgs', formatOption(option));
    else draft.lose(describe(option), `a spec has no field for this form, or for these together${wayOut}`);
  }
}
