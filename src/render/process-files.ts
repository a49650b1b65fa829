import { posix } from 'node:path';
import { normaliseScript } from '../slurm/directives.js';
import { containerPart, type Part } from './container/files.js';
import type { Places } from './data/files.js';
import { wordFor } from './expand.js';
import { type InputFile, textFile } from './input-file.js';
import type { Inputs } from './inputs.js';
import type { Process } from './process.js';
import { RUNTIMES } from './runtimes/index.js';
import { type ContainerMount, MOUNT_POINT } from './runtimes/runtime.js';
import { readBeside } from './read-beside.js';
import { quote } from './shell.js';
import { volumeDirectory } from './volumes.js';
import { within } from './within.js';

const HOST = readBeside('host.sh', import.meta.url);

/** A job that this one depends on. */
export interface Upstream {
  name: string;
  phase: string;
  results?: unknown;
  /** Its job directory, if the same account can read it. */
  directory?: string;
}

/** What all the processes of an attempt share. */
export interface Surroundings {
  cache: string;
  places: Places;
  scratchMountPath?: string;
  submitDir?: string;
  upstream: Upstream[];
  array: boolean;
  env: Record<string, string>;
}

/** A process's directory. `directories` are empty ones in it, and `entries` the image cache's that it needs kept. */
export type ProcessPart = Part & {
  directories: string[];
  entries: string[];
  /** Where it starts, or for a container the nearest that the host has to that. */
  hostDirectory: string;
};

/** The #! line is followed here and not by the kernel, because scratch file systems may forbid executing. */
function interpreter(script: string, contained: boolean): string[] {
  const [, program, argument] = /^#![ \t]*(\S+)[ \t]*([^\n]*)/.exec(script) ?? [];
  if (program !== undefined) return argument?.trim() ? [program, argument.trim()] : [program];
  if (!contained) return ['bash'];
  return ['/bin/sh', '-c', 'command -v bash >/dev/null && exec bash "$@"; exec /bin/sh "$@"', 'sh'];
}

type Seen = Places & { io: string };

/** Where a container sees the job's directories. Mount points in io/ need nothing of the image. */
function seenInContainer({ places, scratchMountPath }: Surroundings): Seen {
  const io = `${MOUNT_POINT}/io`;
  return {
    job: `${MOUNT_POINT}/job`,
    io,
    scratch: places.scratch && (scratchMountPath ?? `${io}/scratch`),
    checkpoint: places.checkpoint && `${io}/checkpoint`,
  };
}

function ownMounts(real: Seen, seen: Seen, upstream: Upstream[]): ContainerMount[] {
  const own = (['job', 'io', 'scratch', 'checkpoint'] as const).map(
    (place) => [real[place], seen[place], false] as const,
  );
  const others = upstream.map(
    ({ name, directory }) => [directory, `${seen.io}/dependencies/${name}/files`, true] as const,
  );
  return [...own, ...others].flatMap(([source, target, readOnly]) =>
    source && target ? { field: '', source, target, readOnly } : [],
  );
}

function envFile(
  { launch }: Process,
  inputs: Inputs,
  { env, array, upstream, submitDir }: Surroundings,
  seen: Seen,
  ahead: string[],
): Buffer {
  const fixed = {
    ...env,
    HPCJOB_DIR: seen.job,
    // Pasted scripts start with `cd $SLURM_SUBMIT_DIR`.
    SLURM_SUBMIT_DIR: submitDir ?? seen.job,
    // Python would hold its output back until it has 8 KiB.
    PYTHONUNBUFFERED: '1',
    ...(upstream.length > 0 && { HPCJOB_DEPENDENCIES: `${seen.io}/dependencies` }),
    ...launch.env,
  };
  const element = array ? '/"$SLURM_ARRAY_TASK_ID"' : '';
  const words = {
    ...Object.fromEntries(Object.entries(fixed).map(([name, value]) => [name, quote(value)])),
    HPCJOB_RESULTS: `${quote(seen.io)}${element}/results.json`,
    HPCJOB_HOSTFILE: `${quote(seen.io)}${element}/hostfile`,
    ...(array && { HPCJOB_ARRAY_INDEX: '"$SLURM_ARRAY_TASK_ID"' }),
    ...(seen.scratch && { HPCJOB_SCRATCH: quote(seen.scratch) + element }),
    ...(seen.checkpoint && { HPCJOB_CHECKPOINT_DIR: quote(seen.checkpoint) + element }),
  };
  // Expanded words may hold a Secret's value, so they are set here, and no command line outside the payload has them.
  const argv = inputs.expanded && [...ahead.map((word) => Buffer.from(word)), ...inputs.expanded];
  return Buffer.concat([
    ...Object.entries(words).map(([name, word]) => Buffer.from(`export ${name}=${word}\n`)),
    // latin1 maps each byte to one character and back, so values that aren't UTF-8 arrive whole too.
    ...[...inputs.env].map(([name, value]) => Buffer.from(`export ${name}=${wordFor(value)}\n`, 'latin1')),
    ...(argv ? [Buffer.from(`[ "$hpcjob_hook" ] || set -- ${argv.map(wordFor).join(' ')}\n`, 'latin1')] : []),
  ]);
}

