import { z } from 'zod';
import {
  cel,
  conditions,
  count,
  interval,
  matching,
  metadata,
  objectName,
  observedGeneration,
  sitePath,
  text,
  timestamp,
} from './fields.js';
import { mount, variableName } from './inputs.js';
import type { Kind } from './kind.js';
import { mpiType } from './process.js';
import { jobName } from './request.js';
import { images, runtimeName, runtimes } from './runtimes.js';
import { jobDefaults, pastRate, price, rate, rules, sshSecretRef, tenant, userName } from './tenant.js';

const hostName = matching(
  253,
  '^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$',
  'must be a host name or address, with no user or port',
);
const port = z.int().min(1).max(65_535).optional().describe('Default: 22.');

const jumpHost = z.object({
  host: hostName.describe('Its name or address.'),
  port,
  user: userName.optional().describe('Default: the user that logs in at the site.'),
  secretRef: sshSecretRef.optional().describe('Default: the Secret that logs in at the site.'),
});

const ssh = z
  .object({
    hosts: z.array(hostName).min(1).max(16).describe('The login nodes, tried in turn.'),
    port,
    user: userName.describe('The account to log in as.'),
    secretRef: sshSecretRef,
    jumpHosts: z
      .array(jumpHost)
      .max(4)
      .optional()
      .describe('Hosts to go through, in order. The key of each is checked.'),
    client: z
      .enum(['ssh2', 'openssh'])
      .optional()
      .describe(
        'openssh runs the ssh program, which can use user certificates and host authorities. Default: ssh2.',
      ),
    loginShell: z
      .boolean()
      .optional()
      .describe('Start bash as a login shell, which gives it `module` at most sites. Default: true.'),
    maxChannels: z
      .int()
      .min(1)
      .max(64)
      .optional()
      .describe('The most SSH sessions open at once. Default: 5.'),
    idleTimeout: interval
      .optional()
      .describe('How long a personal login stays connected with no work. Default: 2m.'),
  })
  .describe('How to reach the site.');

const policy = z
  .object({
    ...rules.shape,
    maxActiveJobs: count
      .optional()
      .describe('The most jobs that may be in Slurm at once. The rest wait, in fair order.'),
    requireQuota: z.boolean().optional().describe('Refuse jobs that no ComputeQuota covers.'),
    blockedNamespaces: z
      .array(objectName)
      .max(1024)
      .optional()
      .describe('Namespaces whose jobs are refused, whatever tenants says.'),
  })
  .describe('What jobs may ask for.');

const mpi = z
  .object({
    type: mpiType.optional().describe('For jobs that have spec.mpi and name no type.'),
    mounts: z
      .array(mount)
      .max(64)
      .optional()
      .describe('For mpi.useHost: the libraries to mount in containers.'),
    env: z
      .array(
        z.object({
          name: variableName.describe("The variable's name."),
          value: text(4096).describe("Its value. A job's own env wins."),
        }),
      )
      .max(64)
      .optional()
      .describe('For mpi.useHost: variables such as LD_LIBRARY_PATH.'),
  })
  .describe("The site's MPI.");

