import type { Ref } from '../kube/resource.js';
import type { Need } from './batch-job.js';
import type { Connect } from './connect.js';

const HPC_JOB = /^(hj|hpcjobs?)(\.hpcjob\.dev)?\//;
const BATCH_JOB = /^jobs?(\.batch)?\//;

/** Takes a name as kubectl prints it, too. */
export const jobName = (given: string): string => given.replace(HPC_JOB, '').replace(BATCH_JOB, '');

export const isBatchJob = (given: string): boolean => BATCH_JOB.test(given);

/** The HpcJob that is meant. For job/NAME, that is the present one of a batch/v1 Job; see presentChild for `need`. */
export async function jobRef(
  { client, namespace }: Awaited<ReturnType<Connect>>,
  given: string,
  need: Need = 'latest',
  index?: number,
): Promise<Required<Ref>> {
  const ref = { namespace, name: jobName(given) };
  if (!isBatchJob(given)) return ref;
  return { namespace, name: await (await import('./batch-job.js')).presentChild(client, ref, need, index) };
}
