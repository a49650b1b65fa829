import type { HpcJobSpec } from '../api/hpcjob.js';
import { Refusal } from '../api/reasons.js';
import type { Resources } from '../api/request.js';
import { formatIndexes, MAX_ARRAY_SIZE, parseIndexes, shapeOf } from '../slurm/indexes.js';
import { parseMemory } from '../slurm/memory.js';
import { formatOption, type SbatchOption } from '../slurm/options.js';
import type { Request } from '../slurm/request.js';
import { parseTimeLimit } from '../slurm/time.js';

/** Splits a --gres list into its first GPU entry and the rest. */
export function readGres(list: string): Request {
  const items = list.split(',').filter(Boolean);
  for (const item of items) {
    const match = /^(?:gres[/:])?gpu(?::(?!\d+$)([^:]+))?(?::(\d{1,7}))?$/.exec(item);
    if (!match) continue;
    const gres = items.filter((other) => other !== item);
    return { gpus: { gres: Number(match[2] ?? 1) }, gpuType: match[1], gres };
  }
  return { gres: items };
}

function fieldMemory(resources: Resources, path: string): Request['memory'] {
  const fields = [
    ['memory', 'node'],
    ['memoryPerCpu', 'cpu'],
    ['memoryPerGpu', 'gpu'],
  ] as const;
  for (const [field, per] of fields) {
    const value = resources[field];
    if (value === undefined) continue;
    const mi = parseMemory(String(value), 'refused');
    if (mi === undefined)
      throw new Refusal('InvalidSpec', `${path}.${field}: "${value}" is not a size; write it like 4Gi`);
    return { per, mi: Math.ceil(mi) };
  }
  return undefined;
}

function fieldGpus({ gpus, gpusPerNode, gpusPerTask }: Resources): Request['gpus'] {
  if (gpus !== undefined) return { job: gpus };
  if (gpusPerNode !== undefined) return { node: gpusPerNode };
  return gpusPerTask === undefined ? undefined : { task: gpusPerTask };
}

function fieldCpus({ cpusPerTask, cpusPerGpu }: Resources): Request['cpus'] {
  if (cpusPerTask !== undefined) return { per: 'task', count: cpusPerTask };
  return cpusPerGpu === undefined ? undefined : { per: 'gpu', count: cpusPerGpu };
}

export function readTimeLimit(value: string | number | undefined, path: string): number | undefined {
  if (value === undefined) return undefined;
  const minutes = parseTimeLimit(value);
  if (minutes !== undefined) return minutes;
  throw new Refusal(
    'InvalidSpec',
    `${path}: "${value}" is not a time limit that Slurm can hold; write it like 90m or 2d`,
  );
}

function readIndexes(written: string | number, field: string): number[] {
  const indexes = parseIndexes(String(written));
  if (indexes) return indexes;
  throw new Refusal(
    'InvalidSpec',
    `spec.array.${field}: write up to ${MAX_ARRAY_SIZE} indexes, none above 4000000, like 0-99, 1,3,5 or 0-100:10`,
  );
}

function fieldArray({
  indexes: written,
  partOf,
  maxParallel,
}: NonNullable<HpcJobSpec['array']>): Request['array'] {
  const indexes = readIndexes(written, 'indexes');
  const all = partOf === undefined ? indexes : readIndexes(partOf, 'partOf');
  if (all !== indexes && new Set([...all, ...indexes]).size > all.length)
    throw new Refusal(
      'InvalidSpec',
      'spec.array.partOf lacks some of spec.array.indexes; add them, or remove partOf',
    );
  return { indexes, maxParallel, whole: shapeOf(String(partOf ?? written), all) };
}

