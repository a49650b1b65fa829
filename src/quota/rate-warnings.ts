import type { SlurmCluster } from '../api/slurmcluster.js';
import type { Rate } from '../api/tenant.js';

const same = (a: string | number, b: string): boolean => String(a).toLowerCase() === b.toLowerCase();

function aboutNames({ partition, qos }: Rate, { partitions = [], qos: known = [] }: Site): string[] {
  const rows = [
    ['partition', partition, partitions],
    ['qos', qos, known],
  ] as const;
  return rows.flatMap(([field, wanted, listed]) =>
    wanted === undefined || listed.length === 0 || listed.some(({ name }) => same(wanted, name))
      ? []
      : `.${field}: "${wanted}" matches no ${field === 'qos' ? 'QOS' : field} at the site, so this rate never applies; use one of ${listed.map(({ name }) => name).join(', ')}`,
  );
}

function aboutGpus({ partition, weights }: Rate, { partitions = [] }: Site): string[] {
  if (!weights || weights.gpu !== undefined) return [];
  const weighed = Object.keys(weights.gpuTypes ?? {});
  const present = partitions
    .filter(({ name }) => same(partition ?? name, name))
    .flatMap(({ gpuTypes = [] }) => gpuTypes);
  const free = [...new Set(present)].filter((type) => !weighed.some((one) => same(one, type)));
  return [
    ...(free.length > 0
      ? [`.weights: GPUs of type ${free.join(', ')} cost nothing; set weights.gpu, to 0 if that is meant`]
      : []),
    ...(weighed.length > 0
      ? [
          '.weights: there is no weight for gpu, so a GPU whose type Slurm does not record is charged as the dearest that it could be',
        ]
      : []),
  ];
}

type Site = Pick<NonNullable<SlurmCluster['status']>, 'partitions' | 'qos'>;

/** Where `spec.rates` don't mean what they seem to, as far as the cluster's status tells. */
export function rateWarnings({ spec, status = {} }: Pick<SlurmCluster, 'spec' | 'status'>): string[] {
  return (spec.rates ?? []).flatMap((rate, at) =>
    [...aboutNames(rate, status), ...aboutGpus(rate, status)].map((text) => `spec.rates[${at}]${text}`),
  );
}
