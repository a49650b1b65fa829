import type { PodContainer } from '../api/pod-template.js';
import type { Resources } from '../api/request.js';
import { checkFields, CONTAINER, unsupported } from './fields.js';

const GPUS = ['nvidia.com/gpu', 'amd.com/gpu'];
const NAMES = ['cpu', 'memory', 'ephemeral-storage', ...GPUS];

/** Reads a quantity in the form in which the API server stores it. */
function quantity(text = '0'): number {
  const [, number, exponent = 0, prefix = '_', binary] =
    /^\+?([\d.]+)(?:[eE]([+-]?\d+)|([numkKMGTPE])(i)?)?$/.exec(text) ?? [];
  const power = 'num_kMGTPE'.indexOf(prefix.replace('K', 'k')) - 3;
  return binary ? Number(number) * 1024 ** power : Number(`${number ?? ''}e${Number(exponent) + 3 * power}`);
}

/** Slurm has one figure for each. CPUs are charged, so the request counts; it kills for memory, so the limit does. */
export function resourcesOf({
  resources,
}: PodContainer): Pick<Resources, 'cpusPerTask' | 'memory'> & { gpus: number } {
  const { requests, limits } = resources;
  checkFields(resources, `${CONTAINER}.resources`, { taken: ['requests', 'limits'] });
  for (const [side, asked] of Object.entries({ requests, limits })) {
    const other = Object.keys(asked).find((name) => !NAMES.includes(name) && quantity(asked[name]) > 0);
    if (other !== undefined)
      throw unsupported(
        `${CONTAINER}.resources.${side}[${other}]`,
        'ask for it with the annotation hpcjob.dev/gres',
      );
  }
  const mi = Math.ceil(quantity(limits.memory ?? requests.memory) / 2 ** 20);
  return {
    cpusPerTask: Math.ceil(quantity(requests.cpu ?? limits.cpu)) || undefined,
    memory: mi > 0 ? `${mi}Mi` : undefined,
    gpus: GPUS.reduce((sum, name) => sum + quantity(limits[name] ?? requests[name]), 0),
  };
}
