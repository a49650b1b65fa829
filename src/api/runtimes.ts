import { z } from 'zod';
import { cel, interval, matching, text } from './fields.js';
import { memory } from './request.js';

/** In the order in which one is chosen, where a cluster names no default. */
export const runtimeName = z.enum([
  'host',
  'edf',
  'pyxis',
  'apptainer',
  'singularity',
  'charliecloud',
  'enroot',
  'shifter',
  'sarus',
  'podman-hpc',
  'podman',
  'oci',
]);
export type RuntimeName = z.infer<typeof runtimeName>;
export type ContainerRuntimeName = Exclude<RuntimeName, 'host'>;

export const imageName = matching(
  1024,
  '^([A-Za-z0-9][A-Za-z0-9._:/@#-]*|[/~$][^[:cntrl:]]+)$',
  'must be an image reference such as example.org/team/app:1.2, or an absolute path at the site',
);

const annotations = z.record(z.string(), text(4096)).meta({
  maxProperties: 64,
  description: 'Annotations for the Container Engine, such as com.hooks.cxi.enabled: "true".',
});

const flags = z.array(text(1024)).max(64);

const settings = z.object({
  path: matching(4096, '^/[^:[:cntrl:]]*$', 'must be an absolute path with no colon')
    .optional()
    .describe("The runtime's program, or its directory, if it isn't on the PATH."),
  extraArgs: flags.optional().describe('More flags for the command that starts each container.'),
  gpuArgs: flags.optional().describe("Flags for jobs with GPUs, in place of the runtime's usual ones."),
});

export const runtimes = z
  .object({
    default: runtimeName
      .optional()
      .describe('For jobs that have an image and name no runtime. Default: the first that is found.'),
    gpuVendor: z
      .enum(['nvidia', 'amd'])
      .optional()
      .describe('Chooses the flags that bring GPUs into a container. Default: nvidia.'),
    charliecloud: settings
      .extend({
        format: z
          .enum(['directory', 'squashfs'])
          .optional()
          .describe('How images are cached. Default: directory.'),
      })
      .optional()
      .describe('Charliecloud.'),
    edf: settings
      .extend({
        baseEnvironments: z
          .array(text(1024))
          .max(10)
          .optional()
          .describe('The EDFs that every job inherits from.'),
        annotations: annotations.optional(),
      })
      .optional()
      .describe('The CSCS Container Engine. path is that of Enroot, which pulls; extraArgs go to srun.'),
    pyxis: settings.optional().describe('Pyxis. path is that of Enroot, which pulls; extraArgs go to srun.'),
    enroot: settings.optional().describe('Enroot without Pyxis.'),
    apptainer: settings.optional().describe('Apptainer.'),
    singularity: settings.optional().describe('SingularityCE.'),
    oci: settings
      .optional()
      .describe("Slurm's --container. path is that of skopeo and umoci, which pull; extraArgs go to srun."),
    podman: settings.optional().describe('Rootless Podman.'),
    'podman-hpc': settings.optional().describe('podman-hpc.'),
    shifter: settings.optional().describe('Shifter.'),
    sarus: settings.optional().describe('Sarus.'),
  })
  .describe('Container runtimes.');
export type Runtimes = z.infer<typeof runtimes>;

export const images = z
  .object({
    pullOn: z
      .enum(['Allocation', 'LoginNode'])
      .optional()
      .describe("Where images are pulled. Default: in the job's allocation."),
    architecture: matching(32, '^[a-z0-9_]+$', 'must be as uname -m prints it, such as x86_64 or aarch64')
      .optional()
      .describe(
        "The compute nodes' architecture, for pulls on the login node. Default: what Slurm says of the partition.",
      ),
    maxAge: interval
      .optional()
      .describe('Cached images that no job has used for this long are removed. Default: 30d.'),
    maxSize: memory
      .optional()
      .describe("Past this size, a login's least recently used images are removed. Default: 200Gi."),
  })
  .describe('Pulling and caching images.');

export const containerOptions = z
  .object({
    writable: z
      .boolean()
      .optional()
      .describe(
        'Let the payload write to the image; the changes are thrown away. Default: yes, where the runtime does that at no cost.',
      ),
    root: z.boolean().optional().describe('Appear as root inside. It gives no privilege at the site.'),
    mountHome: z.boolean().optional().describe("Mount the account's home directory, at its own path."),
    entrypoint: z
      .boolean()
      .optional()
      .describe("Run through the image's ENTRYPOINT. Default: only if there is no command and no script."),
    imageWorkingDir: z
      .boolean()
      .optional()
      .describe("With no workingDir, start in the image's WORKDIR, where the runtime can tell it."),
    privateTmp: z
      .boolean()
      .optional()
      .describe("Give the container a /tmp of its own, where the runtime would mount the node's."),
    annotations: annotations.optional(),
  })
  .describe("How the container is run. An option that the runtime can't honour is refused.");

export const prepare = z
  .object({
    commands: z
      .array(text(16_384))
      .min(1)
      .max(64)
      .optional()
      .describe('Shell commands, run in turn as root in the image.'),
    dockerfile: text(65_536)
      .optional()
      .describe('With Charliecloud: instructions on top of the image. COPY reads spec.files.'),
  })
  .meta({
    description: "Customises the image, in the job's allocation. The result is cached by this content.",
    ...cel({ rule: 'has(self.commands) || has(self.dockerfile)', message: 'set commands or dockerfile' }),
  });
