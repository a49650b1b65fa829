import type { LogQuery } from '../../access/routes.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { processesOf } from '../../api/processes.js';
import { MAIN } from '../../api/supervision.js';
import { ApiError } from '../../kube/client.js';
import { arrayOf } from '../../render/plan.js';
import { listIndexes } from '../../slurm/indexes.js';

/** Refuses a service or an index that the job hasn't, so that only names from the spec reach a path. */
export function checkChoice(
  { metadata, spec }: HpcJob,
  { service, index }: Pick<LogQuery, 'service' | 'index'>,
): void {
  const job = `job "${metadata.name}"`;
  const names = processesOf(spec).map(({ name }) => name);
  if (service !== undefined && service !== MAIN && !names.includes(service))
    throw new ApiError(400, `service: ${job} has no service "${service}"; choose ${names.join(' or ')}`);
  const { indexes } = arrayOf(spec) ?? {};
  if (!indexes && index !== undefined) throw new ApiError(400, `index: ${job} isn't an array; leave it out`);
  if (indexes && (index === undefined || !indexes.includes(index)))
    throw new ApiError(400, `index: ${job} is an array; give one of ${listIndexes(indexes, 100)}`);
}
