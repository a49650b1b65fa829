import type { SiteReason } from '../../api/reasons.js';
import type { SlurmCluster } from '../../api/slurmcluster.js';
import { ownersOfLogin } from '../../api/tenancy.js';
import type { Check } from './check.js';

interface Step {
  step: string;
  fails: SiteReason;
  passed: string;
  fix: string;
}

/** In the order in which the operator meets them, so its one reason also says which have passed. */
function loginSteps({ spec: { ssh, workDir }, status }: SlurmCluster): Step[] {
  const [secret, port] = [`Secret "${ssh.secretRef.name}"`, ssh.port ?? 22];
  return [
    {
      step: 'credentials',
      fails: 'CredentialsInvalid',
      passed: `${secret} has a private key and known_hosts`,
      fix: `in the operator's namespace: kubectl create secret generic ${ssh.secretRef.name} --from-file=ssh-privatekey=KEY --from-file=known_hosts=FILE`,
    },
    {
      step: 'connection',
      fails: 'ClusterUnreachable',
      passed: `${ssh.hosts.join(' or ')} answers on port ${port}`,
      fix: "check spec.ssh.hosts and port, the chart's networkPolicy.egress, and that the site admits this cluster's address; a site behind a bastion needs spec.ssh.jumpHosts",
    },
    {
      step: 'host key',
      fails: 'HostKeyMismatch',
      passed: 'it is the one in known_hosts',
      fix: `run ssh-keyscan -p ${port} ${ssh.hosts.join(' ')}, confirm the fingerprints with the site, and store the lines as known_hosts in ${secret}`,
    },
    {
      step: 'login',
      fails: 'AuthenticationFailed',
      passed: `the key is accepted for ${ssh.user}`,
      fix: `register the public key for ${ssh.user} at the site, or store the right key in ${secret}; a change to it is tried at once`,
    },
    {
      step: 'shell',
      fails: 'ClusterMisconfigured',
      passed: "spec.setup runs, and Slurm's commands are on the PATH",
      fix: 'fix spec.setup, which often needs "module load slurm", or set spec.slurmPath',
    },
    {
      step: 'Slurm',
      fails: 'SlurmUnavailable',
      passed: `version ${status?.slurmVersion ?? 'unknown'} answers`,
      fix: "slurmctld is down or overloaded: see the site's notices. Jobs wait, and none is lost",
    },
    {
      step: 'workDir',
      fails: 'WorkDirUnusable',
      passed: `${status?.workDir ?? workDir} can be written from the login node`,
      fix: `set spec.workDir to a directory that ${ssh.user} can write, on a file system that the compute nodes share`,
    },
  ];
}

function accounting({ status }: SlurmCluster): Check {
  const step = 'accounting';
  if (status?.accounting === 'Available') return { step, result: 'ok', detail: 'sacct answers' };
  return status?.accounting === 'Disabled'
    ? {
        step,
        result: 'warning',
        detail:
          'the site has none, so a job that leaves the queue unseen gets an unverified outcome and an estimated charge',
        fix: "keep spec.pollInterval well below Slurm's MinJobAge",
      }
    : {
        step,
        result: 'failed',
        detail: 'sacct fails, so ended jobs wait for their outcome',
        fix: 'tell the site that slurmdbd is down; if sacct never works on this login node, set spec.accounting: None',
      };
}

function partitions({ spec, status }: SlurmCluster): Check {
  const step = 'partitions';
  const all = status?.partitions ?? [];
  const wanted = spec.defaults?.slurm?.partition?.toString().split(',');
  const usual = all.filter((one) => (wanted ? wanted.includes(one.name) : one.default));
  const detail = all.map(({ name, state }) => `${name} is ${state}`).join(', ') || 'the account sees none';
  if (usual.some(({ state }) => state === 'UP')) return { step, result: 'ok', detail };
  return {
    step,
    result: 'warning',
    detail: `jobs that name no partition have none that is up (${detail})`,
    fix: 'set spec.defaults.slurm.partition to one that is up',
  };
}

function warning(detail: string): Check {
  const result = 'warning';
  if (detail.startsWith('spec.tenants')) return { step: 'logins', result, detail };
  return detail.startsWith('spec.rates')
    ? { step: 'rates', result, detail, fix: 'edit spec.rates; runs that have started keep their rate' }
    : { step: 'site', result, detail, fix: 'set spec.rates, so that estimates need no weights of the site' };
}

function tenantLogins(cluster: SlurmCluster): Check[] {
  const others = (cluster.status?.logins ?? []).filter(({ user }) => user !== cluster.spec.ssh.user);
  const quiet = others.filter(({ idle, reason = 'Ready' }) => idle && reason === 'Ready');
  const checks = others
    .filter((login) => !quiet.includes(login))
    .map(({ user, secret, idle, reason, message = 'not tried yet' }): Check => {
      const owners = ownersOfLogin(cluster, user).join(', ');
      return {
        step: `login ${user}${owners && ` of ${owners}`}`,
        detail: idle && reason !== 'CredentialsInvalid' ? `when it last had work: ${message}` : message,
        ...(reason === 'Ready'
          ? { result: 'ok' }
          : {
              result: 'failed',
              fix:
                reason === 'WorkDirUnusable'
                  ? `give its tenant a workDir that ${user} can write`
                  : `fix this login's entry in spec.tenants, or its Secret "${secret}"`,
            }),
      };
    });
  const untried = quiet.filter(({ reason }) => reason === undefined).length;
  const idle: Check = {
    step: 'idle personal logins',
    result: 'skipped',
    detail: `${quiet.length} have no work, and so aren't connected; ${untried} of them have never been tried`,
    fix: 'to try one: kubectl hpc run --as OWNER -n NAMESPACE -- true',
  };
  return quiet.length > 0 ? [...checks, idle] : checks;
}

/** What the operator found, which alone holds the key. */
export function statusChecks(cluster: SlurmCluster): Check[] {
  const ready = cluster.status?.conditions?.find(({ type }) => type === 'Ready');
  const steps = loginSteps(cluster);
  const at =
    ready?.status === 'True' ? steps.length : steps.findIndex(({ fails }) => fails === ready?.reason);
  const checks = steps.map(({ step, passed, fix }, index): Check => {
    if (index < at) return { step, result: 'ok', detail: passed };
    if (index === at) return { step, result: 'failed', detail: ready?.message ?? '', fix };
    return { step, result: 'skipped', detail: 'an earlier step failed' };
  });
  const slurmAnswers = checks.some(({ step, result }) => step === 'Slurm' && result === 'ok');
  return [
    ...checks,
    ...(slurmAnswers ? [accounting(cluster), partitions(cluster)] : []),
    ...(cluster.status?.warnings ?? []).map(warning),
    ...tenantLogins(cluster),
  ];
}
