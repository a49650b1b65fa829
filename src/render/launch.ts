import type { Mpi } from '../api/process.js';
import type { NamedProcess } from '../api/processes.js';
import { Refusal } from '../api/reasons.js';
import { MAIN } from '../api/supervision.js';
import type { Request } from '../slurm/request.js';
import { refuseHeterogeneous } from './extra-args.js';
import { requestFromFields, sizeArguments } from './request.js';
import type { ContainerMount } from './runtimes/runtime.js';
import type { ShellVariables } from './shell.js';
import { resolveField } from './site-path.js';
import type { Target } from './target.js';

/** How srun starts a process. */
export interface Launch {
  variables: ShellVariables;
  /** The site's MPI, and what a script's own srun calls inherit. */
  env: Record<string, string>;
  mounts: ContainerMount[];
}

/** What a process's launch depends on, of the whole job. */
export interface LaunchSetting {
  request: Request;
  supervised: boolean;
  /** An option with no field has Slurm work out the number of tasks. */
  countsTasks: boolean;
  /** The services whose CPUs can't be theirs alone. */
  sharingCores: string[];
}

/** What a cluster allows when it has no policy.allowedSrunArgs: binding, placement and output. */
const DEFAULT_ALLOWED =
  `cpu-bind cpu-freq distribution exact gpu-bind gpu-freq gres-flags hint label mem-bind network
  ntasks-per-core ntasks-per-socket overcommit overlap quiet threads-per-core unbuffered verbose wait`.split(
    /\s+/,
  );

/** These would take the step out of its container, its allocation or its log. */
const NEVER =
  /^(container.*|no-container.*|environment|image|jobid|export|output|error|chdir|multi-prog|(task-)?(pro|epi)log)$/;

function checkSrunArgs(args: string[], { cluster, tenancy }: Target): void {
  const allowed = (tenancy.rules.allowedSrunArgs ?? DEFAULT_ALLOWED).map((name) => name.replace(/^--/, ''));
  args.forEach((arg, at) => {
    const name = /^--([a-z][a-z0-9-]*)(=|$)/.exec(arg)?.[1];
    const origin = `spec.srunArgs[${at}]`;
    if (name === undefined)
      throw new Refusal(
        'InvalidSpec',
        `${origin}: write "${arg}" as --name or --name=value, with the long name`,
      );
    if (NEVER.test(name))
      throw new Refusal(
        'PolicyViolation',
        `${origin}: --${name} can't be used; it would break the operator's hold on the step`,
      );
    if (allowed.includes(name)) return;
    throw new Refusal(
      'PolicyViolation',
      `${origin}: --${name} is not allowed on cluster "${cluster.metadata.name}"; remove it, or ask for it to be added to policy.allowedSrunArgs`,
    );
  });
}

/** Each of spec.mpi's fields, with its srun option and the variable that srun reads in its place. */
const MPI_OPTIONS = [
  ['type', 'mpi', 'SLURM_MPI_TYPE'],
  ['cpuBind', 'cpu-bind', 'SLURM_CPU_BIND'],
  ['memBind', 'mem-bind', 'SLURM_MEM_BIND'],
  ['gpuBind', 'gpu-bind', 'SLURM_GPU_BIND'],
  ['distribution', 'distribution', 'SLURM_DISTRIBUTION'],
  ['hint', 'hint', 'SLURM_HINT'],
] as const;

function hostMpi({ useHost }: Mpi, { cluster, variables }: Target): Pick<Launch, 'env' | 'mounts'> {
  const { mounts = [], env = [] } = useHost ? (cluster.spec.mpi ?? {}) : {};
  if (useHost && mounts.length + env.length === 0) {
    throw new Refusal(
      'InvalidSpec',
      `spec.mpi.useHost: cluster "${cluster.metadata.name}" doesn't say where its MPI is; ask for mpi.mounts to be set there, or use spec.mounts`,
    );
  }
  return {
    env: Object.fromEntries(env.map(({ name, value }) => [name, value])),
    mounts: mounts.map(({ hostPath, mountPath, readOnly = false }) => ({
      field: '',
      source: resolveField(hostPath, "the cluster's mpi.mounts", variables),
      target: mountPath,
      readOnly,
    })),
  };
}

