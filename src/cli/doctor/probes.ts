import { randomBytes } from 'node:crypto';
import type { HpcJobStatus } from '../../api/hpcjob-status.js';
import { hpcJob } from '../../api/hpcjob.js';
import { API_VERSION, PROJECT_LABEL } from '../../api/names.js';
import type { SlurmCluster } from '../../api/slurmcluster.js';
import { toError } from '../../async/errors.js';
import type { KubeClient } from '../../kube/client.js';
import { createJob, jobsOf } from '../jobs.js';
import { untilFinal } from '../watch-job.js';
import type { Check } from './check.js';

export interface ProbeOptions {
  client: KubeClient;
  namespace: string;
  cluster: SlurmCluster;
  image?: string;
  partition?: string;
  /** Ends the wait. */
  signal: AbortSignal;
}

/** Should the plugin die before it deletes a probe. */
const TTL_SECONDS = 600;

const NOT_STARTED = 'see that the partition is up and has room, or pass --partition or a longer --timeout';
const REFUSED = 'choose with --namespace, --partition and --image what the cluster and the quota admit';

/** Reads a file that the login node wrote, and prints it to a log that the login node reads. */
function probeJob({ cluster, partition }: ProbeOptions, token: string, container: object): object {
  return {
    apiVersion: API_VERSION,
    kind: 'HpcJob',
    metadata: { generateName: 'doctor-', labels: { [PROJECT_LABEL]: 'doctor' } },
    spec: {
      cluster: cluster.metadata.name,
      ...container,
      files: [{ path: 'token', content: token }],
      command: ['cat', 'token'],
      resources: { timeLimit: '5m' },
      slurm: { partition },
      ttlSecondsAfterFinished: TTL_SECONDS,
    },
  };
}

async function lastStatus(
  { client, namespace, signal }: ProbeOptions,
  manifest: object,
): Promise<HpcJobStatus> {
  const created = await createJob(client, namespace, manifest);
  let job = hpcJob.parse(created);
  try {
    for await ({ job } of untilFinal(client, created, signal));
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await client
      .request({ method: 'DELETE', path: jobsOf(client).path(job.metadata) })
      .catch(() => undefined);
  }
  return job.status ?? {};
}

async function probe(
  options: ProbeOptions,
  step: string,
  container: object,
  fix: (reason?: string) => string,
): Promise<Check> {
  const token = randomBytes(8).toString('hex');
  const status = await lastStatus(options, probeJob(options, token, container)).catch(toError);
  if (status instanceof Error) {
    const where = `choose with --namespace one where you may run jobs, or pass --no-jobs`;
    return { step, result: 'failed', detail: `can't run a job: ${status.message}`, fix: where };
  }
  const { phase, reason, message = 'the operator never took it up', logTail = '', slurm } = status;
  if (phase === 'Succeeded' && logTail.includes(token))
    return {
      step,
      result: 'ok',
      detail: `a job on ${slurm?.nodeList ?? 'a node'} read and wrote in its directory`,
    };
  const failed = (detail: string, advice: string): Check => ({
    step,
    result: 'failed',
    detail,
    fix: advice,
  });
  if (phase === undefined || ['Pending', 'Queued', 'Running'].includes(phase))
    return failed(`the job didn't end in time: ${message}`, NOT_STARTED);
  if (phase === 'Refused' || reason === 'SubmitRejected')
    return failed(`the job was refused: ${message}`, REFUSED);
  const said = logTail.trim().split('\n').at(-1);
  const what = phase === 'Succeeded' ? "the job ran, but its output didn't come back" : message;
  return failed(said ? `${what} (its log ends: ${said})` : what, fix(reason));
}

export function computeNodeCheck(options: ProbeOptions): Promise<Check> {
  return probe(
    options,
    'workDir from a compute node',
    { runtime: 'host' },
    () =>
      'set spec.workDir to a file system that the login and compute nodes both mount and can write, such as $SCRATCH',
  );
}

async function runtimeCheck(options: ProbeOptions, runtime: string, mayRun: boolean): Promise<Check> {
  const { cluster, image } = options;
  const step = `runtime ${runtime}`;
  const found = cluster.status?.runtimes?.find(({ name }) => name === runtime);
  const install = `load its module in spec.setup, or set spec.runtimes.${runtime}.path`;
  if (mayRun && image !== undefined) {
    return probe(options, step, { runtime, image }, (reason) =>
      reason === 'ImagePullFailed'
        ? "check the image's name, and that the nodes reach its registry; spec.images says where pulls run"
        : `check that ${runtime} works on the compute nodes; ${install}`,
    );
  }
  if (!found)
    return {
      step,
      result: 'warning',
      detail: 'spec.runtimes names it, but the login node lacks it',
      fix: install,
    };
  const seen = `found on the login node${found.version === undefined ? '' : `, version ${found.version}`}`;
  return {
    step,
    result: 'skipped',
    detail: `${seen}; no container was started`,
    ...(mayRun && { fix: 'pass --image with any image that has cat' }),
  };
}

/** Those that were found and those that the spec names, or only `chosen`. They run side by side. */
export function runtimeChecks(
  options: ProbeOptions,
  chosen: string[] | undefined,
  mayRun: boolean,
): Promise<Check>[] {
  const { spec, status } = options.cluster;
  const { default: usual = 'host', ...configured } = spec.runtimes ?? {};
  const all = [usual, ...Object.keys(configured), ...(status?.runtimes ?? []).map(({ name }) => name)];
  return [...new Set(chosen ?? all)]
    .filter((name) => name !== 'host')
    .map((name) => runtimeCheck(options, name, mayRun));
}
