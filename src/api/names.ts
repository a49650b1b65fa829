export const GROUP = 'hpcjob.dev';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

export const FINALIZER = `${GROUP}/slurm-job`;

/** The UID that the object had when the operator took it on. A restore or a copy changes the UID, not this. */
export const UID_ANNOTATION = `${GROUP}/uid`;
/** The cluster chosen for the job, stored with the finalizer so that a crash can't lead to a second choice. */
export const CLUSTER_ANNOTATION = `${GROUP}/cluster`;
/** The login that the job was sent through, for the same reason. */
export const USER_ANNOTATION = `${GROUP}/user`;
/** Slurm's ClusterName and the workDir at the time, so that a job in doubt isn't looked for in the wrong place. */
export const DESTINATION_ANNOTATION = `${GROUP}/destination`;
/** A former workDir, where the operator has the job's claim and removes its directory. The next destination ends it. */
export const LEAVING_ANNOTATION = `${GROUP}/leaving`;
/** Set to "true" by a person: lets a deletion finish although the site can't be reached. */
export const ABANDON_ANNOTATION = `${GROUP}/abandon`;

/** Who created the object. Admission sets and guards it. Empty: nobody. */
export const OWNER_ANNOTATION = `${GROUP}/owner`;
/** The chart's admission policies, their bindings and the webhook all have this name. */
export const OWNER_ADMISSION = 'hpcjob-owners';

/** On an archive of the ledger: which segments and times it holds. */
export const ARCHIVE_ANNOTATION = `${GROUP}/archive`;

export const PROJECT_LABEL = `${GROUP}/project`;
/** On the job of `kubectl hpc shell`. */
export const SHELL_ANNOTATION = `${GROUP}/shell`;
