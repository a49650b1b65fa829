import { z } from 'zod';
import { s3Endpoint } from './data.js';
import { atMostOne, cel, count, intOrString, matching, objectName, sitePath, text } from './fields.js';
import { memory, resources, slurmName, slurmOptions, timeLimit } from './request.js';
import { imageName, runtimeName } from './runtimes.js';
import { labelSelector } from './selector.js';

export const userName = matching(
  256,
  '^[^-[:space:][:cntrl:]][^[:space:][:cntrl:]]*$',
  'must be a user name',
);

export const sshSecretRef = z
  .object({ name: objectName.describe("The Secret's name.") })
  .describe("A Secret in the operator's namespace, with the keys ssh-privatekey and known_hosts.");

export const jobDefaults = z
  .object({ resources: resources.optional(), slurm: slurmOptions.optional() })
  .describe('Values for jobs that leave them out.');

const names = (description: string): z.ZodOptional<z.ZodArray<z.ZodString>> =>
  z.array(text(256)).max(256).optional().describe(description);

/** Rules that a cluster's policy sets, and that a tenant's own replace. */
export const rules = z.object({
  maxTimeLimit: timeLimit.optional().describe("Caps every job's time limit."),
  allowedPartitions: names('The partitions that jobs may use. Default: all.'),
  allowedQos: names('The QOS that jobs may name. Default: all.'),
  allowedAccounts: names(
    "The Slurm accounts that jobs may name. Default: the tenant's account alone if it has one, else all.",
  ),
  allowedMountPaths: z
    .array(text(4096))
    .max(256)
    .optional()
    .describe(
      'Site directories under which jobs may mount, copy and run. They may use $HOME, $USER and $SCRATCH. Default: all.',
    ),
  allowedImages: names(
    'Patterns, with *, for the full form of an image, such as docker.io/library/*. Default: all.',
  ),
  allowedRuntimes: z
    .array(runtimeName)
    .max(16)
    .optional()
    .describe('The runtimes that jobs may use; list host to allow it. Default: all.'),
  defaultImage: imageName
    .optional()
    .describe("For jobs that name no image, and don't ask for the runtime host."),
  requireContainer: z.boolean().optional().describe('Refuse jobs that would run on the host.'),
  allowedExtraArgs: names(
    'The sbatch options allowed in extraArgs and #SBATCH lines, by long name. Replaces the default list.',
  ),
  allowedSrunArgs: names('The srun options allowed in srunArgs, by long name. Replaces the default list.'),
  allowedBurstBuffer: names(
    'How burst-buffer directives may start, such as "#DW jobdw". Default: none is allowed.',
  ),
  allowedS3Endpoints: z
    .array(s3Endpoint)
    .max(16)
    .optional()
    .describe('The S3 servers that the operator may reach for jobs. Default: none.'),
  maxArraySize: count.optional().describe('The most elements in one array.'),
  maxUploadSize: memory
    .optional()
    .describe('The most that one folder, or one copy into a job, may hold. 0Gi allows none. Default: 5Gi.'),
  allowExec: z.boolean().optional().describe('Allow kubectl hpc exec and shell. Default: true.'),
  allowPortForward: z.boolean().optional().describe('Allow kubectl hpc port-forward. Default: true.'),
});
export type Rules = z.infer<typeof rules>;

const factor = z.number().min(0).max(1_000_000);

/** With patterns and no rules, which the API server would count for every login of every tenant. */
const login = z.object({
  owner: text(1024).min(1).describe('The Kubernetes user, as kubectl auth whoami prints it.'),
  user: text(256)
    .regex(/^[A-Za-z0-9_][A-Za-z0-9_.@\\$-]*$/)
    .describe('The Unix account that their jobs run as.'),
  secretRef: sshSecretRef.optional().describe("The Secret with that account's key. Default: the tenant's."),
});

export const tenant = z
  .object({
    namespaces: z.array(objectName).max(1024).optional().describe('Its namespaces, by name.'),
    namespaceSelector: labelSelector.optional().describe('Its namespaces, by label.'),
    user: userName.optional().describe("The Unix account that its jobs run as. Default: the cluster's."),
    secretRef: sshSecretRef.optional(),
    workDir: sitePath
      .optional()
      .describe("Where its job directories go. Default: the cluster's, resolved for its user."),
    logins: z
      .array(login)
      .max(1024)
      .optional()
      .meta({
        'x-kubernetes-list-type': 'map',
        'x-kubernetes-list-map-keys': ['owner'],
        description:
          "Personal accounts. Each runs one owner's jobs, and is connected only while it has work.",
      }),
    requireLogin: z
      .boolean()
      .optional()
      .describe("Refuse the jobs of all who aren't in logins, and those with no owner."),
    account: slurmName.optional().describe('The Slurm account that its jobs run under.'),
    costFactor: factor.optional().describe('Multiplies what its jobs cost; 0 means unmetered. Default: 1.'),
    maxActiveJobs: count.optional().describe('The most jobs that its namespaces together may have in Slurm.'),
    defaults: jobDefaults.optional(),
    ...rules.shape,
  })
  .meta(
    cel({
      rule: 'has(self.namespaces) || has(self.namespaceSelector)',
      message: 'set namespaces or namespaceSelector',
    }),
  );
export type Tenant = z.infer<typeof tenant>;

const rateFields = z.object({
  partition: slurmName.optional().describe('Applies to this partition only.'),
  qos: slurmName.optional().describe('Applies to this QOS only.'),
  factor: factor.optional().describe('A flat cost for each minute, whatever the job was given.'),
  weights: z
    .object({
      cpu: factor.optional().describe('For each CPU.'),
      memoryGi: factor.optional().describe('For each GiB of memory.'),
      gpu: factor.optional().describe('For each GPU whose type has no weight of its own.'),
      gpuTypes: z
        .record(z.string(), factor)
        .optional()
        .describe('For each GPU, by type, such as a100 or 3g.20gb.'),
    })
    .optional()
    .describe('The cost of a minute, summed over what the job was given. A weight left out is 0.'),
});

export const rate = rateFields.meta(
  cel(atMostOne('factor', 'weights'), {
    rule: 'has(self.factor) || has(self.weights)',
    message: 'set factor or weights',
  }),
);
export type Rate = z.infer<typeof rate>;

/** The same in a status, with no rules: the API server would count their cost for every entry of a history. */
export const pastRate = rateFields.extend({
  partition: intOrString(256).optional().describe('The partition that it applied to.'),
  qos: intOrString(256).optional().describe('The QOS that it applied to.'),
});

export const price = z
  .object({
    amount: factor.describe('What one compute minute costs.'),
    currency: z
      .string()
      .regex(/^[A-Z]{3}$/)
      .describe('Its code, such as EUR.'),
  })
  .describe('The price of a compute minute, for reports.');
export type Price = z.infer<typeof price>;
