import { z } from 'zod';
import { artifacts, gpuSampling, scratch, source, stageIn, stageOut } from './data.js';
import { atMostOne, cel, interval, namespacedMetadata, objectName, sitePath, text } from './fields.js';
import { hpcJobStatus } from './hpcjob-status.js';
import { volume } from './inputs.js';
import type { Kind } from './kind.js';
import { HAS_PAYLOAD, processFields, processRules } from './process.js';
import { resources, slurmOptions } from './request.js';
import { labelSelector } from './selector.js';
import { services } from './service.js';
import { array, checkpoint, dependsOn, retry, timeLimitWarning } from './workflow.js';

const fixedFields = {
  cluster: objectName.optional().describe('The SlurmCluster to run on. Default: the one marked default.'),
  clusterSelector: labelSelector
    .optional()
    .describe('Chooses, once, among the ready SlurmClusters with these labels that admit the namespace.'),
  ...processFields,
  expandVariables: z
    .boolean()
    .optional()
    .describe(
      'Expand $(VAR) in command, args and env as a Pod does, from envFrom, env and HPCJOB_ARRAY_INDEX.',
    ),
  volumes: z
    .array(volume)
    .max(32)
    .optional()
    .describe('Secrets, ConfigMaps and empty directories to mount in the container.'),
  source: source.optional(),
  submitDir: sitePath
    .optional()
    .describe(
      'A site directory to run in, as if sbatch had been typed there. Artifacts and cp start there, and nothing in it is ever deleted.',
    ),
  resources: resources.optional(),
  slurm: slurmOptions.optional(),
  array: array.optional(),
  dependsOn: dependsOn.optional(),
  services: services.optional(),
  scratch: scratch.optional(),
  stageIn: stageIn.optional(),
  stageOut: stageOut.optional(),
  artifacts: artifacts.optional(),
  gpuSampling: gpuSampling.optional(),
  retry: retry.optional(),
  checkpoint: checkpoint.optional(),
  timeLimitWarning: timeLimitWarning.optional(),
  capTimeLimit: z
    .boolean()
    .optional()
    .describe(
      "Lower a time limit that is above the partition's maximum to that, where the job would never start.",
    ),
  maxQueueTime: interval.optional().describe("An attempt fails if it has waited this long in Slurm's queue."),
  onceKey: text(253)
    .min(1)
    .optional()
    .describe(
      'With this namespace, name and key the job runs once, even across a deletion. A new key is a new run.',
    ),
};

const isSame = (field: string): string =>
  `(has(self.${field}) ? has(oldSelf.${field}) && self.${field} == oldSelf.${field} : !has(oldSelf.${field}))`;
const WAY_OUT = 'is immutable; to run something else, apply the job under a new name';

// One rule that stops at its first test, since a rule for each field took a third of the API server's time in every write.
const immutable = {
  rule: `self == oldSelf || ${Object.keys(fixedFields).map(isSame).join(' && ')}`,
  message: WAY_OUT,
  messageExpression: `${Object.keys(fixedFields)
    .map((field) => `!${isSame(field)} ? 'spec.${field} ${WAY_OUT}' : `)
    .join('')}''`,
};

const spec = z
  .object({
    ...fixedFields,
    suspend: z
      .boolean()
      .optional()
      .describe("Hold the job if it hasn't started. A running job is left alone."),
    cancel: z.boolean().optional().describe('Cancel the job. Setting it back to false undoes nothing.'),
    ttlSecondsAfterFinished: z
      .int32()
      .min(0)
      .optional()
      .describe('Delete the job, and its directory at the site, this long after it finishes.'),
  })
  .meta({
    description: 'What to run. Immutable, but for suspend, cancel and ttlSecondsAfterFinished.',
    ...cel(
      {
        rule: `${HAS_PAYLOAD} || has(self.services) && size(self.services) > 0`,
        message: 'set script, command or image',
      },
      ...processRules,
      {
        rule: `${HAS_PAYLOAD} || !(has(self.volumes) || has(self.expandVariables))`,
        message: 'volumes and expandVariables are for the top-level process; set script, command or image',
      },
      atMostOne('cluster', 'clusterSelector'),
      atMostOne('source', 'submitDir'),
      immutable,
    ),
  });

export const hpcJob = z.object({ metadata: namespacedMetadata, spec, status: hpcJobStatus.optional() });
export type HpcJob = z.infer<typeof hpcJob>;
export type HpcJobSpec = HpcJob['spec'];

export const HPC_JOB: Kind<HpcJob> = {
  kind: 'HpcJob',
  plural: 'hpcjobs',
  shortNames: ['hj'],
  scope: 'Namespaced',
  description: 'A job that runs on a Slurm cluster.',
  schema: hpcJob,
  selectableFields: ['.status.phase', '.status.reason', '.status.cluster', '.status.owner'],
  columns: [
    { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
    { name: 'Reason', type: 'string', jsonPath: '.status.reason' },
    { name: 'Cluster', type: 'string', jsonPath: '.status.cluster' },
    { name: 'Slurm-ID', type: 'string', jsonPath: '.status.slurm.jobId' },
    { name: 'Exit', type: 'integer', jsonPath: '.status.exitCode' },
    { name: 'Done', type: 'string', jsonPath: '.status.array.progress' },
    { name: 'Started', type: 'date', jsonPath: '.status.startTime' },
    { name: 'Took', type: 'string', jsonPath: '.status.duration' },
    { name: 'Cost', type: 'number', jsonPath: '.status.usage.computeMinutes' },
    { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
    { name: 'Owner', type: 'string', jsonPath: '.status.owner', priority: 1 },
    { name: 'Nodes', type: 'string', jsonPath: '.status.slurm.nodeList', priority: 1 },
    { name: 'Message', type: 'string', jsonPath: '.status.message', priority: 1 },
  ],
};
