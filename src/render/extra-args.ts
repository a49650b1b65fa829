import { Refusal } from '../api/reasons.js';
import type { SlurmOptions } from '../api/request.js';
import { misspeltOption, OptionError, parseOptions, type SbatchOption } from '../slurm/options.js';
import { fieldFor } from './script-request.js';

/** What a cluster allows when it has no policy.allowedExtraArgs: placement and scheduling hints. */
export const DEFAULT_ALLOWED =
  `begin comment contiguous cores-per-socket deadline distribution exclude exclusive
  gpu-bind gres-flags hint licenses mail-type mail-user mem-bind nice nodelist ntasks-per-core ntasks-per-gpu
  ntasks-per-socket prefer signal sockets-per-node switches threads-per-core time-min tmp wait-all-nodes`.split(
    /\s+/,
  );

const OWN = "it would break the operator's hold on the job";

/** Options that no policy can allow, with the way out. */
const NEVER = new Map(
  Object.entries({
    dependency: "Slurm's ids aren't known ahead; use spec.dependsOn",
    export: 'set variables with spec.env',
    'export-file': 'set variables with spec.envFrom',
    'get-user-env': 'set variables with spec.env',
    chdir: 'use spec.workingDir',
    container: 'use spec.image',
    'container-id': 'use spec.image',
    'container-image': 'use spec.image',
    'container-mounts': 'use spec.mounts',
    'container-name': 'use spec.prepare to keep changes to an image',
    'container-save': 'use spec.prepare to keep changes to an image',
    environment: "use spec.image and spec.mounts; the cluster's runtimes.edf names base environments",
    image: 'use spec.image',
    volume: 'use spec.mounts',
    clusters: 'use spec.cluster',
    cluster: 'use spec.cluster',
    hold: 'use spec.suspend',
    wrap: 'use spec.script',
    input: 'redirect the input inside the script',
    nodefile: 'it reads a file on the login node; use --nodelist',
    bbf: 'use spec.slurm.burstBuffer',
    ...Object.fromEntries(
      `parsable quiet wait test-only uid gid help usage version autocomplete external`
        .split(' ')
        .map((name) => [name, OWN]),
    ),
  }),
);

export function refuseHeterogeneous(args: string[], path: string): void {
  const at = args.findIndex((arg) => /^(:|hetjob|packjob|--(het|pack)-group(=.*)?)$/i.test(arg));
  if (at >= 0)
    throw new OptionError(
      `${path}[${at}]`,
      'heterogeneous jobs are not supported; use spec.services, or several HpcJobs',
    );
}

const MAIL_TYPES = { TimeLimit: 'TIME_LIMIT', TimeLimit90: 'TIME_LIMIT_90' };

/** The fields that cost nothing to pass on. They are under the same allow-list as their options. */
function fieldOptions(
  { begin, deadline, licenses, nodeList, exclude, mail }: SlurmOptions,
  path: string,
): SbatchOption[] {
  const types = (mail?.events ?? ['End', 'Fail']).map((event) =>
    event === 'TimeLimit' || event === 'TimeLimit90' ? MAIL_TYPES[event] : event.toUpperCase(),
  );
  const rows: [field: string, name: string, value: string | undefined][] = [
    ['begin', 'begin', begin],
    ['deadline', 'deadline', deadline],
    ['licenses', 'licenses', licenses],
    ['nodeList', 'nodelist', nodeList],
    ['exclude', 'exclude', exclude],
    ['mail', 'mail-user', mail?.to],
    ['mail', 'mail-type', mail && types.join()],
  ];
  return rows.flatMap(([field, name, value]) =>
    value === undefined ? [] : { name, value, origin: `${path}.${field}` },
  );
}

/** The options in `slurm` that are no part of the request. `path` names it in messages. */
export function extraOptions(slurm: SlurmOptions | undefined, path: string): SbatchOption[] {
  return [...readExtraArgs(slurm?.extraArgs ?? [], `${path}.extraArgs`), ...fieldOptions(slurm ?? {}, path)];
}

function readExtraArgs(args: string[], path: string): SbatchOption[] {
  refuseHeterogeneous(args, path);
  const options = parseOptions(args.map((text, index) => ({ text, origin: `${path}[${index}]` })));
  for (const option of options) {
    const field = fieldFor(option);
    if (field !== undefined)
      throw new OptionError(option.origin, `--${option.name} has a field; use ${field}`);
  }
  return options;
}

/** An allow-list, because sbatch has too many spellings for a deny-list to hold. */
export function checkAllowed(options: SbatchOption[], allowed: string[], cluster: string): void {
  const names = allowed.map((name) => name.replace(/^--/, ''));
  for (const { name, origin } of options) {
    const wayOut = NEVER.get(name);
    if (wayOut !== undefined)
      throw new Refusal('PolicyViolation', `${origin}: --${name} can't be used; ${wayOut}`);
    if (names.includes(name)) continue;
    const meant = misspeltOption(name);
    if (meant !== undefined)
      throw new Refusal('InvalidSpec', `${origin}: sbatch has no --${name}; did you mean --${meant}?`);
    throw new Refusal(
      'PolicyViolation',
      `${origin}: --${name} is not allowed on cluster "${cluster}"; remove it, or ask for it to be added to policy.allowedExtraArgs`,
    );
  }
}
