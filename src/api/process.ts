import { z } from 'zod';
import { atMostOne, cel, matching, objectName, text } from './fields.js';
import { envSource, envVar, file, mount } from './inputs.js';
import { containerOptions, imageName, prepare, runtimeName } from './runtimes.js';
import { failurePolicy, hooks, placement, readinessProbe, startAfter } from './supervision.js';

const argv = z.array(text(131_000)).max(4096);

const srunValue = (description: string): z.ZodOptional<z.ZodString> =>
  matching(1024, '^[A-Za-z0-9_:,=*+-]+$', 'must be a value as srun takes it, with no spaces')
    .optional()
    .describe(description);

export const mpiType = matching(32, '^[a-z0-9_]+$', 'must be one that srun --mpi=list prints, such as pmix');

const mpi = z
  .object({
    type: mpiType
      .optional()
      .describe("srun's --mpi, such as pmix or pmi2. Default: the cluster's, else Slurm's."),
    cpuBind: srunValue('--cpu-bind, such as cores.'),
    memBind: srunValue('--mem-bind, such as local.'),
    gpuBind: srunValue('--gpu-bind, such as closest.'),
    distribution: srunValue('--distribution, such as block:cyclic.'),
    hint: srunValue('--hint, such as nomultithread.'),
    useHost: z
      .boolean()
      .optional()
      .describe("Bring in the site's MPI, with the mounts and variables of the cluster's spec.mpi."),
  })
  .describe("How ranks are launched. A script's own srun calls inherit it.");
export type Mpi = z.infer<typeof mpi>;

/** What the top-level process and every service can set. */
export const processFields = {
  image: imageName
    .optional()
    .describe('A container image: a reference, or an absolute path at the site. None: run on the host.'),
  imagePullPolicy: z
    .enum(['Always', 'IfNotPresent', 'Never'])
    .optional()
    .describe('When to pull it. Default: IfNotPresent, whatever the tag.'),
  imagePullSecrets: z
    .array(
      z.object({
        name: objectName.describe("Its name, in the job's namespace."),
        optional: z
          .boolean()
          .optional()
          .describe("Do without it where it is missing, or the runtime can't log in."),
      }),
    )
    .max(16)
    .optional()
    .describe('Secrets of the type kubernetes.io/dockerconfigjson.'),
  container: containerOptions.optional(),
  prepare: prepare.optional(),
  runtime: runtimeName.optional().describe("The container runtime. Default: the cluster's."),
  command: argv
    .min(1)
    .optional()
    .describe(
      "The program and its arguments, launched with srun once for each task. Replaces the image's ENTRYPOINT.",
    ),
  args: argv.optional().describe("Arguments for command, script or the image's ENTRYPOINT, taken literally."),
  script: text(524_288)
    .min(1)
    .optional()
    .describe('A script, run once. Its #! line is honoured and its #SBATCH lines are read.'),
  env: z.array(envVar).max(1024).optional().describe('Environment variables. They win over envFrom.'),
  envFrom: z
    .array(envSource)
    .max(64)
    .optional()
    .describe('Secrets and ConfigMaps whose keys become variables.'),
  files: z.array(file).max(256).optional().describe('Files to put in the job directory before it starts.'),
  mounts: z.array(mount).max(64).optional().describe('Site paths to mount in the container.'),
  workingDir: text(4096)
    .min(1)
    .optional()
    .describe('Where the payload starts: absolute, or relative to the job directory, which is the default.'),
  mpi: mpi.optional(),
  srunArgs: z
    .array(text(1024))
    .max(64)
    .optional()
    .describe("More srun options, such as --label. Each must be in the cluster's policy.allowedSrunArgs."),
  startAfter: startAfter.optional(),
  readinessProbe: readinessProbe.optional(),
  placement: placement.optional(),
  failurePolicy: failurePolicy.optional(),
  hooks: hooks.optional(),
};

export type ProcessSpec = z.infer<z.ZodObject<typeof processFields>>;

export const processRules: Parameters<typeof cel> = [
  atMostOne('script', 'command'),
  {
    rule: "!has(self.runtime) || self.runtime != 'host' || !has(self.image)",
    message: 'host takes no image',
    fieldPath: '.runtime',
  },
];

/** In CEL: the object names something to run. */
export const HAS_PAYLOAD = 'has(self.script) || has(self.command) || has(self.image)';
