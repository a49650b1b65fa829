import { manifestOf, PLAIN, RETRIED_CODE } from '../faults/mix.js';

export const NAMESPACES = [
  'ample',
  'ample',
  'free',
  'reserve',
  'reserve',
  'tight',
  'lab-a',
  'lab-b',
  'lab-c',
];

/** In these namespaces, Ada and Bob have accounts of their own, by their names. */
export const PERSONAL = { namespaces: ['reserve', 'tight', 'lab-a'], owners: ['ada', 'bob'] };

/** Each feature is drawn by itself, so that every pair of them comes up. `earlier` are the jobs planned so far. */
export function planJob(random, number, earlier) {
  const chance = (percent) => random.between(1, 100) <= percent;
  const namespace = random.pick(NAMESPACES);
  const elements = chance(25) ? random.between(2, 5) : undefined;
  const upstream =
    chance(12) && earlier.slice(-40).findLast((job) => job.namespace === namespace && !job.once);
  return {
    ...PLAIN,
    name: `job-${number}`,
    namespace,
    author: random.pick(['ada', 'ada', 'ada', 'bob', 'eve', undefined]),
    once: chance(15),
    cpus: random.pick([1, 1, 2]),
    seconds: chance(15) ? random.between(30, 110) : random.between(1, 10),
    partition: random.pick(['cheap', 'dear', 'cheap,dear']),
    unaccounted: chance(8),
    elements,
    maxParallel: elements && chance(40) ? random.between(1, 2) : undefined,
    failing: elements ? [...new Set([0, 1].map(() => random.between(0, elements - 1)))] : [0],
    ...(chance(30) && { fails: random.between(1, 3), code: random.pick([RETRIED_CODE, RETRIED_CODE, 3]) }),
    retries: chance(40) ? random.between(1, 2) : 0,
    requeue: chance(6),
    after: upstream
      ? { name: upstream.name, condition: random.pick(['Succeeded', 'Succeeded', 'Finished', 'Failed']) }
      : undefined,
    suspended: chance(4),
    pause: chance(4) ? { afterMs: random.between(0, 5000) } : undefined,
    stop: chance(12)
      ? {
          by: random.pick(['cancel', 'cancel', 'delete', 'delete', 'force']),
          afterMs: random.between(0, 20_000),
        }
      : undefined,
    ttl: chance(25) ? random.pick([0, 5, 60]) : undefined,
    artifacts: chance(30),
    store: chance(15),
  };
}

export function simulatedManifest(plan) {
  const { spec, ...manifest } = manifestOf(plan, 'site');
  const { partition, maxParallel, after, suspended, ttl, artifacts, store, author, once } = plan;
  return {
    ...manifest,
    metadata: { ...manifest.metadata, annotations: { 'hpcjob.dev/owner': author } },
    spec: {
      ...spec,
      resources: { ...spec.resources, timeLimit: '2m' },
      slurm: { ...spec.slurm, partition },
      array: spec.array && { ...spec.array, maxParallel },
      artifacts: store ? { ...spec.artifacts, configMap: true } : artifacts ? spec.artifacts : undefined,
      dependsOn: after && [after],
      suspend: suspended || undefined,
      ttlSecondsAfterFinished: ttl,
      onceKey: once ? 'v1' : undefined,
    },
  };
}