const PER_TASK = ['CPUS_PER_TASK', 'CPUS_PER_GPU', 'GPUS_PER_TASK', 'TRES_PER_TASK', 'NTASKS_PER_GPU'];

/** A step that states CPUs or GPUs has them to itself. --mem=0 lets it use the job's memory without taking it. */
function stepArguments(own: Request, sharesCores: boolean): string[] {
  const dedicated = own.cpus !== undefined || Object.values(own.gpus ?? {}).some(Boolean);
  const sharing = [
    ...(dedicated && !sharesCores ? ['--exact', '--immediate=60'] : ['--overlap']),
    ...(own.memory ? [] : ['--mem=0']),
  ];
  const none = Object.values(own.gpus ?? {}).includes(0) || (dedicated && !own.gpus);
  return [...sharing, ...sizeArguments(own), ...(none ? ['--gres=none'] : [])];
}

export function planLaunch(
  { name, field, spec }: NamedProcess,
  { request: job, supervised, countsTasks, sharingCores }: LaunchSetting,
  target: Target,
  contained: boolean,
): Launch {
  const { srunArgs = [], script, resources } = spec;
  refuseHeterogeneous(srunArgs, `${field}.srunArgs`);
  checkSrunArgs(srunArgs, target);
  const mpi: Mpi = spec.mpi ? { type: target.cluster.spec.mpi?.type, ...spec.mpi } : {};
  const chosen = MPI_OPTIONS.flatMap(([key, option, variable]) =>
    mpi[key] === undefined ? [] : { option, variable, value: mpi[key] },
  );
  const once = script !== undefined;
  if (once && (srunArgs.length > 0 || (resources?.tasks ?? resources?.tasksPerNode) !== undefined)) {
    const culprit = srunArgs.length > 0 ? 'spec.srunArgs' : `${field}.resources`;
    throw new Refusal(
      'InvalidSpec',
      `${culprit} is for tasks, and a script runs once; use spec.command, or call srun in the script`,
    );
  }

  // main has the job's own shape, unless it states another.
  const inherits = name === MAIN && resources === undefined;
  const own = inherits ? job : requestFromFields({ resources }, field);
  const placed = supervised && (!inherits || spec.placement !== undefined || (once && contained));
  const host = hostMpi(mpi, target);
  // With no count, srun would start as many tasks as fit in what Slurm gave, which may be more than was asked.
  const given = (pattern: RegExp): boolean => srunArgs.some((arg) => pattern.test(arg));
  const counted =
    given(/^--(ntasks|ntasks-per-node|nodes)=/) ||
    job.tasks !== undefined ||
    countsTasks ||
    Boolean(job.gpus?.task && Object.keys(job.gpus).length > 1);
  // srun doesn't inherit --cpus-per-task on 22.05 and 23.02. With it, a step has only those CPUs' share of the
  // memory, unless --mem=0 gives it all.
  const repeated = job.cpus?.per === 'task' ? [`--cpus-per-task=${job.cpus.count}`] : [];
  return {
    mounts: contained ? host.mounts : [],
    env: {
      ...host.env,
      ...(once && Object.fromEntries(chosen.map(({ variable, value }) => [variable, value]))),
    },
    variables: {
      launch: once ? 'once' : 'srun',
      own_srun_args: once ? [] : [...chosen.map(({ option, value }) => `--${option}=${value}`), ...srunArgs],
      srun_args: inherits
        ? [
            ...repeated,
            ...(supervised ? ['--overlap'] : []),
            ...(given(/^--mem(-per-.pu)?=/) ? [] : ['--mem=0']),
          ]
        : stepArguments(own, sharingCores.includes(name)),
      ...(!counted && { tasks_per_node: String(job.tasksPerNode ?? 1) }),
      ...(supervised && { supervised: 'yes' }),
      ...(placed && {
        placed: 'yes',
        tasks: String((inherits && own.tasksPerNode ? undefined : own.tasks) ?? ''),
        tasks_per_node: String(own.tasksPerNode ?? ''),
        uninherited: inherits
          ? []
          : [...PER_TASK, 'GPUS_PER_NODE', 'MEM_PER_NODE', 'MEM_PER_CPU', 'MEM_PER_GPU'].map(
              (one) => `SLURM_${one}`,
            ),
      }),
    },
  };
}
