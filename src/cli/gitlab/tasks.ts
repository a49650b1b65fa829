import type { HpcJobSpec } from '../../api/hpcjob.js';
import { REMOVE } from '../../render/prelude.js';
import { directiveWord, readDirectivesAs } from '../../slurm/directives.js';
import { formatOption, OptionError } from '../../slurm/options.js';
import { type Build, BuildFailure } from './build.js';
import { type PullLogin, pullLoginOf, pullPolicyOf } from './image.js';

/** One HpcJob of a CI job. */
export interface Task {
  stage: string;
  spec: HpcJobSpec;
  /** Where each line of spec.script came from, for the operator's messages. */
  origins: string[];
  /** Files that must go through a Secret, by name. */
  secretFiles?: Record<string, Buffer>;
  /** Goes through the same Secret. */
  pullLogin?: PullLogin;
}

type Sources = [origin: string, parameters?: string][];

const MAX_PARAMETERS = 4096;
const HELPER_DEFAULTS = '--ntasks=1 --time=30';
/** In case cleanup never runs. */
const TTL_SECONDS = 3600;

/** These would change what runs and where, which is for `image` and the runner's configuration to say. */
const NOT_SCHEDULING = /^((no-)?container(-.*)?|image|volume|chdir|array)$/;

const RUN_STAGE = [
  'if command -v bash >/dev/null; then exec bash "$HPCJOB_DIR/stage"; fi',
  'exec sh "$HPCJOB_DIR/stage"',
];

/** Later options win. The operator reads the lines as it does any script's, under the cluster's policy. */
function scriptOf(sources: Sources, body: string[]): Pick<Task, 'origins'> & { script: string } {
  const options = sources.flatMap(([origin, text = '']) => {
    if (text.length > MAX_PARAMETERS)
      throw new OptionError(origin, `it may hold ${MAX_PARAMETERS} characters`);
    return readDirectivesAs(`#SBATCH ${text.replace(/[\r\n]/g, ' ')}`, () => origin).options;
  });
  const misfit = options.find(({ name }) => NOT_SCHEDULING.test(name));
  if (misfit)
    throw new OptionError(
      misfit.origin,
      `--${misfit.name} can't be used; ask only for resources and scheduling`,
    );
  const header = options.map((option) => `#SBATCH ${directiveWord(formatOption(option))}`);
  return {
    script: ['#!/bin/sh', ...header, ...body, ''].join('\n'),
    origins: ['', ...options.map(({ origin }) => origin)],
  };
}

function specOf({ rule }: Build, script: string, image: string | undefined, mount: string): HpcJobSpec {
  return {
    cluster: rule.cluster,
    script,
    ttlSecondsAfterFinished: TTL_SECONDS,
    ...(image !== undefined && {
      image,
      imagePullSecrets: rule.image_pull_secrets?.map((name) => ({ name })),
      mounts: [{ hostPath: mount, mountPath: mount }],
    }),
  };
}

const helperParameters = ({ config }: Build): Sources => [
  ["the driver's default", HELPER_DEFAULTS],
  ['helper.parameters', config.helper.parameters],
];

function helperTask(build: Build, stage: string, body: string[], mount: string): Task {
  const { script, origins } = scriptOf(helperParameters(build), body);
  return { stage, origins, spec: specOf(build, script, build.config.helper.image, mount) };
}

function jobParameters({ response, config, parameters }: Build): Sources {
  const timeout = response.runner_info?.timeout;
  return [
    ["the CI job's timeout", timeout ? `--time=${Math.ceil(timeout / 60)}` : ''],
    ['job.parameters', config.job.parameters],
    ['SCHEDULER_PARAMETERS', parameters],
  ];
}

/** A stage that runs the pipeline's own commands. */
export function userTask(build: Build, stage: string): Task {
  // The runner gives after_script 5 minutes, too few to queue for the job's resources or to pull its image again.
  const isAfter = stage === 'after_script';
  const sources: Sources = isAfter
    ? [...helperParameters(build), ['AFTER_SCRIPT_PARAMETERS', build.afterScriptParameters]]
    : jobParameters(build);
  try {
    const { script, origins } = scriptOf(sources, RUN_STAGE);
    const spec = specOf(build, script, build.image, build.directory);
    if (build.image === undefined) return { stage, origins, spec };
    const policy = pullPolicyOf(build);
    const imagePullPolicy = isAfter && policy === 'Always' ? 'IfNotPresent' : policy;
    return { stage, origins, spec: { ...spec, imagePullPolicy }, pullLogin: pullLoginOf(build) };
  } catch (error) {
    throw error instanceof OptionError ? new BuildFailure(error.message) : error;
  }
}

/** The runner's script holds the job's token and variables, so it is never part of a spec. */
export function stageTask(build: Build, stage: string, script: Buffer): Task {
  const isUsers = /^(build_script|after_script|step_.*)$/.test(stage);
  const { token, variables } = build.response;
  // The operator hides each line of a Secret in the log that others in the namespace can read.
  const masked = [token, ...(variables ?? []).flatMap(({ value, masked }) => (masked ? value : []))].join(
    '\n',
  );
  return {
    ...(isUsers ? userTask(build, stage) : helperTask(build, stage, RUN_STAGE, build.projectDir)),
    secretFiles: { stage: script, masked: Buffer.from(masked) },
  };
}

/** A directory that is there already, and isn't from an earlier try, is somebody's own: cleanup must not get it. */
const MAKE_DIRECTORY = [
  'umask 077',
  'command mkdir -p -- "${1%/*}" || exit',
  '[ -f "$1/.made-by-hpcjob" ] || { command mkdir -- "$1" && : >"$1/.made-by-hpcjob"; } || exit',
  'echo "Running on Slurm, in $1"',
];

/** Makes or removes the build's directory. */
export function directoryTask(build: Build, stage: 'prepare' | 'cleanup'): Task {
  const body = stage === 'prepare' ? MAKE_DIRECTORY : [REMOVE, 'hpcjob_remove "$1"'];
  const task = helperTask(build, stage, body, build.rule.builds_dir);
  return { ...task, spec: { ...task.spec, args: [build.directory] } };
}
