import type { LogQuery } from '../../access/routes.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { processesOf } from '../../api/processes.js';
import { MAIN } from '../../api/supervision.js';
import { ApiError } from '../../kube/client.js';
import { logPath } from '../../render/layout.js';
import { parseIndexes } from '../../slurm/indexes.js';

/** The log that a query means, relative to an attempt's directory. Only names from the spec reach the path. */
export function chosenLog({ metadata, spec }: HpcJob, { service, index }: LogQuery): string {
  const job = `job "${metadata.name}"`;
  const names = processesOf(spec).map(({ name }) => name);
  if (service !== undefined && service !== MAIN && !names.includes(service))
    throw new ApiError(400, `service: ${job} has no service "${service}"; choose ${names.join(' or ')}`);
  if (!spec.array && index !== undefined)
    throw new ApiError(400, `index: ${job} isn't an array; leave it out`);
  const indexes = String(spec.array?.indexes);
  if (spec.array && (index === undefined || parseIndexes(indexes)?.includes(index) === false)) {
    throw new ApiError(
      400,
      `index: ${job} is an array, with a log for each element; give one of ${indexes.slice(0, 100)}`,
    );
  }
  return logPath({ index, service });
}
