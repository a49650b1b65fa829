import type { NamedProcess } from '../../api/processes.js';
import { Refusal } from '../../api/reasons.js';
import { allocationFor, asksForGpus, roundUp } from '../../slurm/allocation.js';
import { type Partition, partitionsFor } from '../../slurm/partitions.js';
import type { Request } from '../../slurm/request.js';
import { requestFromFields } from '../request.js';

/**
 * Slurm gives a step whole cores, so services that fit in the job's CPUs may not fit in its cores, and the last
 * would never start. Those that leave a core part empty then share, unless that would share their GPUs too.
 */
export function planCoreSharing(
  processes: NamedProcess[],
  job: Request,
  partitions: Partition[],
): { names: string[]; notes: string[] } {
  const threadsOf = (one?: Partition): number => one?.largestNode?.threadsPerCore ?? 1;
  const [partition] = partitionsFor(job.partition, partitions).sort((a, b) => threadsOf(b) - threadsOf(a));
  const threads = threadsOf(partition);
  const steps = processes.flatMap(({ name, field, spec: { resources } }) => {
    const own = requestFromFields({ resources }, field);
    const gpus = asksForGpus(own);
    if (own.cpus?.per !== 'task' && !gpus) return [];
    const cpus = (own.cpus?.per === 'task' ? own.cpus.count : 1) * (own.tasksPerNode ?? own.tasks ?? 1);
    return { name, field, gpus, cpus, held: roundUp(cpus, threads) };
  });
  const { cpus, nodes } = allocationFor(job, partition);
  const fit = (some: typeof steps, by: 'cpus' | 'held'): boolean =>
    some.reduce((sum, step) => sum + step[by], 0) <= cpus / nodes;
  if (fit(steps, 'held')) return { names: [], notes: [] };

  const sharing = steps.filter((step) => step.held > step.cpus && !step.gpus);
  const rest = steps.filter((step) => !sharing.includes(step));
  const inTurn = processes.some(({ spec }) =>
    spec.startAfter?.some(({ condition }) => condition === 'Completed'),
  );
  const culprit = rest.findLast((step) => step.held > step.cpus);
  if (culprit && nodes === 1 && !inTurn && fit(rest, 'cpus') && !fit(rest, 'held'))
    throw new Refusal(
      'InvalidSpec',
      `${culprit.field}.resources: a core here has ${threads} CPUs, and each service with GPUs needs whole cores; ask for ${rest.reduce((sum, { held }) => sum + held, 0)} CPUs in spec.resources`,
    );
  const names = sharing.map(({ name }) => name);
  const note = `a core here has ${threads} CPUs, and the job has too few cores to give ${names.join(', ')} their own, so they share`;
  return { names, notes: names.length > 0 ? [note] : [] };
}
