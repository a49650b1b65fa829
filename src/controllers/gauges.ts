import { isFinal, PHASES } from '../api/hpcjob-status.js';
import type { Standing } from '../quota/standing.js';
import type { Context } from './context.js';
import { isSettled } from '../lifecycle/identity.js';
import { headline, thresholdsCrossed, thresholdsOf } from './quota/status.js';
import type { Accountant } from './quota/accountant.js';
import type { Site, SiteLogin } from './sites.js';

type Ports = Pick<Context, 'metrics' | 'jobs' | 'sites'>;

const QUOTA_FIGURES = [
  ['limit', 'limitMinutes', "The period's own minutes."],
  ['used', 'usedMinutes', 'Minutes used in this period, settled and live.'],
  ['reserved', 'reservedMinutes', 'Minutes booked and not yet used.'],
  ['remaining', 'remainingMinutes', 'Minutes neither used nor reserved, packs included.'],
] as const;

function registerJobGauges({ metrics, jobs }: Ports): void {
  metrics.gauge('hpcjob_jobs', 'HpcJobs by phase.', ['phase'], () => {
    const counts = new Map(PHASES.map((phase) => [phase, 0]));
    for (const { status: { phase = 'Pending' } = {} } of jobs.values())
      counts.set(phase, (counts.get(phase) ?? 0) + 1);
    return [...counts].map(([phase, count]) => [{ phase }, count]);
  });
  metrics.gauge(
    'hpcjob_unsettled_jobs',
    "Jobs that have ended, and whose charge isn't in the ledger yet.",
    [],
    () => [[{}, [...jobs.values()].filter((job) => isFinal(job.status?.phase) && !isSettled(job)).length]],
  );
}

function registerSiteGauges({ metrics, sites }: Ports): void {
  const logins = (): (SiteLogin & Pick<Site, 'cluster'>)[] =>
    sites
      .all()
      .flatMap(({ cluster, logins }) => [...logins.values()].map((login) => ({ ...login, cluster })));
  const own = (): ReturnType<typeof logins> =>
    logins().filter(({ cluster, user }) => user === cluster.spec.ssh.user);
  metrics.gauge('hpcjob_cluster_up', 'Whether the login node and Slurm answer.', ['cluster'], () =>
    own().map(({ cluster, account }) => [
      { cluster: cluster.metadata.name },
      Number(account.facts !== undefined && !account.problem),
    ]),
  );
  metrics.gauge(
    'hpcjob_accounting_up',
    'Whether sacct answers, where there is accounting.',
    ['cluster'],
    () =>
      own()
        .filter(({ account }) => account.polled && account.accounting.state !== 'Disabled')
        .map(({ cluster, account }) => [
          { cluster: cluster.metadata.name },
          Number(account.accounting.state === 'Available'),
        ]),
  );
  metrics.gauge('hpcjob_ssh_up', 'Whether a shared login has a session open.', ['cluster', 'user'], () =>
    logins()
      .filter(({ onDemand }) => !onDemand)
      .map(({ cluster, user, account }) => [
        { cluster: cluster.metadata.name, user },
        Number(account.connected),
      ]),
  );
  const stateOf = ({ account }: SiteLogin): string =>
    account.asleep ? 'idle' : account.problem ? 'failing' : 'active';
  metrics.gauge('hpcjob_personal_logins', 'Personal logins by state.', ['cluster', 'state'], () =>
    sites.all().flatMap(({ cluster, logins }) => {
      const states = [...logins.values()].filter(({ onDemand }) => onDemand).map(stateOf);
      return ['idle', 'active', 'failing'].map((state): [Record<'cluster' | 'state', string>, number] => [
        { cluster: cluster.metadata.name, state },
        states.filter((one) => one === state).length,
      ]);
    }),
  );
}

function registerQuotaGauges({ metrics }: Ports, accountant: Accountant): void {
  const labels = ['quota_namespace', 'quota'] as const;
  const all = (): (Standing & { labels: Record<(typeof labels)[number], string> })[] =>
    [...accountant.standings.values()].map((standing) => {
      const { namespace, name } = standing.quota.metadata;
      return { ...standing, labels: { quota_namespace: namespace, quota: name } };
    });
  metrics.gauge(
    'hpcjob_quota_valid',
    'Whether a quota can be applied. One that cannot holds its jobs.',
    [...labels],
    () => all().map((one) => [one.labels, Number(one.problem === undefined)]),
  );
  for (const [name, field, help] of QUOTA_FIGURES) {
    metrics.gauge(`hpcjob_quota_${name}_minutes`, help, [...labels], () =>
      all().flatMap((one) => (one.figures ? [[one.labels, headline(one.figures)[field]]] : [])),
    );
  }
  metrics.gauge(
    'hpcjob_quota_warning',
    'Whether less than this percentage of a quota is left.',
    [...labels, 'threshold'],
    () =>
      all().flatMap(({ quota, figures, ...one }) => {
        const crossed = figures ? thresholdsCrossed(quota, figures) : [];
        return thresholdsOf(quota).map((threshold): [typeof one.labels & { threshold: string }, number] => [
          { ...one.labels, threshold: String(threshold) },
          Number(crossed.includes(threshold)),
        ]);
      }),
  );
}

export function registerGauges(context: Ports, accountant: Accountant): void {
  registerJobGauges(context);
  registerSiteGauges(context);
  registerQuotaGauges(context, accountant);
}
