import { posix } from 'node:path';
import { MAIN } from '../api/supervision.js';
import { type Attempt, attemptDirectory, clusterDirectory, slurmJobName } from './attempt.js';
import { imageKey, pullPart } from './container/files.js';
import { fullForm } from './container/image.js';
import { placesOf, stagingPart } from './data/files.js';
import { type InputFile, textFile } from './input-file.js';
import type { JobInputs } from './inputs.js';
import { logPath } from './layout.js';
import { outputPart } from './output-files.js';
import type { Plan } from './plan.js';
import { MATCHES, PRELUDE } from './prelude.js';
import { processPart, type Surroundings, type Upstream } from './process-files.js';
import { sbatchArguments } from './request.js';
import { SUPERVISOR } from './services/plan.js';
import { readBeside } from './read-beside.js';
import { assignments, type ShellVariables } from './shell.js';

/** The version of the attempt directory's layout, stored in each one. */
const DIRECTORY_FORMAT = 1;

/** A script that arrives cut short must not end with 0. hpcjob_main takes the trap away. */
const HEAD = `#!/bin/bash -p\ntrap 'echo "hpcjob: run.sh is cut short" >&2; exit 1' EXIT`;
const LIFECYCLE = [
  HEAD,
  PRELUDE,
  MATCHES,
  ...['signals.sh', 'srun.sh', 'receipt.sh', 'run.sh'].map((name) => readBeside(name, import.meta.url)),
].join('\n');

/** Everything that is sent to the site for one attempt. */
export interface Bundle {
  directory: string;
  jobDirectory: string;
  /** The batch script, run.sh. It depends on the runtime and the features in use: no text of the job's is in it. */
  script: string;
  /** Relative to `directory`. */
  files: InputFile[];
  /** Those that no file implies. */
  directories: string[];
  sbatchArguments: string[];
  /** The login's variables that sbatch must not see. */
  overridden: string[];
}

export interface Destination {
  workDir: string;
  attempt: Attempt;
  /** The HpcJob's name. */
  name: string;
  /** The job directory of an array's earlier attempt, which this one goes on in. It has the job's files already. */
  jobDirectory?: string;
  upstream?: Upstream[];
}

interface Script {
  text: string;
  file: InputFile;
}

/** There are few, since no text of a job's is in them. Each is 27 kB or more, and a burst holds thousands of bundles. */
const scripts = new Map<string, Script>();

function scriptWith(...shells: (string | undefined)[]): Script {
  const ending = [...shells.filter(Boolean), 'hpcjob_main "$@"\n'].join('\n');
  const known = scripts.get(ending);
  if (known) return known;
  const text = `${LIFECYCLE}\n${ending}`;
  const script = { text, file: textFile('run.sh', text) };
  scripts.set(ending, script);
  return script;
}

/** Its last line shows that it arrived whole. */
const planFile = (variables: ShellVariables): InputFile =>
  textFile('plan', assignments({ ...variables, plan_is_whole: 'yes' }));

/** What receipt.sh checks before the payload, and counts after it. */
function receiptVariables({ bundles, data }: Plan, sent: InputFile[]): ShellVariables {
  return {
    sent: sent.flatMap(({ path, content, mode }) => (mode === 'link' ? [] : `${content.length} ${path}`)),
    bundles: bundles.map(({ name }) => name),
    ...(data.submitDir && {
      bundle_roots: bundles.map(({ inSubmitDir }) => (inSubmitDir && data.submitDir) || ''),
    }),
    ...Object.fromEntries(bundles.map(({ paths }, at) => [`globs_${at}`, paths])),
  };
}

/** Jobs drop their markers here. It is also how remove.sh knows a cluster's directory, so it is made with each job. */
const wakeOf = ({ workDir, attempt }: Destination): string => `${clusterDirectory(workDir, attempt)}/.wake`;
const cacheOf = ({ workDir, attempt }: Destination): string =>
  `${clusterDirectory(workDir, attempt)}/.images`;

/** A pull on the login node. Jobs that have the same `entry` and `architecture` can share one. */
export interface PullBundle {
  image: string;
  entry: string;
  architecture: string;
  /** Pull even if the cache has the image. */
  fresh: boolean;
  script: string;
  files: InputFile[];
}

/** One for each of the job's images that is pulled on the login node. */
export function renderPulls({ processes }: Plan, inputs: JobInputs, destination: Destination): PullBundle[] {
  const cache = cacheOf(destination);
  return processes.flatMap(({ container }, at) => {
    if (container?.pullOn !== 'LoginNode' || 'path' in container.image) return [];
    const login = inputs.processes[at]?.registryLogin;
    const part = pullPart(container, login, cache);
    return {
      image: fullForm(container.image),
      entry: `${cache}/${imageKey(container, login)}`,
      architecture: container.architecture ?? '',
      fresh: container.pullPolicy === 'Always',
      script: scriptWith(part.shell).text,
      files: [planFile(part.variables), ...part.files],
    };
  });
}

