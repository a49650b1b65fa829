// What is stored before a job is sent, so that a restart finds it.
import type { HpcJob } from '../api/hpcjob.js';
import {
  CLUSTER_ANNOTATION,
  DESTINATION_ANNOTATION,
  FINALIZER,
  LEAVING_ANNOTATION,
  UID_ANNOTATION,
  USER_ANNOTATION,
} from '../api/names.js';
import { attemptDirectories } from '../render/layout.js';
import type { Effect } from './effects.js';
import { attemptOf, hasFinalizer, isDeleting } from './identity.js';
import type { Input } from './input.js';
import type { Site } from './site.js';

/** After a restart, only the cluster's status tells which logins may have jobs, and under which workDirs their files are. */
export function isOnRecord({ status }: HpcJob, { cluster, user, workDir: { path = '' } }: Site): boolean {
  const { idle, workDirs = [] } = cluster.status?.logins?.find((login) => login.user === user) ?? {
    idle: true,
  };
  return !idle && (workDirs.includes(path) || attemptDirectories(status).length > 0);
}

/** Where the job was last about to be sent. `elsewhere`: the site now leads to another Slurm cluster. */
export function notedDestination(
  { metadata }: HpcJob,
  { facts }: Site,
): { slurm: string; workDir?: string; elsewhere: boolean } {
  const [, slurm = '', workDir] =
    /^(\S*) (.*)$/s.exec(metadata.annotations?.[DESTINATION_ANNOTATION] ?? '') ?? [];
  return { slurm, workDir, elsewhere: slurm !== '' && slurm !== (facts.clusterName ?? slurm) };
}

/** The noted workDir, if the login has had it: a tenant can edit the note. */
export function stagedWorkDir(job: HpcJob, site: Site): string | undefined {
  const { workDir = '', elsewhere } = notedDestination(job, site);
  const { workDirs = [] } = site.cluster.status?.logins?.find(({ user }) => user === site.user) ?? {};
  return !elsewhere && workDirs.includes(workDir) ? workDir : undefined;
}

/** Stores the finalizer, with what a restore or a crash must not lose. Nothing if that is done. */
export function bind({ job, world }: Input, site: Site): Effect[] {
  const { annotations: stored = {}, finalizers = [] } = job.metadata;
  const cluster = site.cluster.metadata.name;
  const annotations = {
    [UID_ANNOTATION]: attemptOf(job, world.installation, cluster).uid,
    [CLUSTER_ANNOTATION]: cluster,
    [USER_ANNOTATION]: site.user,
    ...(!job.status?.slurm && {
      [DESTINATION_ANNOTATION]: `${site.facts.clusterName ?? ''} ${site.workDir.path ?? ''}`,
      ...(LEAVING_ANNOTATION in stored && { [LEAVING_ANNOTATION]: null }),
    }),
  };
  const bound =
    hasFinalizer(job) && Object.entries(annotations).every(([key, value]) => stored[key] === value);
  return bound || isDeleting(job)
    ? []
    : [{ do: 'patchMetadata', finalizers: [...new Set([...finalizers, FINALIZER])], annotations }];
}
