import { z } from 'zod';
import { atMostOne, cel, count, intOrString, objectName, sitePath } from './fields.js';
import type { JobReason } from './reasons.js';

const indexes = (): ReturnType<typeof intOrString> =>
  intOrString(65_536, {
    rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9][0-9,:-]*$')",
    message: 'must be indexes as sbatch --array takes them, such as 0-99, 1,3,5 or 0-100:10',
  });

export const array = z
  .object({
    indexes: indexes().describe('Such as 0-99, 1,3,5 or 0-100:10. A bare number is that one index.'),
    partOf: indexes()
      .optional()
      .describe(
        'The whole array, if indexes is a part of one. SLURM_ARRAY_TASK_COUNT, _MIN, _MAX and _STEP describe this.',
      ),
    maxParallel: count.optional().describe('The most elements to run at once.'),
  })
  .describe('Runs the job once for each index, as one Slurm array. The payload sees $HPCJOB_ARRAY_INDEX.');

const dependency = z.object({
  name: objectName.describe("An HpcJob in this job's namespace."),
  condition: z
    .enum(['Succeeded', 'Failed', 'Finished', 'Started'])
    .optional()
    .describe('Failed is any final phase but Succeeded. Default: Succeeded.'),
});
export type Dependency = z.infer<typeof dependency>;

export const dependsOn = z
  .array(dependency)
  .max(256)
  .describe('The jobs to wait for before this one is submitted.');

export const SYSTEM_FAILURES = ['NodeFailure', 'Preempted', 'ImagePullFailed'] as const satisfies JobReason[];

export const MAX_RETRIES = 100;

export const RETRYABLE = [
  ...SYSTEM_FAILURES,
  'TimeLimit',
  'OutOfMemory',
  'NonZeroExit',
  'ServiceFailed',
  'StageInFailed',
  'LaunchFailed',
  'PrepareFailed',
  'ContainerStartFailed',
  'QueueTimeout',
] as const satisfies JobReason[];

export const retry = z
  .object({
    limit: z.int().min(0).max(MAX_RETRIES).describe('The most attempts after the first.'),
    backoffSeconds: z
      .int32()
      .min(0)
      .optional()
      .describe('The pause before the second attempt; it doubles each time. Default: 10.'),
    maxBackoffSeconds: z
      .int32()
      .min(0)
      .optional()
      .describe('The longest pause. Default: 600, or backoffSeconds.'),
    reasons: z
      .array(z.enum(RETRYABLE))
      .max(RETRYABLE.length)
      .optional()
      .describe(`The failures to retry. Default: ${SYSTEM_FAILURES.join(', ')}.`),
    exitCodes: z.array(z.int().min(1).max(255)).max(255).optional().describe('Exit codes to retry as well.'),
  })
  .describe('Submits the job again after a failure. Each attempt passes quota, and is charged.');
export type Retry = z.infer<typeof retry>;

export const checkpoint = z
  .object({
    path: sitePath
      .optional()
      .describe('A site path of your own, which outlives the job. Default: one that is deleted with it.'),
    from: objectName
      .optional()
      .describe(
        'An HpcJob in this namespace. Once that has ended, this directory starts as a copy of its own.',
      ),
  })
  .meta({
    description:
      'A directory kept across attempts, named by $HPCJOB_CHECKPOINT_DIR. A job with retry always has one.',
    ...cel(atMostOne('path', 'from')),
  });

export const timeLimitWarning = z
  .object({
    signal: z.enum(['USR1', 'USR2']).optional().describe('Default: USR1.'),
    seconds: z.int().min(1).max(65_535).describe('How long ahead. Slurm may send it up to a minute earlier.'),
  })
  .describe('A signal for the payload, ahead of the time limit.');