/** `path` names the fields' parent in messages. */
export function requestFromFields(
  fields: Pick<HpcJobSpec, 'resources' | 'slurm' | 'array'>,
  path: string,
): Request {
  const { resources = {}, slurm = {} } = fields;
  const gres = resources.gres === undefined ? {} : readGres(resources.gres);
  const gpus = fieldGpus(resources);
  return {
    nodes: resources.nodes === undefined ? undefined : { min: resources.nodes, max: resources.nodes },
    tasks: resources.tasks,
    tasksPerNode: resources.tasksPerNode,
    cpus: fieldCpus(resources),
    memory: fieldMemory(resources, `${path}.resources`),
    gpus: (gpus ?? gres.gpus) && { ...gpus, ...gres.gpus },
    gpuType: gres.gpuType ?? resources.gpuType,
    gres: gres.gres,
    timeLimitMinutes: readTimeLimit(resources.timeLimit, `${path}.resources.timeLimit`),
    partition: slurm.partition?.toString(),
    account: slurm.account?.toString(),
    qos: slurm.qos?.toString(),
    reservation: slurm.reservation?.toString(),
    constraint: slurm.constraint,
    exclusive: slurm.exclusive,
    requeue: slurm.requeue,
    jobName: slurm.jobName,
    output: slurm.output,
    error: slurm.error,
    append: slurm.openMode && slurm.openMode === 'Append',
    array: fields.array && fieldArray(fields.array),
  };
}

/** What `over` sets wins. */
export function overlay(under: Request, over: Request): Request {
  const set = Object.entries(over).filter(([, value]) => value !== undefined);
  return { ...under, ...Object.fromEntries(set) };
}

/** A job that counts its tasks one way takes neither count from the defaults, since the two must agree. */
export function withDefaults(request: Request, defaults: Request): Request {
  const countsTasks = request.tasks !== undefined || request.tasksPerNode !== undefined;
  return overlay(
    countsTasks ? { ...defaults, tasks: undefined, tasksPerNode: undefined } : defaults,
    request,
  );
}

function gpuOptions({ gpus = {}, gpuType, gres = [] }: Request): Record<string, string | undefined> {
  const typed = (count?: number): string | undefined =>
    count ? [gpuType, count].filter(Boolean).join(':') : undefined;
  const viaGres = typed(gpus.gres);
  return {
    gpus: typed(gpus.job),
    'gpus-per-node': typed(gpus.node),
    'gpus-per-task': typed(gpus.task),
    gres: [...(viaGres ? [`gpu:${viaGres}`] : []), ...gres].join(',') || undefined,
  };
}

function valuedOptions(valued: Record<string, string | number | undefined>): string[] {
  return Object.entries(valued).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
}

/** The options that sbatch and srun share. */
export function sizeArguments(request: Request): string[] {
  const { cpus, memory } = request;
  return valuedOptions({
    ...(cpus && { [`cpus-per-${cpus.per}`]: cpus.count }),
    ...(memory && { [memory.per === 'node' ? 'mem' : `mem-per-${memory.per}`]: `${memory.mi}M` }),
    ...gpuOptions(request),
  });
}

/** Only what was asked for: a site's filter may forbid an option even at its default value. */
export function sbatchArguments(request: Request, extra: SbatchOption[]): string[] {
  const { nodes, timeLimitMinutes, array } = request;
  return [
    ...valuedOptions({
      nodes: nodes && (nodes.min === nodes.max ? nodes.min : `${nodes.min}-${nodes.max}`),
      ntasks: request.tasks,
      'ntasks-per-node': request.tasksPerNode,
    }),
    ...sizeArguments(request),
    ...valuedOptions({
      time: timeLimitMinutes === Infinity ? 'UNLIMITED' : timeLimitMinutes,
      partition: request.partition,
      account: request.account,
      qos: request.qos,
      reservation: request.reservation,
      constraint: request.constraint,
      array: array && formatIndexes(array.indexes) + (array.maxParallel ? `%${array.maxParallel}` : ''),
    }),
    ...(request.exclusive ? ['--exclusive'] : []),
    ...extra.map(formatOption),
    request.requeue ? '--requeue' : '--no-requeue',
  ];
}
