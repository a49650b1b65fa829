import { PROJECT_LABEL } from '../../api/names.js';
import type { SbatchOption } from '../../slurm/options.js';
import { Draft, type Fields, tidy } from '../convert/draft.js';
import { carryAllOptions } from '../convert/sbatch-options.js';
import { CliError } from '../exit.js';
import { isList, isRecord } from '../files/yaml.js';
import type { LaunchFlags, SpecFlags } from './flags.js';
import { type Manifest, manifestShape } from './manifest.js';

function over(base: Fields | undefined, changes: Fields): Fields | undefined {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return given.length > 0 ? { ...base, ...Object.fromEntries(given) } : base;
}

function variable(text: string): { name: string; value: string } {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined)
    throw new CliError(`--env: write "${text}" as NAME=VALUE; sbatch's -e is --error here`);
  return { name, value };
}

/** sbatch's options as a spec's fields, which win over a script's #SBATCH lines as the options would. */
function fieldsOf(options: SbatchOption[], siteDir: string | undefined): Manifest['spec'] {
  const draft = new Draft({ variables: new Map(), command: [], siteDir });
  const wrapped = options.findLast(({ name }) => name === 'wrap')?.value;
  const others = options.filter(({ name }) => name !== 'wrap');
  carryAllOptions(draft, others, '; put it in an #SBATCH line');
  if (draft.changed[0] !== undefined) throw new CliError(draft.changed[0]);
  const script = wrapped !== undefined && {
    script: `#!/bin/sh\n${wrapped}\n`,
    command: undefined,
    args: undefined,
  };
  return { ...manifestShape.shape.spec.parse(tidy(draft.spec) ?? {}), ...script };
}

/** The half of a manifest's `slurm.mail` that the flags leave out, if they give the other. */
function mailOf(mail: unknown, options: SbatchOption[]): SbatchOption[] {
  const { to, events = ['End', 'Fail'] } = isRecord(mail) ? mail : {};
  const given = options.flatMap(({ name }) => (/^mail-(user|type)$/.test(name) ? name : []));
  if (typeof to !== 'string' || !isList(events) || given.length === 0) return [];
  const types = events.map((event) => String(event).replace(/(?<=.)(?=[A-Z])|(?<=\D)(?=\d)/g, '_'));
  return [
    { name: 'mail-user', value: to, origin: '--mail-user' },
    { name: 'mail-type', value: types.join(), origin: '--mail-type' },
  ].filter(({ name }) => !given.includes(name));
}

/** A job counts each of these in one way, so a flag for one takes the place of the others. */
const ALTERNATIVES = [
  ['memory', 'memoryPerCpu', 'memoryPerGpu'],
  ['gpus', 'gpusPerNode', 'gpusPerTask'],
  ['cpusPerTask', 'cpusPerGpu'],
];

function resourcesOver(base: Fields | undefined, changes: Fields): Fields | undefined {
  const gpusInGres = typeof changes.gres === 'string' && /\bgpu\b/.test(changes.gres);
  const replaced = ALTERNATIVES.filter((group) =>
    group.some((field) => changes[field] !== undefined || (gpusInGres && field === 'gpus')),
  ).flat();
  const gres =
    typeof base?.gres === 'string' && replaced.includes('gpus')
      ? base.gres
          .split(',')
          .filter((item) => !/\bgpu\b/.test(item))
          .join()
      : base?.gres;
  const kept = Object.entries({ ...base, gres: gres === '' ? undefined : gres }).filter(
    ([field]) => !replaced.includes(field),
  );
  return over(base && Object.fromEntries(kept), changes);
}

/** Flags win over the manifest. */
export function withFlags(
  { metadata, spec, ...rest }: Manifest,
  flags: SpecFlags & Pick<LaunchFlags, 'name'>,
): Manifest {
  const { sbatch = [] } = flags;
  const {
    env: exported = [],
    resources,
    slurm = {},
    array = {},
    ...others
  } = fieldsOf(
    [...mailOf(spec.slurm?.mail, sbatch), ...sbatch],
    flags.siteDir ?? (typeof spec.submitDir === 'string' ? spec.submitDir : undefined),
  );
  const {
    slurmCluster: cluster,
    image,
    runtime,
    ttl: ttlSecondsAfterFinished,
    siteDir: submitDir,
    gpuType,
  } = flags;
  const added = [...exported, ...(flags.env ?? []).map(variable)];
  const name = flags.name ?? metadata.name;
  const extraArgs = [spec.slurm?.extraArgs, slurm.extraArgs].flatMap((list) => (isList(list) ? list : []));
  return {
    ...rest,
    metadata: {
      ...metadata,
      name,
      generateName: name === undefined ? metadata.generateName : undefined,
      labels: over(metadata.labels, { [PROJECT_LABEL]: flags.project }),
    },
    spec: {
      ...over({ ...spec, ...others }, { cluster, image, runtime, ttlSecondsAfterFinished, submitDir }),
      ...(cluster !== undefined && { clusterSelector: undefined }),
      ...(submitDir !== undefined && { source: undefined }),
      env:
        added.length > 0
          ? [...new Map([...(spec.env ?? []), ...added].map((one) => [one.name, one])).values()]
          : spec.env,
      resources: resourcesOver(spec.resources, over(resources, { gpuType }) ?? {}),
      slurm: over(spec.slurm, { ...slurm, extraArgs: extraArgs.length > 0 ? extraArgs : undefined }),
      array: over(array.indexes === undefined ? spec.array : { ...spec.array, partOf: undefined }, array),
      artifacts: over(spec.artifacts, { paths: flags.artifact }),
      retry: over(spec.retry, { limit: flags.retries }),
    },
  };
}
