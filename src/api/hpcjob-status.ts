import { z } from 'zod';
import { conditions, observedGeneration, timestamp } from './fields.js';

const FINAL_PHASES = ['Succeeded', 'Failed', 'Cancelled', 'Refused', 'Dropped'] as const;
export const PHASES = ['Pending', 'Queued', 'Running', ...FINAL_PHASES] as const;
export type Phase = (typeof PHASES)[number];

export function isFinal(phase: Phase | undefined): boolean {
  return FINAL_PHASES.some((final) => final === phase);
}

const slurm = z
  .object({
    jobId: z.string().describe("Slurm's id for the job."),
    cluster: z.string().optional().describe("Slurm's name for the cluster, where sbatch gave one."),
    user: z.string().describe('The Unix account that the job was submitted as.'),
    workDir: z.string().describe("The attempt's directory at the site."),
    state: z.string().optional().describe("Slurm's state, as Slurm spells it."),
    reason: z.string().optional().describe("Slurm's reason, as Slurm spells it."),
    partition: z.string().optional().describe('The partition.'),
    qos: z.string().optional().describe('The quality of service.'),
    nodeList: z.string().optional().describe('The nodes that the job was given.'),
    timeLimitMinutes: z.int().optional().describe('The time limit that Slurm applies.'),
    site: z.string().optional().describe("Slurm's ClusterName where the job was submitted."),
    expectedStartTime: timestamp.optional().describe("Slurm's forecast of a waiting job's start."),
    elapsedSeconds: z
      .int()
      .optional()
      .describe(
        "The last run's elapsed time: at its end, at an outage, and each minute where there is no accounting.",
      ),
    restarts: z.int().optional().describe('How often Slurm has requeued the job.'),
    exitCode: z
      .string()
      .max(16)
      .optional()
      .describe("Slurm's CODE:SIGNAL for the batch script, once it has ended."),
    preempted: z
      .boolean()
      .optional()
      .describe('Slurm began to preempt it, whatever state it went on to record.'),
    held: z.boolean().optional().describe('The operator holds the job in the queue for spec.suspend.'),
    releaseTime: timestamp
      .optional()
      .describe('When it last let go of that hold. maxQueueTime counts from then.'),
  })
  .describe('The job as Slurm knows it.');
export type SlurmStatus = z.infer<typeof slurm>;

export const allocation = z
  .object({
    nodes: z.int().describe('Nodes.'),
    cpus: z.int().describe('CPUs.'),
    memoryMi: z.number().describe('Memory on all nodes, in MiB.'),
    gpus: z.int().describe('GPUs of every type.'),
    gpuTypes: z.record(z.string(), z.int()).optional().describe('GPUs by type, where the type is known.'),
    shards: z.int().optional().describe('Shards of GPUs.'),
    mps: z.int().optional().describe('MPS shares of GPUs, in percent.'),
    billing: z.number().optional().describe("Slurm's billing TRES."),
  })
  .describe('What Slurm allocated.');
export type Allocation = z.infer<typeof allocation>;

const usage = z
  .object({
    elapsedSeconds: z.int().optional().describe("Slurm's elapsed time, summed over every run."),
    computeMinutes: z.number().optional().describe('What the job cost. Set when it ends.'),
    settled: z.boolean().optional().describe('The charge is in the ledger.'),
    estimated: z
      .boolean()
      .optional()
      .describe("Slurm never told the job's end, so the charge is an estimate."),
    rate: z
      .number()
      .optional()
      .describe(
        'Compute minutes for each minute: estimated until the job starts, then fixed. For an array that has not ended, the dearest.',
      ),
    costFactor: z
      .number()
      .optional()
      .describe("The tenant's costFactor when the job was admitted. It is part of rate."),
    reservedMinutes: z.number().optional().describe('Under a Reserve quota, the worst case that is booked.'),
    requested: allocation.optional().describe('What the job was expected to be given.'),
    allocated: allocation.optional(),
    peakMemoryBytes: z.int().optional().describe('The most memory that one task used, if Slurm sampled it.'),
    cpuSeconds: z.number().optional().describe('CPU time used.'),
  })
  .describe('What the job used.');
export type Usage = z.infer<typeof usage>;