function upstreamFiles(upstream: Upstream[], linked: boolean): InputFile[] {
  return upstream.flatMap(({ name, phase, results = null, directory }) => [
    textFile(`io/dependencies/${name}/phase`, `${phase}\n`),
    textFile(`io/dependencies/${name}/results.json`, `${JSON.stringify(results)}\n`),
    ...(directory && linked
      ? [{ ...textFile(`io/dependencies/${name}/files`, directory), mode: 'link' as const }]
      : []),
  ]);
}

export function processPart(
  process: Process,
  inputs: Inputs,
  directory: string,
  around: Surroundings,
): ProcessPart {
  const { container, script, launch, spec } = process;
  const real = { ...around.places, io: `${directory}/io` };
  const enclosed = container !== undefined && !RUNTIMES[container.runtime].seesSite;
  const seen = enclosed ? seenInContainer(around) : real;
  const mounts = enclosed ? ownMounts(real, seen, around.upstream) : [];

  const hookScripts = Object.entries(spec.hooks ?? {}).map(
    ([name, text]) => [name, normaliseScript(text)] as const,
  );
  const running = (name: string, text: string): string[] => [
    ...interpreter(text, container !== undefined),
    `${seen.io}/${name}`,
  ];
  const ahead = script === undefined ? [] : running('script', script);
  const argv = [...ahead, ...process.argv];
  const hooks = Object.fromEntries(hookScripts.map(([name, text]) => [name, running(name, text)]));
  const workingDir = posix.resolve(seen.job, process.workingDir);
  const { cache, array } = around;
  const setting = {
    directory,
    cache,
    seen: { io: seen.io, job: seen.job },
    mounts: [...mounts, ...launch.mounts],
    argv,
    hooks,
    workingDir,
    array,
  };
  const hookVariables = Object.fromEntries(
    Object.entries(hooks).map(([name, words]) => [`${name}_argv`, words]),
  );
  const field = workingDir === around.submitDir && { working_dir_field: 'spec.submitDir' };
  const part = container
    ? within(process.field, () => containerPart(container, inputs, setting))
    : {
        shell: HOST,
        variables: { argv, ...hookVariables, working_dir: workingDir, ...field },
        files: [],
        entries: [],
      };
  return {
    ...part,
    hostDirectory: container ? (around.submitDir ?? real.job) : workingDir,
    variables: { ...launch.variables, ...part.variables },
    directories: [
      ...mounts.flatMap(({ target }) =>
        target.startsWith(`${seen.io}/`) ? real.io + target.slice(seen.io.length) : [],
      ),
      ...(spec.volumes ?? []).map((volume, at) => `${directory}/${volumeDirectory(volume, at)}`),
    ],
    files: [
      { path: 'io/env', content: envFile(process, inputs, around, seen, ahead) },
      ...(script === undefined ? [] : [textFile('io/script', script)]),
      ...hookScripts.map(([name, text]) => textFile(`io/${name}`, text)),
      ...upstreamFiles(around.upstream, !enclosed),
      ...inputs.volumeFiles,
      ...part.files,
    ],
  };
}
