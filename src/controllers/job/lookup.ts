import { DESTINATION_ANNOTATION } from '../../api/names.js';
import { Waiting } from '../../api/reasons.js';
import { NOBODY } from '../../bridge/directories.js';
import { attemptDirectory } from '../../render/attempt.js';
import { PATIENT_CHECKS } from '../../slurm/observation.js';
import { addressOf, NotYet, type ReadySite } from './placement.js';
import { inQueue } from './progress.js';
import type { StatusChange } from './summary.js';
import type { SubmitState, Turn } from './turn.js';

/** The status of a job that Slurm has just been found to have. */
export function submitted(
  { cluster, user, facts }: ReadySite,
  workDir: string,
  job: { id: string; cluster?: string },
): StatusChange {
  return {
    phase: 'Queued',
    ...inQueue(job.id, "the scheduler hasn't looked at it yet"),
    cluster: cluster.metadata.name,
    slurm: { jobId: job.id, cluster: job.cluster, site: facts.clusterName, user, workDir },
  };
}

/** Not finding a job proves nothing if the cluster has been edited to lead elsewhere since it was sent. */
function checkSamePlace({ job }: Turn, site: ReadySite, accounted: boolean): void {
  const noted = job.metadata.annotations?.[DESTINATION_ANNOTATION];
  const [, thenSlurm = '', thenWorkDir] = /^(\S*) (.*)$/s.exec(noted ?? '') ?? [];
  const [slurm, workDir] = addressOf(site);
  const sameSlurm = thenSlurm === slurm || thenSlurm === '' || slurm === '';
  if (thenWorkDir === undefined || (sameSlurm && (accounted || thenWorkDir === workDir))) return;
  throw new Waiting(
    'ClusterMisconfigured',
    `the job may have been sent to ${thenWorkDir} on Slurm cluster ${thenSlurm}, where its SlurmCluster no longer leads; ` +
      `set that back, or remove the annotation ${DESTINATION_ANNOTATION} to have it submitted anew`,
  );
}

/** Finds out whether a submit of unknown outcome reached Slurm. Throws while that can't be told. */
export async function lookUp(
  turn: Turn,
  site: ReadySite,
  { words, rejected }: SubmitState & { is: 'unsure' },
): Promise<SubmitState> {
  const { observation, attempt } = turn.track(site);
  const unconfirmed = (why: string): Waiting =>
    new Waiting(
      'SubmitUnconfirmed',
      `Slurm may or may not have the job (${why}); it is being looked up, and won't run twice`,
    );
  const stillLooking = (): Error => (words === undefined || rejected ? new NotYet('') : unconfirmed(words));
  if (!observation) throw stillLooking();

  // Slurm keeps a record of some requests that it refuses, as jobs that failed with no start.
  const seen = [...observation.lastShown, ...observation.history].find(
    ({ state, start }) => state !== 'FAILED' || start !== undefined,
  );
  if (seen) return { is: 'sent', change: submitted(site, seen.workDir, seen) };
  // A request that timed out may still be waiting its turn in the controller.
  if (!rejected && observation.checks < PATIENT_CHECKS) throw stillLooking();

  const workDir = site.facts.workDirs.get(site.workDir);
  if (workDir?.path === undefined) throw new Waiting('WorkDirUnusable', workDir?.problem ?? '');
  const directory = attemptDirectory(workDir.path, attempt);
  const fence = turn.job.status?.cancellation !== undefined;
  const { present, holder, unreadable, recorded } = await site.account.inspector.add(attempt.namespace, {
    directory,
    fence,
  });
  const job = holder === undefined ? recorded : holder === NOBODY ? undefined : { ...recorded, id: holder };
  if (job) return { is: 'sent', change: submitted(site, directory, job) };
  if (unreadable) throw unconfirmed("the login node can't read its claim yet");
  // With its directory purged, only accounting can tell that the job hasn't already run.
  if (!present && observation.accounting === 'failed')
    throw unconfirmed("it has no directory, and accounting doesn't answer");

  checkSamePlace(turn, site, observation.accounting === 'incomplete');

  turn.untrack();
  return { is: 'unsent', tried: true };
}
