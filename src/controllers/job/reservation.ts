import type { HpcJob } from '../../api/hpcjob.js';
import { ownerOf } from '../../api/owner.js';
import { jobPayer } from '../../lifecycle/charges.js';
import { indexesOf } from '../../lifecycle/elements.js';
import { boundCluster, isRestored, wasTakenOn } from '../../lifecycle/identity.js';
import { fromMinutes } from '../../quota/amount.js';
import type { Context } from '../context.js';
import type { Admissions } from '../quota/admissions.js';
import { type LiveReservation, reservationFor } from '../quota/reservations.js';
import type { LiveJob } from './live-job.js';

/** What an unsettled job holds of its quotas. */
export function reservationOf(
  ports: Pick<Context, 'installation' | 'sites' | 'namespaces' | 'guard'> & { admissions: Admissions },
  job: HpcJob,
  live: LiveJob | undefined,
  dropOf: (job: HpcJob) => LiveReservation['drop'],
): LiveReservation | undefined {
  const { metadata, status } = job;
  if (status?.slurm) {
    const tracking = live?.tracked?.tracking;
    const { observation } = tracking ?? {};
    const known = live?.reservation;
    // Most jobs are in the queue, and what they hold doesn't change from poll to poll.
    if (known?.job === job && (known.value.runs.length === 0 || known.observation === observation))
      return known.value;
    const payer = jobPayer(ports, job);
    const account = ports.sites.get(payer.cluster)?.logins.get(status.slurm.user)?.account;
    const value = reservationFor({
      payer,
      account,
      tracking,
      elements: indexesOf(job).present.length,
      drop: dropOf(job),
    });
    value.awaited = !live?.sent && !live?.blocked && account && !account.problem && !observation;
    if (live) live.reservation = { job, observation, value };
    return value;
  }
  const cluster = boundCluster(job);
  const mayBeInSlurm = wasTakenOn(job) && !isRestored(job) && live?.memory.submission.is !== 'Unsubmitted';
  const worstCase = fromMinutes(status?.usage?.reservedMinutes ?? 0);
  return (
    ports.admissions.grantOf(metadata.uid) ??
    (mayBeInSlurm && cluster !== undefined
      ? {
          namespace: metadata.namespace,
          owner: ownerOf(ports.guard, job),
          cluster,
          active: true,
          runs: [],
          worstCase,
        }
      : undefined)
  );
}