const bundle = z.object({
  name: z.string().describe("The bundle's name."),
  totalFiles: z.int().describe('How many files matched.'),
  totalBytes: z.int().describe('Their size.'),
  location: z.string().optional().describe('Where they were copied: s3://BUCKET/PREFIX/ or configmap/NAME.'),
  problem: z.string().optional().describe("Why they weren't."),
});
export type BundleStatus = z.infer<typeof bundle>;

const artifacts = z
  .object({
    directory: z.string().describe('The job directory or submitDir, which the paths are relative to.'),
    files: z
      .array(
        z.object({
          path: z.string().describe('Relative to directory.'),
          size: z.int().describe('In bytes.'),
          sha256: z.string().optional().describe('Absent for files past the checksum limit.'),
          bundle: z.string().optional().describe('Its named bundle.'),
        }),
      )
      .describe('The first 100 files.'),
    totalFiles: z.int().describe('How many files matched.'),
    totalBytes: z.int().describe('The size of all that matched.'),
    truncated: z.boolean().optional().describe('More files matched than are listed.'),
    unmatched: z.array(z.string()).optional().describe('The globs that matched no file.'),
    bundles: z
      .array(bundle)
      .optional()
      .describe('One entry a bundle; spec.artifacts.paths is the bundle artifacts.'),
  })
  .describe('The files that spec.artifacts matched.');
export type ArtifactList = z.infer<typeof artifacts>;

const cancellation = z
  .object({
    reason: z.string().describe('Why the job is being stopped.'),
    message: z.string().describe('The same, in words.'),
    phase: z
      .enum(['Refused', 'Failed'])
      .optional()
      .describe('How it ends if Slurm turns out not to have it, where an sbatch went unanswered.'),
    waitingOnly: z
      .boolean()
      .optional()
      .describe("Only an array's elements that haven't started are stopped."),
  })
  .describe('Set once the job is to be stopped, and never cleared.');
export type Cancellation = z.infer<typeof cancellation>;

const attempt = z.object({
  attempt: z.int().describe('Counted from 1.'),
  jobId: z.string().optional().describe("Slurm's id for it. Absent if it failed before it was submitted."),
  workDir: z.string().optional().describe('Its directory at the site.'),
  state: z.string().optional().describe("Slurm's state."),
  reason: z.string().optional().describe('Why it ended.'),
  exitCode: z.int().optional().describe("The payload's exit code."),
  startTime: timestamp.optional().describe('When it started.'),
  completionTime: timestamp.optional().describe('When it ended.'),
  elapsedSeconds: z.int().optional().describe('For one that was retried: its elapsed time.'),
  computeMinutes: z.number().optional().describe('For one that was retried: what it cost.'),
  retriedElements: z.int().optional().describe('For an array: how many of its elements were run again.'),
});
export type AttemptStatus = z.infer<typeof attempt>;

const retry = z
  .object({
    attempt: z.int().describe('The present attempt.'),
    notBefore: timestamp.describe('When its back-off ends.'),
    again: z
      .string()
      .optional()
      .describe("For an array: the indexes that it runs, as a bitmap over the array's own."),
    givenUp: z
      .string()
      .optional()
      .describe('The same for the indexes that failed for good in earlier attempts.'),
    resultsLeftOut: z
      .boolean()
      .optional()
      .describe('What is run again had left results, which are only at the site.'),
  })
  .describe('Set once an attempt has been retried.');

const failure = z.object({
  reason: z.string().describe('Why they ended.'),
  exitCode: z.int().optional().describe('Their exit code. Left out past 16 different causes.'),
  signal: z.int().optional().describe('The signal that killed them.'),
  count: z.int().describe('How many they are.'),
  indexes: z.string().describe('Which, such as 3,7-9. Past 256 characters it ends in "…".'),
  bitmap: z
    .string()
    .optional()
    .describe("Where that list is cut: all of them, as a bitmap over the array's indexes."),
});
export type ElementFailure = z.infer<typeof failure>;