const spec = z
  .object({
    default: z.boolean().optional().describe('Use this cluster for jobs that name none.'),
    suspend: z.boolean().optional().describe('Take no new jobs, and keep following those already in Slurm.'),
    ssh,
    workDir: sitePath.describe(
      'Where job directories go. The compute nodes must see it too. It may use ~, $HOME, $USER and $SCRATCH.',
    ),
    keepJobDirectories: z
      .boolean()
      .optional()
      .describe("Keep a job's directory when its HpcJob is deleted, and its batch script when it succeeds."),
    setup: z
      .array(text(8192))
      .max(64)
      .optional()
      .describe(
        'bash lines run after logging in, such as `module load slurm`. Jobs inherit what they export.',
      ),
    slurmPath: matching(4096, '^/[^:[:cntrl:]]*$', 'must be an absolute path with no colon')
      .optional()
      .describe("The directory of Slurm's commands, if they aren't on the PATH."),
    maxSubmitsPerSecond: z
      .number()
      .min(0.01)
      // The API server rounds a minimum down when it checks a whole number.
      .meta(cel({ rule: 'self > 0.0', message: 'must be above 0; leave it out for no limit' }))
      .optional()
      .describe('The most sbatch calls a second for each login. Default: no limit.'),
    pollInterval: interval
      .optional()
      .describe('How often to run squeue when nothing is happening. Default: 30s.'),
    minPollInterval: interval
      .optional()
      .describe('The shortest time between two polls, when jobs start, end or are cancelled. Default: 1s.'),
    markerInterval: interval
      .optional()
      .describe(
        'How often to list the directory in which jobs mark their start and end. While jobs only wait, that slows to every 10s. Give fractions of a second as in 0.2s; under 0.1s counts as 0.1s. Default: 0.5s.',
      ),
    lostAfter: interval
      .optional()
      .describe("How long Slurm may answer without knowing a job before it's Lost. Default: 10m."),
    accounting: z
      .enum(['Auto', 'None'])
      .optional()
      .describe('None never runs sacct, for a site where it always fails. Default: Auto, which finds out.'),
    jobNamePrefix: jobName
      .optional()
      .describe("Put before each job's name in Slurm, unless the name starts with it."),
    runtimes: runtimes.optional(),
    images: images.optional(),
    uploads: z
      .object({
        maxAge: interval
          .optional()
          .describe('How long one is kept after the last HpcJob that names it is gone. Default: 7d.'),
      })
      .optional()
      .describe('The folders that the plugin sends.'),
    mpi: mpi.optional(),
    localScratch: sitePath
      .optional()
      .describe('Where node-local scratch directories are made. Default: /tmp.'),
    defaults: jobDefaults.optional(),
    policy: policy.optional(),
    rates: z
      .array(rate)
      .max(64)
      .optional()
      .describe("What a minute costs. The first match applies; with none, Slurm's billing TRES."),
    price: price.optional(),
    tenants: z
      .array(tenant)
      .max(256)
      .optional()
      .describe(
        'Who may use the cluster, and how. The first match applies; when set, other namespaces are refused.',
      ),
  })
  .describe('The site, and the rules for jobs on it.');

