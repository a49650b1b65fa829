import { z } from 'zod';
import { atMostOne, cel, count, intOrString, matching, text } from './fields.js';

export const timeLimit = intOrString(32, {
  rule: "type(self) in [int] ? self >= 0 : matches(self, r'^(([0-9]+-)?[0-9]+(:[0-9]+){0,2}|([0-9]+([.][0-9]+)?[dhms])+|(?i)unlimited|infinite)$')",
  message: 'must be a time such as 90m, 1h30m, 2d, "1-12:00:00", or a number of minutes',
});

export const memory = intOrString(32, {
  rule: "type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')",
  message:
    'must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)',
});

export const slurmName = intOrString(256, {
  rule: "type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')",
  message: 'must be a name with no spaces',
});

const gpuCount = z.int().min(0).max(1_000_000);

export const resources = z
  .object({
    nodes: count.optional().describe('Number of nodes (--nodes).'),
    tasks: count.optional().describe('Number of tasks in all (--ntasks). command runs once for each.'),
    tasksPerNode: count.optional().describe('Tasks on each node (--ntasks-per-node).'),
    cpusPerTask: count.optional().describe('CPUs for each task (--cpus-per-task).'),
    cpusPerGpu: count.optional().describe('CPUs for each GPU (--cpus-per-gpu).'),
    memory: memory
      .optional()
      .describe('Memory on each node (--mem), such as 4Gi, 4G or 500M. Units are powers of 1024.'),
    memoryPerCpu: memory.optional().describe('Memory for each CPU (--mem-per-cpu).'),
    memoryPerGpu: memory.optional().describe('Memory for each GPU (--mem-per-gpu).'),
    gpus: gpuCount.optional().describe("GPUs in all (--gpus). 0 turns off the cluster's default."),
    gpusPerNode: gpuCount.optional().describe('GPUs on each node (--gpus-per-node).'),
    gpusPerTask: gpuCount.optional().describe('GPUs for each task (--gpus-per-task).'),
    gpuType: matching(64, '^[A-Za-z0-9_.+-]+$', "must be a GPU type's name, such as a100")
      .optional()
      .describe('The type of GPU for gpus, gpusPerNode or gpusPerTask, such as a100.'),
    gres: matching(1024, '^[A-Za-z0-9_.:,+/-]+$', 'must be a list such as gpu:a100:2,nvme:100G')
      .optional()
      .describe('Generic resources on each node (--gres), such as gpu:a100:2,nvme:100G.'),
    timeLimit: timeLimit
      .optional()
      .describe(
        'The longest that the job may run (--time): 90m, 1h30m, 2d, any form of Slurm\'s such as "1-12:00:00", ' +
          'or a number of minutes. Quote a form with colons.',
      ),
  })
  .meta({
    description: 'What the job asks Slurm for. Slurm chooses whatever is left out.',
    ...cel(
      atMostOne('memory', 'memoryPerCpu', 'memoryPerGpu'),
      atMostOne('gpus', 'gpusPerNode', 'gpusPerTask'),
      atMostOne('cpusPerTask', 'cpusPerGpu'),
    ),
  });
export type Resources = z.infer<typeof resources>;

const TIME_FORMS = "As sbatch takes it, in the site's time zone: now+1hour, 2027-01-31T08:00.";
const slurmTime = matching(
  64,
  '^[A-Za-z0-9+:/. -]+$',
  'must be a time such as now+1hour or 2027-01-31T08:00',
);

// With a slash, sbatch would read the list from a file on the login node.
const slurmList = matching(4096, '^[][A-Za-z0-9_.:,@*|-]+$', 'must be a list with commas and no spaces');

const mail = z
  .object({
    to: matching(
      256,
      '^[A-Za-z0-9_][A-Za-z0-9_.+@,-]*$',
      'must be addresses, with commas and no spaces',
    ).describe('The address (--mail-user).'),
    events: z
      .array(z.enum(['Begin', 'End', 'Fail', 'Requeue', 'TimeLimit', 'TimeLimit90', 'All']))
      .min(1)
      .max(7)
      .optional()
      .describe('When to write (--mail-type). Default: End and Fail.'),
  })
  .describe('Mail that Slurm sends.');

export const jobName = matching(256, '^[^[:cntrl:]]+$', 'must be a name on one line');

export const slurmOptions = z
  .object({
    jobName: jobName
      .optional()
      .describe(
        "The job's name in Slurm's queue (--job-name). Default: one that spells its namespace and UID.",
      ),
    partition: slurmName.optional().describe('The partition, or several with commas (--partition).'),
    account: slurmName.optional().describe('The Slurm account to run under (--account).'),
    qos: slurmName.optional().describe('The quality of service (--qos).'),
    reservation: slurmName.optional().describe('A reservation to run in (--reservation).'),
    constraint: text(1024).optional().describe('Features that the nodes must have (--constraint).'),
    exclusive: z.boolean().optional().describe('Take whole nodes (--exclusive).'),
    requeue: z
      .boolean()
      .optional()
      .describe('Let Slurm run the job again after a node failure or preemption. Default: false.'),
    begin: slurmTime.optional().describe(`The earliest start (--begin). ${TIME_FORMS}`),
    deadline: slurmTime
      .optional()
      .describe(`Fail the job if it can't end by then (--deadline). ${TIME_FORMS}`),
    licenses: slurmList.optional().describe('Licences, such as matlab:2 (--licenses).'),
    nodeList: slurmList.optional().describe('Nodes that the job must have, such as n[1-4] (--nodelist).'),
    exclude: slurmList.optional().describe('Nodes that it must not have (--exclude).'),
    mail: mail.optional(),
    output: text(4096)
      .optional()
      .describe('A file that gets the output too (--output). It may use %j, %x, %A, %a, %u and %N.'),
    error: text(4096).optional().describe('The same for standard error (--error). Default: output.'),
    openMode: z
      .enum(['Append', 'Truncate'])
      .optional()
      .describe('What becomes of those files if they exist (--open-mode). Default: Truncate.'),
    burstBuffer: z
      .array(text(1024))
      .max(32)
      .optional()
      .describe(
        "Lines that start with #DW, #BB or #BB_LUA. Each must be in the cluster's policy.allowedBurstBuffer.",
      ),
    extraArgs: z
      .array(text(1024))
      .max(64)
      .optional()
      .describe(
        "More sbatch options, such as --nice=10. Each must be in the cluster's policy.allowedExtraArgs.",
      ),
  })
  .describe('Scheduling options for sbatch.');
export type SlurmOptions = z.infer<typeof slurmOptions>;