function surroundingsOf(plan: Plan, destination: Destination, directory: string): Surroundings {
  const { attempt, name, jobDirectory = `${directory}/job`, upstream = [] } = destination;
  return {
    cache: cacheOf(destination),
    places: placesOf(plan.data, attempt, directory, jobDirectory),
    scratchMountPath: plan.data.scratch?.mountPath,
    submitDir: plan.data.submitDir,
    upstream,
    array: plan.request.array !== undefined,
    env: {
      HPCJOB_NAME: name,
      HPCJOB_NAMESPACE: attempt.namespace,
      HPCJOB_ATTEMPT: String(attempt.number),
    },
  };
}

/** main lives in the attempt's directory itself. Each other service has one of the same shape, under services/. */
export function renderBundle(plan: Plan, inputs: JobInputs, destination: Destination): Bundle {
  const { workDir, attempt } = destination;
  const directory = attemptDirectory(workDir, attempt);
  const around = surroundingsOf(plan, destination, directory);
  const { array, places } = around;
  const id = `${attempt.namespace}_${attempt.uid}_${attempt.number}`;
  const { whole } = plan.request.array ?? {};
  const common = {
    wake: `${wakeOf(destination)}/${id}`,
    job: places.job,
    array: array ? 'yes' : '',
    ...(whole && {
      whole_array: Object.entries(whole).map(
        ([name, value]) => `SLURM_ARRAY_TASK_${name.toUpperCase()}=${value}`,
      ),
    }),
    expects_term: plan.expectsTerm ? 'yes' : '',
  };
  const parts = plan.processes.flatMap((process, at) => {
    const home = process.name === MAIN ? '.' : `services/${process.name}`;
    const own = inputs.processes[at];
    return own ? { home, ...processPart(process, own, posix.join(directory, home), around) } : [];
  });
  const main = parts.find(({ home }) => home === '.');
  const staging = stagingPart(plan.data, places, array);
  const output =
    plan.outputFiles &&
    outputPart(plan.outputFiles, {
      base: main?.hostDirectory ?? places.job,
      jobName: plan.request.jobName ?? destination.name,
      isRetry: attempt.number > 1,
    });
  // A file that has a mode replaces what is in its place, where any other would be written through it.
  const files = inputs.files.map((file) => (plan.data.upload ? { ...file, mode: file.mode ?? 0o600 } : file));
  const masks = inputs.secrets.map((secret) => `${secret.toString('base64')}\n`).join('');
  // The cache keeps an image for as long as a job that has signed for it may still run.
  const leases = parts
    .flatMap(({ entries }) => entries)
    .flatMap((entry) => [`${entry}/users/${id}`, `${entry}/used`]);
  const under = (home: string, files: InputFile[]): InputFile[] =>
    files.map((file) => ({ ...file, path: posix.join(home, file.path) }));
  const sent = [
    ...(plan.burstBuffer.length > 0 ? [textFile('burst-buffer', `${plan.burstBuffer.join('\n')}\n`)] : []),
    ...(destination.jobDirectory ? [] : under('job', files)),
    ...parts.flatMap((part) =>
      under(part.home, [
        ...(part === main ? [] : [scriptWith(part.shell).file, planFile({ ...common, ...part.variables })]),
        ...part.files,
      ]),
    ),
  ];
  return {
    directory,
    jobDirectory: places.job,
    script: scriptWith(main?.shell, staging?.shell, output?.shell, plan.supervision && SUPERVISOR).text,
    directories: [
      wakeOf(destination),
      places.job,
      `${directory}/io`,
      ...(array || plan.supervision ? [`${directory}/logs`] : []),
      ...parts.flatMap(({ directories }) => directories),
    ],
    files: [
      textFile('format', `${DIRECTORY_FORMAT}\n`),
      planFile({
        ...common,
        asks_slurm: plan.asksSlurm ? 'yes' : '',
        ...main?.variables,
        ...staging?.variables,
        ...output?.variables,
        ...plan.supervision,
        ...receiptVariables(plan, sent),
      }),
      // Never empty, so that one which a scratch purge has removed can be told from one with nothing to hide.
      textFile('masks', `${masks}\n`),
      ...sent,
      ...[...new Set(leases)].map((lease) => textFile(posix.relative(directory, lease), `${directory}\n`)),
    ],
    overridden: plan.overridden,
    sbatchArguments: [
      ...sbatchArguments(plan.request, plan.extra),
      ...(plan.burstBuffer.length > 0 ? [`--bbf=${directory}/burst-buffer`] : []),
      '--parsable',
      `--job-name=${slurmJobName(attempt, plan.jobNamePrefix, plan.request.jobName)}`,
      `--chdir=${directory}`,
      `--output=${directory}/${logPath({ index: array ? '%a' : undefined })}`,
      '--open-mode=append',
      '--export=ALL',
    ],
  };
}
