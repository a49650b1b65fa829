// What only Slurm has, which a Job says in annotations.
import type { BatchJob } from '../api/batch-job.js';
import type { HpcJobSpec } from '../api/hpcjob.js';
import { GROUP, OWNER_ANNOTATION } from '../api/names.js';
import { nearest } from '../api/nearest.js';
import type { PodTemplate } from '../api/pod-template.js';
import { Refusal } from '../api/reasons.js';
import { runtimeName } from '../api/runtimes.js';
import { POD } from './fields.js';

/** Each one's name after hpcjob.dev/, and the HpcJob's field that it sets. */
export const ANNOTATED = {
  cluster: 'cluster',
  runtime: 'runtime',
  partition: 'slurm.partition',
  account: 'slurm.account',
  qos: 'slurm.qos',
  reservation: 'slurm.reservation',
  constraint: 'slurm.constraint',
  licenses: 'slurm.licenses',
  exclusive: 'slurm.exclusive',
  'time-limit': 'resources.timeLimit',
  'gpu-type': 'resources.gpuType',
  gres: 'resources.gres',
  nodes: 'resources.nodes',
  mpi: 'mpi.type',
};

const PREFIX = `${GROUP}/`;

function invalid(name: string, problem: string): Refusal {
  return new Refusal('InvalidSpec', `the annotation ${PREFIX}${name} ${problem}`);
}

/** Kueue writes a ResourceFlavor's labels into nodeSelector, so that takes the same names, and wins. */
function givenIn({ metadata }: BatchJob, template: PodTemplate): Map<string, string> {
  const { [OWNER_ANNOTATION]: owner, ...own } = metadata.annotations ?? {};
  const all = { ...own, ...template.metadata.annotations, ...template.spec.nodeSelector };
  const known = Object.keys(ANNOTATED);
  const given = new Map<string, string>();
  for (const [key, value] of Object.entries(all)) {
    if (!key.startsWith(PREFIX)) continue;
    const name = key.slice(PREFIX.length);
    if (key === OWNER_ANNOTATION)
      throw invalid(name, "belongs in the Job's own metadata, and not in its Pod template");
    if (!known.includes(name)) {
      const near = nearest(name, known);
      throw invalid(
        name,
        `is not known; ${near ? `did you mean ${PREFIX}${near}?` : `use one of ${known.join(', ')}`}`,
      );
    }
    given.set(name, value);
  }
  return given;
}

export const ignoredSelectors = ({ spec }: PodTemplate): string[] =>
  Object.keys(spec.nodeSelector).flatMap((key) =>
    key.startsWith(PREFIX) ? [] : `${POD}.nodeSelector[${key}]`,
  );

type Annotated = Pick<HpcJobSpec, 'cluster' | 'runtime' | 'slurm' | 'resources' | 'mpi'>;

export function readAnnotations(job: BatchJob, template: PodTemplate): Annotated {
  const given = givenIn(job, template);
  const get = (name: keyof typeof ANNOTATED): string | undefined => given.get(name);
  const [nodes = '1', exclusive, mpi] = [get('nodes'), get('exclusive'), get('mpi')];
  if (!/^[1-9]\d{0,6}$/.test(nodes)) throw invalid('nodes', 'must be a whole number, 1 or more');
  if (!/^(true|false)$/.test(exclusive ?? 'false')) throw invalid('exclusive', 'must be "true" or "false"');
  const runtime = runtimeName.exclude(['host']).optional().safeParse(get('runtime'));
  if (!runtime.success) throw invalid('runtime', 'must be a container runtime; kubectl hpc sites lists them');
  return {
    cluster: get('cluster'),
    runtime: runtime.data,
    mpi: mpi === undefined ? undefined : { type: mpi },
    slurm: {
      partition: get('partition'),
      account: get('account'),
      qos: get('qos'),
      reservation: get('reservation'),
      constraint: get('constraint'),
      licenses: get('licenses'),
      exclusive: exclusive === undefined ? undefined : exclusive === 'true',
    },
    resources: {
      nodes: Number(nodes),
      timeLimit: get('time-limit'),
      gpuType: get('gpu-type'),
      gres: get('gres'),
    },
  };
}
