import { createHash } from 'node:crypto';
import { Refusal } from '../../api/reasons.js';
import { normaliseScript } from '../../slurm/directives.js';
import { INDEX_MARK } from '../expand.js';
import { type InputFile, textFile } from '../input-file.js';
import type { Inputs } from '../inputs.js';
import { WHOLE_IMAGE } from '../prelude.js';
import { RUNTIMES } from '../runtimes/index.js';
import { type Container, type ContainerMount } from '../runtimes/runtime.js';
import { readBeside } from '../read-beside.js';
import { assignments, quote, quoteAll, type ShellVariables } from '../shell.js';
import type { RegistryLogin } from './credentials.js';
import { fullForm } from './image.js';

const COMMON = [
  WHOLE_IMAGE,
  ...['cache.sh', 'container.sh'].map((name) => readBeside(name, import.meta.url)),
].join('\n');
const START = readBeside('start.sh', import.meta.url);

/** A part of an attempt's directory, or of a pull's. */
export interface Part {
  shell: string;
  variables: ShellVariables;
  files: InputFile[];
}

const digestOf = (content: unknown): string =>
  createHash('sha256').update(JSON.stringify(content)).digest('hex').slice(0, 40);

/** The login is part of the key, so that only those who can pull a private image are given it. */
export function imageKey({ runtime, settings, image }: Container, login: RegistryLogin | undefined): string {
  return digestOf([RUNTIMES[runtime].format(settings), fullForm(image), login?.username, login?.password]);
}

function loginFiles({ image }: Container, login: RegistryLogin | undefined): InputFile[] {
  const auth = login && Buffer.from(`${login.username}:${login.password}`).toString('base64');
  const auths = auth && 'registry' in image ? { [image.registry]: { auth } } : {};
  return [
    textFile('registry/auth.json', JSON.stringify({ auths })),
    ...(login ? [textFile('registry/login', `${login.username}\n${login.password}\n`)] : []),
  ];
}

/** All that it takes to pull an image into `cache`, in an allocation or on the login node. */
export function pullPart(container: Container, login: RegistryLogin | undefined, cache: string): Part {
  const { image, settings, runtime: name } = container;
  const runtime = RUNTIMES[name];
  return {
    shell: `${COMMON}\n${runtime.shell}`,
    variables: {
      runtime: name,
      program: runtime.program,
      runtime_path: settings[name]?.path ?? '',
      image: fullForm(image),
      image_source: 'path' in image ? '' : (runtime.spell ?? fullForm)(image),
      image_format: runtime.format(settings),
      image_entry: `${cache}/${imageKey(container, login)}`,
      pull_policy: container.pullPolicy,
      in_image_dir: container.inImageDir ? 'yes' : '',
      architecture: container.pullOn === 'LoginNode' ? (container.architecture ?? '') : '',
    },
    files: loginFiles(container, login),
  };
}

function prepareFiles({ prepare }: Container, { files }: Inputs): InputFile[] {
  if (!prepare) return [];
  const script = prepare.commands
    .map((command) => `/bin/sh -ec ${quote(normaliseScript(command))} </dev/null || exit\n`)
    .join('');
  const context = /^\s*COPY\s/im.test(prepare.dockerfile) ? files : [];
  return [
    textFile('prepare/script', `cd /\n${script}`),
    textFile('prepare/Dockerfile', prepare.dockerfile),
    ...context.map((file) => ({ ...file, path: `prepare/context/${file.path}`, mode: file.mode ?? 0o644 })),
  ];
}

function checkCharacters({ runtime }: Container, mounts: ContainerMount[]): void {
  const { unmountable } = RUNTIMES[runtime];
  for (const { field, source, target } of mounts) {
    const [path, character] = [source, target].flatMap((one) => {
      const found = unmountable?.exec(one);
      return found ? [one, found[0]] : [];
    });
    if (path === undefined) continue;
    throw new Refusal(
      'InvalidSpec',
      `${field}: the runtime ${runtime} can't mount ${path}, because of the ${JSON.stringify(character)} in it; rename it, or mount its parent`,
    );
  }
}

export interface Setting {
  /** The process's own. */
  directory: string;
  cache: string;
  /** Where the payload sees its io/ and the job directory. */
  seen: { io: string; job: string };
  /** Those two, and whatever else the operator brings in. */
  mounts: ContainerMount[];
  argv: string[];
  hooks: Record<string, string[]>;
  workingDir: string;
  array: boolean;
}

