// hpc-compose's services always overlap in the allocation. A spec's have to themselves the CPUs and GPUs that they
// state, and then no others.
import { MAIN } from '../../api/supervision.js';
import { isRecord } from '../files/yaml.js';
import { serviceName } from './compose-service.js';
import { type Draft, type Fields, tidy } from './draft.js';
import { ShapeError } from './section.js';

const CPUS = ['cpusPerTask', 'cpusPerGpu'];
const GPUS = ['gpus', 'gpusPerNode', 'gpusPerTask'];

const fieldsIn = (value: unknown): Fields => (isRecord(value) ? value : {});
const tasksOf = ({ tasks, tasksPerNode = 1, nodes = 1 }: Fields): number =>
  Number(tasks ?? Number(tasksPerNode) * Number(nodes));
const cpusOf = (resources: Fields): number => Number(resources.cpusPerTask ?? 0) * tasksOf(resources);

function gpusOf(resources: Fields): number {
  const { gpus, gpusPerNode, gpusPerTask = 0, gres, nodes = 1 } = resources;
  const inGres = typeof gres === 'string' ? /\bgpu\b(?::[a-z][^:,]*)?(?::(\d+))?/i.exec(gres) : null;
  const perNode = gpusPerNode ?? (inGres ? (inGres[1] ?? 1) : undefined);
  return Number(
    gpus ??
      (perNode === undefined ? Number(gpusPerTask) * tasksOf(resources) : Number(perNode) * Number(nodes)),
  );
}

/** A service's resources, less those that would keep it from the job's GPUs, or from starting. */
function shared(draft: Draft, name: string, own: Fields, isCrowded: boolean): Fields {
  const job = fieldsIn(draft.get('resources'));
  if (!isCrowded && (gpusOf(job) === 0 || gpusOf(own) > 0)) return own;
  const what = `services.${name}.x-slurm`;
  if (gpusOf(own) > 0 && gpusOf(own) !== gpusOf(job))
    draft.lose(
      `${what}: its GPUs`,
      "the services ask for more than the job has, so it sees all of the job's; choose by CUDA_VISIBLE_DEVICES",
    );
  if (CPUS.some((field) => own[field] !== undefined && own[field] !== job[field]))
    draft.omit(`${what}: its CPUs`, "it shares all of the job's");
  return Object.fromEntries(Object.entries(own).filter(([field]) => ![...CPUS, ...GPUS].includes(field)));
}

/** A lone service is the job's main process, which spans the allocation in both systems. */
export function placeServices(draft: Draft, written: [string, Fields][]): void {
  const job = fieldsIn(draft.get('resources'));
  const withTasks = (own: Fields): Fields =>
    (own.tasks ?? own.tasksPerNode) === undefined
      ? { ...own, tasks: job.tasks, tasksPerNode: job.tasksPerNode }
      : own;
  const asked = written.map(([, { resources }]) => withTasks(fieldsIn(resources)));
  const isCrowded = [cpusOf, gpusOf].some(
    (count) => asked.length > 1 && asked.reduce((sum, own) => sum + count(own), 0) > count(job),
  );
  const services = written.map(([name, process]): [string, Fields] => [
    name,
    { ...process, resources: shared(draft, name, fieldsIn(process.resources), isCrowded) },
  ]);
  const [first, second] = services;
  if (!first) throw new ShapeError('services', 'a table with at least one service');
  if (!second && tidy(first[1].resources) === undefined) {
    const { resources, workingDir = draft.get('workingDir'), ...process } = first[1];
    const own = Object.entries({ ...process, workingDir }).filter(([, value]) => tidy(value) !== undefined);
    Object.assign(draft.spec, Object.fromEntries(own));
    return;
  }
  const named = services.map(([key, process]) => {
    const name = second ? serviceName(key) : MAIN;
    const isOneOfSeveral = second && name === MAIN;
    if (name !== key) draft.notes.push(`the service ${key} is named ${name}`);
    if (isOneOfSeveral)
      draft.notes.push('the job ends when the service main does; rename it to wait for all');
    const placement =
      tidy(process.placement) ?? (isOneOfSeveral && Number(job.nodes) > 1 ? { count: 1 } : undefined);
    return { name, ...process, resources: withTasks(fieldsIn(process.resources)), placement };
  });
  if (draft.get('workingDir') !== undefined) draft.lose('x-slurm.chdir', "set each service's workingDir");
  Object.assign(draft.spec, { workingDir: undefined, services: named });
}
