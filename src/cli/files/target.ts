import type { HpcJob } from '../../api/hpcjob.js';
import { OWNER_ANNOTATION } from '../../api/names.js';
import { processesOf } from '../../api/processes.js';
import { Refusal } from '../../api/reasons.js';
import { runtimeName } from '../../api/runtimes.js';
import { selects } from '../../api/selector.js';
import type { SlurmCluster } from '../../api/slurmcluster.js';
import { tenancyOf } from '../../api/tenancy.js';
import { normaliseScript, readDirectives } from '../../slurm/directives.js';
import { misspeltOption, OptionError, parseOptions } from '../../slurm/options.js';
import type { Objects } from './objects.js';
import { DEFAULT_ALLOWED, type Target } from './rendering.js';

export type SiteVariables = Partial<Target['variables']>;

/** An option that can't be read is left for the planner to name. */
function optionNames({ spec }: HpcJob): string[] {
  try {
    const extra = (spec.slurm?.extraArgs ?? []).map((text) => ({ text, origin: '' }));
    const { options } = readDirectives(normaliseScript(spec.script ?? ''));
    return [...options, ...parseOptions(extra)].flatMap(({ name }) => (misspeltOption(name) ? [] : name));
  } catch (error) {
    if (error instanceof OptionError) return [];
    throw error;
  }
}

/** A cluster that allows whatever a cluster can allow, so that only the job's own faults show. */
function anyCluster(job: HpcJob): SlurmCluster {
  const { cluster: name = 'CLUSTER', stageIn = [], artifacts = {} } = job.spec;
  const srunArgs = processesOf(job.spec).flatMap(({ spec }) => spec.srunArgs ?? []);
  const stores = [...stageIn, artifacts, ...(artifacts.bundles ?? [])];
  return {
    metadata: { name, uid: '', resourceVersion: '', creationTimestamp: '' },
    spec: {
      ssh: { hosts: [], user: 'USER', secretRef: { name: '' } },
      workDir: '/WORKDIR',
      mpi: {},
      policy: {
        allowedExtraArgs: [...DEFAULT_ALLOWED, ...optionNames(job)],
        allowedSrunArgs: srunArgs.flatMap((arg) => /^--([^=]+)/.exec(arg)?.[1] ?? []),
        allowedBurstBuffer: ['#DW', '#BB', '#BB_LUA'],
        allowedS3Endpoints: ['https://s3.invalid', ...stores.flatMap(({ s3 }) => s3?.endpoint ?? [])],
      },
    },
  };
}

function chooseCluster({ metadata, spec }: HpcJob, objects: Objects): SlurmCluster {
  const { clusters } = objects;
  const admits = (cluster: SlurmCluster): boolean =>
    tenancyOf(cluster, metadata.namespace, objects.labelsOf(metadata.namespace)) !== undefined;
  const [first, second] = clusters.filter((cluster) => {
    if (spec.cluster !== undefined) return cluster.metadata.name === spec.cluster;
    if (!spec.clusterSelector) return cluster.spec.default;
    return selects(spec.clusterSelector, cluster.metadata.labels) && admits(cluster);
  });
  if (first && (!second || spec.clusterSelector)) return first;
  const names = clusters.map((cluster) => cluster.metadata.name).join(', ');
  const wanted =
    spec.cluster !== undefined
      ? `is named ${spec.cluster}`
      : spec.clusterSelector
        ? 'matches spec.clusterSelector and admits the namespace'
        : 'is marked default';
  throw new Refusal(
    'ClusterNotFound',
    `${first ? 'more than one' : 'none'} of the SlurmClusters in the files (${names}) ${wanted}; set spec.cluster to one of them`,
  );
}

/** Where the job may run, as far as the files tell: one target for each runtime that the site may turn out to have. */
export function targetsFor(job: HpcJob, objects: Objects, given: SiteVariables): Target[] {
  const { namespace, annotations } = job.metadata;
  const cluster = objects.clusters.length === 0 ? anyCluster(job) : chooseCluster(job, objects);
  const tenancy = tenancyOf(cluster, namespace, objects.labelsOf(namespace), annotations?.[OWNER_ANNOTATION]);
  if (!tenancy) {
    throw new Refusal(
      'PolicyViolation',
      `cluster "${cluster.metadata.name}" doesn't admit namespace "${namespace}"; choose another with -n, or add the Namespace with its labels to the files`,
    );
  }
  const { USER = tenancy.user, HOME = `/home/${USER}`, SCRATCH = `/scratch/${USER}` } = given;
  const partitions = (cluster.status?.partitions ?? []).map((partition) => ({
    ...partition,
    largestNode: undefined,
    billingWeights: undefined,
    default: partition.default ?? false,
    maxTimeMinutes: partition.maxTimeMinutes ?? Infinity,
  }));
  const site = { cluster, tenancy, partitions, variables: { USER, HOME, SCRATCH } };
  if (cluster.status?.runtimes) return [{ ...site, runtimes: cluster.status.runtimes }];
  const { allowedRuntimes = runtimeName.options } = tenancy.rules;
  const likely = new Set(
    ['pyxis' as const, ...runtimeName.options].filter(
      (name) => name !== 'host' && allowedRuntimes.includes(name),
    ),
  );
  return likely.size === 0
    ? [{ ...site, runtimes: [] }]
    : [...likely].map((name) => ({ ...site, runtimes: [{ name }] }));
}