function startFiles(
  { throughEntrypoint, inImageDir }: Container,
  { seen, argv, hooks, workingDir, array }: Setting,
): InputFile[] {
  return Object.entries({ '': argv, ...hooks }).map(([hook, words]) => {
    const variables = assignments({
      ...seen,
      working_dir: workingDir,
      in_image_dir: inImageDir ? 'yes' : '',
      hook,
      through_entrypoint: throughEntrypoint && !hook ? 'yes' : '',
    });
    const notes = `hpcjob_notes=$hpcjob_io${array ? '/$SLURM_ARRAY_TASK_ID' : ''}`;
    return textFile(
      `io/start${hook && `-${hook}`}`,
      `${variables}${notes}\n[ "$1" = exec ] && hpcjob_hook=exec && shift || set -- ${quoteAll(words)}\n${START}`,
    );
  });
}

function mountsOf(container: Container, { mounts: own, directory, array }: Setting): ContainerMount[] {
  checkCharacters(container, [
    ...own.map((mount) => ({ ...mount, field: mount.field || "the cluster's workDir" })),
    ...container.mounts,
    ...container.volumes,
  ]);
  const volumes = container.volumes.map((volume) => ({
    ...volume,
    field: '',
    source: array && !volume.readOnly ? volume.source : `${directory}/${volume.source}`,
  }));
  // A mount must come after those that it lies in.
  return [...own, ...[...container.mounts, ...volumes].sort((a, b) => a.target.length - b.target.length)];
}

function hookVariables({ runtime }: Container, { env }: Inputs): string[] {
  return [...env].flatMap(([name, value]) => {
    if (!RUNTIMES[runtime].hookVariables?.test(name)) return [];
    if (!value.includes(INDEX_MARK)) return `${name}=${value.toString()}`;
    throw new Refusal(
      'InvalidSpec',
      `spec.env: the runtime ${runtime} reads ${name} itself, so it can't hold the array's index`,
    );
  });
}

/** The container's share of a process's directory. `entries` are the cache's entries that it needs kept. */
export function containerPart(
  container: Container,
  inputs: Inputs,
  setting: Setting,
): Part & { entries: string[] } {
  const { directory, cache } = setting;
  const { runtime: name, settings, image, writable, gpus } = container;
  const runtime = RUNTIMES[name];
  const mounts = mountsOf(container, setting);

  const pull = pullPart(container, inputs.registryLogin, cache);
  const recipe = prepareFiles(container, inputs);
  const key = imageKey(container, inputs.registryLogin);
  const prepared =
    recipe.length > 0
      ? `${cache}/${digestOf([key, recipe.map(({ path, content, mode }) => [path, content.toString('base64'), mode])])}`
      : '';
  const gpuArgs = settings[name]?.gpuArgs ?? runtime.gpuArgs?.[settings.gpuVendor ?? 'nvidia'] ?? [];
  return {
    shell: pull.shell,
    variables: {
      ...pull.variables,
      // It was pulled afresh on the login node, just before the job was submitted.
      ...(container.pullOn === 'LoginNode' &&
        container.pullPolicy === 'Always' && { pull_policy: 'IfNotPresent' }),
      prepared_entry: prepared,
      io: setting.seen.io,
      writable: writable === undefined ? '' : writable ? 'yes' : 'no',
      as_root: container.root ? 'yes' : '',
      private_tmp: container.privateTmp ? 'yes' : '',
      gpu_vendor: gpus ? (settings.gpuVendor ?? 'nvidia') : '',
      hook_variables: hookVariables(container, inputs),
      runtime_args: [...(gpus ? gpuArgs : []), ...(settings[name]?.extraArgs ?? [])],
      mount_fields: mounts.map(({ field }) => field),
      mount_sources: mounts.map(({ source }) => source),
      mount_targets: mounts.map(({ target }) => target),
      mount_modes: mounts.map(({ readOnly }) => (readOnly ? 'ro' : 'rw')),
      mount_roots: container.mountRoots,
    },
    files: [
      ...pull.files,
      ...recipe,
      ...startFiles(container, setting),
      ...(runtime.files?.(container, mounts, directory) ?? []),
    ],
    entries: [...('path' in image ? [] : [`${cache}/${key}`]), ...(prepared ? [prepared] : [])],
  };
}