const status = z
  .object({
    observedGeneration,
    conditions: conditions.optional().describe('Ready, with the cause when it is not.'),
    slurmVersion: z.string().optional().describe("Slurm's version."),
    accounting: z
      .enum(['Available', 'Unavailable', 'Disabled'])
      .optional()
      .describe('Whether sacct answers.'),
    warnings: z
      .array(z.string())
      .optional()
      .describe("What the site doesn't show, and rates that may not mean what they seem to."),
    rateHistory: z
      .array(
        z.object({
          since: timestamp.describe("When the operator took them up, on the site's clock."),
          rates: z.array(pastRate).describe('spec.rates as it then was.'),
          price: price.optional().describe('spec.price as it then was.'),
        }),
      )
      .optional()
      .describe(
        'The last 32 values of spec.rates and spec.price, oldest first. A run is charged by the one in force at its start.',
      ),
    workDir: z.string().optional().describe('spec.workDir as resolved at the site.'),
    partitions: z
      .array(
        z.object({
          name: z.string().describe("The partition's name."),
          default: z.boolean().optional().describe('Jobs that name no partition run here.'),
          state: z.string().describe('UP, DOWN, DRAIN or INACTIVE.'),
          maxTimeMinutes: z.int().optional().describe('The longest time limit; absent if there is none.'),
          maxNodes: z.int().optional().describe('The most nodes for one job.'),
          nodes: z.int().optional().describe('How many nodes it has.'),
          largestNode: z
            .object({
              cpus: z.int().describe('CPUs.'),
              memoryMi: z.int().describe('Memory, in MiB.'),
              gpus: z.int().describe('GPUs.'),
            })
            .optional()
            .describe('The most that one of its nodes has of each.'),
          billingWeights: z
            .record(z.string(), z.number())
            .optional()
            .describe('Its TRESBillingWeights; mem is for each MiB.'),
          gpuTypes: z.array(z.string()).optional().describe('The types of GPU on its nodes.'),
          shardsPerGpu: z.number().optional().describe('How many shards make one GPU.'),
          allowedQos: z
            .array(z.string())
            .optional()
            .describe('The QOS that it takes; absent if it takes all.'),
        }),
      )
      .optional()
      .describe('The partitions that the account sees.'),
    qos: z
      .array(
        z.object({
          name: z.string().describe("The QOS's name."),
          maxTimeMinutes: z.int().optional().describe('The longest time limit.'),
          maxPerJob: z.string().optional().describe('The most that one job may have, as Slurm writes it.'),
          maxPerUser: z.string().optional().describe("The most that a user's jobs may have together."),
          maxRunningJobs: z.int().optional().describe('The most jobs that a user may run at once.'),
          maxSubmittedJobs: z.int().optional().describe('The most jobs that a user may have in the queue.'),
        }),
      )
      .optional()
      .describe("The site's QOS and their limits."),
    logins: z
      .array(
        z.object({
          user: z.string().describe('The Unix account.'),
          secret: z.string().describe('The Secret with its key.'),
          reason: z.string().optional().describe("Ready, or why it can't be used."),
          message: z.string().optional().describe('The same in words.'),
          personal: z.boolean().optional().describe("It is, or was, in a tenant's logins."),
          idle: z
            .boolean()
            .optional()
            .describe(
              "A personal login with no work, which isn't connected. Its reason is the last one found.",
            ),
          retired: z
            .boolean()
            .optional()
            .describe('No longer in the spec, and kept for the jobs that were sent through it.'),
          workDirs: z
            .array(z.string())
            .optional()
            .describe('Its workDirs as resolved, after the last 8 that it had before.'),
          sweptUntil: timestamp.optional().describe('Every run that ended before this is in the ledger.'),
        }),
      )
      .optional()
      .describe("The cluster's login and its tenants'."),
    runtimes: z
      .array(
        z.object({
          name: runtimeName.describe("The runtime's name."),
          version: z.string().optional().describe('Its version, if it tells.'),
        }),
      )
      .optional()
      .describe('The runtimes found on the login node.'),
  })
  .describe('What the operator found at the site.');

export const slurmCluster = z.object({ metadata, spec, status: status.optional() });
export type SlurmCluster = z.infer<typeof slurmCluster>;
export type SlurmClusterSpec = SlurmCluster['spec'];
export type SlurmClusterStatus = z.infer<typeof status>;
export type AccountingState = NonNullable<SlurmClusterStatus['accounting']>;

export const SLURM_CLUSTER: Kind<SlurmCluster> = {
  kind: 'SlurmCluster',
  plural: 'slurmclusters',
  shortNames: ['slc'],
  scope: 'Cluster',
  description: 'A Slurm cluster that HpcJobs can run on, reached over SSH.',
  schema: slurmCluster,
  columns: [
    { name: 'Ready', type: 'string', jsonPath: '.status.conditions[?(@.type=="Ready")].status' },
    { name: 'Reason', type: 'string', jsonPath: '.status.conditions[?(@.type=="Ready")].reason' },
    { name: 'Default', type: 'boolean', jsonPath: '.spec.default' },
    { name: 'Slurm', type: 'string', jsonPath: '.status.slurmVersion' },
    { name: 'Accounting', type: 'string', jsonPath: '.status.accounting' },
    { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
    {
      name: 'Message',
      type: 'string',
      jsonPath: '.status.conditions[?(@.type=="Ready")].message',
      priority: 1,
    },
  ],
};
