import { partitionsFor } from '../../slurm/partitions.js';
import type { Request } from '../../slurm/request.js';
import type { ReadySite } from './placement.js';

/** Why an array that met a limit on submitted jobs can never pass it. Undefined if it may, once the queue empties. */
export async function explainOversize(
  { account, facts }: ReadySite,
  request: Request,
  words: string,
): Promise<string | undefined> {
  const size = request.array?.indexes.length ?? 1;
  if (size === 1) return undefined;
  const partitionQos = partitionsFor(request.partition, facts.partitions).flatMap(({ qos }) => qos ?? []);
  const limit = await account.submitLimit(facts.variables.USER, words, { ...request, partitionQos });
  // A limit of 0 is how sites close a queue for a while.
  if (!limit?.jobs || size <= limit.jobs) return undefined;
  return `spec.array: ${size} elements can never pass the site's limit of ${limit.jobs} submitted jobs (${limit.name}); split the array into jobs of at most ${limit.jobs} elements`;
}