const array = z
  .object({
    total: z.int().describe('How many elements there are.'),
    pending: z.int().describe('How many wait.'),
    running: z.int().describe('How many run.'),
    succeeded: z.int().describe('How many have succeeded, in any attempt.'),
    failed: z.int().describe('How many have failed or been cancelled.'),
    unstarted: z.int().optional().describe('How many of those were still waiting when the job was stopped.'),
    progress: z.string().optional().describe('succeeded of total, such as 27/30.'),
    runningIndexes: z.string().optional().describe('Which run, written as failedIndexes is.'),
    succeededIndexes: z.string().optional().describe('Which have succeeded, written as failedIndexes is.'),
    failedIndexes: z
      .string()
      .optional()
      .describe('Which have failed, such as 3,7-9. Past 1,024 characters it ends in "…".'),
    failures: z
      .array(failure)
      .optional()
      .describe('The elements whose last run failed, by cause. Set as each attempt ends.'),
  })
  .describe("The array's elements.");
export type ArrayStatus = z.infer<typeof array>;

export const SERVICE_STATES = [
  'Waiting',
  'Starting',
  'Running',
  'Restarting',
  'Succeeded',
  'Failed',
  'Stopped',
] as const;

const service = z.object({
  name: z.string().describe("The service's name."),
  state: z
    .enum(SERVICE_STATES)
    .describe(
      "Starting lasts until it is ready. Stopped: the job ended first. This is the job's own report.",
    ),
  restarts: z.int().describe('How often it was started again.'),
  exitCode: z.int().optional().describe('Its last exit code.'),
  nodes: z.string().optional().describe('Its nodes, cut at 200 characters.'),
  logTail: z
    .string()
    .optional()
    .describe('The last 1 KiB of its log, secrets masked. Set when the job ends.'),
});
export type ServiceStatus = z.infer<typeof service>;

export const hpcJobStatus = z
  .object({
    observedGeneration,
    phase: z
      .enum(PHASES)
      .optional()
      .describe("Pending (held by the operator), Queued (in Slurm's queue), Running, or a final phase."),
    reason: z.string().optional().describe('Why the job is in this phase, in one word.'),
    message: z.string().optional().describe('The same in plain words, with what to do.'),
    conditions: conditions
      .optional()
      .describe(
        'Admitted, Submitted, ArtifactsCollected, Complete, Failed, Finished, Reconciling and Stalled; and Owned, as False, for a job with no owner.',
      ),
    owner: z
      .string()
      .optional()
      .describe(
        'The Kubernetes user who created the job, or for whom it was created. Absent if that is not known.',
      ),
    personalAccount: z
      .boolean()
      .optional()
      .describe("It was sent as its owner's own account, so only they may enter it."),
    earlierRun: z
      .object({
        uid: z.string().describe('The UID of the HpcJob that ran.'),
        owner: z.string().optional().describe('Its owner.'),
      })
      .optional()
      .describe(
        "Set if spec.onceKey had been used. The outcome, the times and the results are then that job's.",
      ),
    notes: z.array(z.string()).optional().describe('What the operator changed or left out of the request.'),
    cluster: z.string().optional().describe('The SlurmCluster that the job runs on.'),
    runtime: z.string().optional().describe('The runtime that it runs in.'),
    image: z.string().optional().describe('Its image, in full form.'),
    slurm: slurm.optional(),
    cancellation: cancellation.optional(),
    exitCode: z.int().optional().describe("The payload's exit code; 128 plus the signal if one killed it."),
    signal: z.int().optional().describe('The signal that killed the payload.'),
    unverified: z
      .boolean()
      .optional()
      .describe(
        "The outcome, or an element's, comes from the script's exit record, because Slurm no longer knew the job.",
      ),
    submitTime: timestamp.optional().describe('When Slurm accepted the job.'),
    startTime: timestamp.optional().describe('When Slurm started it.'),
    completionTime: timestamp.optional().describe('When Slurm ended it.'),
    duration: z.string().optional().describe('From its start to its end, such as 1h5m. Set when it ends.'),
    usage: usage.optional(),
    logTail: z
      .string()
      .optional()
      .describe('The last 4 KiB of output, secrets masked. Set when the job ends.'),
    results: z.unknown().optional().meta({
      'x-kubernetes-preserve-unknown-fields': true,
      description: 'The JSON that the payload wrote to $HPCJOB_RESULTS, up to 16 KiB.',
    }),
    artifacts: artifacts.optional(),
    attempts: z.array(attempt).optional().describe('One entry an attempt.'),
    retry: retry.optional(),
    array: array.optional(),
    services: z.array(service).optional().describe('One entry a service, main included.'),
  })
  .describe('What has become of the job.');
export type HpcJobStatus = z.infer<typeof hpcJobStatus>;
