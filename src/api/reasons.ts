/** Why a site can't be used. Shown on the SlurmCluster, and on the jobs that wait for it. */
export const SITE_REASONS = [
  'ClusterUnreachable',
  'CredentialsInvalid',
  'AuthenticationFailed',
  'HostKeyMismatch',
  'ClusterMisconfigured',
  'WorkDirUnusable',
  'SlurmUnavailable',
] as const;
export type SiteReason = (typeof SITE_REASONS)[number];

/** Every `status.reason` of an HpcJob. docs/reasons.md explains each. */
export const JOB_REASONS = [
  ...SITE_REASONS,
  'ClusterNotFound',
  'InputUnavailable',
  'WaitingForDependency',
  'DependencyCycle',
  'StagingInputs',
  'Retrying',
  'Suspended',
  'Restored',
  'SubmitUnconfirmed',
  'SubmitLimit',
  'ClusterSuspended',
  'WaitingForQuota',
  'WaitingForSlot',
  'QuotaInvalid',
  'Submitting',
  'PullingImage',
  'PreparingImage',
  'WaitingInQueue',
  'CannotStart',
  'Running',
  'Cancelling',
  'AwaitingOutcome',
  'AwaitingFiles',
  'StoringArtifacts',
  'Completed',
  'Cancelled',
  'CancelledAtSite',
  'InvalidSpec',
  'PolicyViolation',
  'QuotaExceeded',
  'SubmitRejected',
  'NonZeroExit',
  'TimeLimit',
  'Deadline',
  'OutOfMemory',
  'NodeFailure',
  'Preempted',
  'LaunchFailed',
  'ImagePullFailed',
  'PrepareFailed',
  'ContainerStartFailed',
  'StageInFailed',
  'ServiceFailed',
  'ElementsFailed',
  'DependencyFailed',
  'QueueTimeout',
  'Lost',
] as const;
export type JobReason = (typeof JOB_REASONS)[number];

export interface Explanation<Reason extends string = JobReason> {
  reason: Reason;
  message: string;
}

/** The job can't go on yet. It keeps its phase, and says why. */
export class Waiting extends Error {
  constructor(
    readonly reason: JobReason,
    message: string,
  ) {
    super(message);
  }
}

/** The job can never be submitted as it is written. */
export class Refusal extends Error {
  constructor(
    readonly reason: JobReason,
    message: string,
  ) {
    super(message);
  }
}
