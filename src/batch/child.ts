// The HpcJob that does a Job's work.
import {
  BATCH_JOB,
  type BatchJob,
  EARLIER_FAILED_INDEXES_ANNOTATION,
  EARLIER_FAILURES_ANNOTATION,
  JOB_UID_LABEL,
} from '../api/batch-job.js';
import type { HpcJobSpec } from '../api/hpcjob.js';
import { GROUP, PROJECT_LABEL } from '../api/names.js';
import { type PodTemplate, readPodTemplate } from '../api/pod-template.js';
import { MAX_RETRIES, RETRYABLE } from '../api/workflow.js';
import { formatIndexes } from '../slurm/indexes.js';
import { parseTimeLimit } from '../slurm/time.js';
import { ANNOTATED, ignoredSelectors, readAnnotations } from './annotations.js';
import { envOf } from './env.js';
import { checkJob } from './pod-fields.js';
import { CONTAINER, POD } from './fields.js';
import { completionsOf, isIndexed } from './progress.js';
import { resourcesOf } from './resources.js';
import { volumesOf } from './volumes.js';

export interface Child {
  metadata: {
    name: string;
    namespace: string;
    labels: object;
    annotations: object;
    ownerReferences: object[];
  };
  spec: HpcJobSpec;
  /** The Job's fields that have no effect. */
  ignored: string[];
}

function requestOf(job: BatchJob, template: PodTemplate): HpcJobSpec {
  const annotated = readAnnotations(job, template);
  const { gpus, ...size } = resourcesOf(template.spec.containers[0]);
  const { gres, timeLimit: asked } = annotated.resources ?? {};
  // The Job's deadline is kept by the operator, and only Slurm can keep the Pod's.
  const [ofJob, ofPod] = [job.spec, template.spec].map(({ activeDeadlineSeconds = Infinity }) =>
    Math.ceil(activeDeadlineSeconds / 60),
  ) as [number, number];
  const deadline = asked === undefined ? Math.min(ofJob, ofPod) : ofPod;
  const byDeadline = deadline < (asked === undefined ? Infinity : (parseTimeLimit(asked) ?? 0));
  const timeLimit = byDeadline ? deadline : asked;
  // Tasks and GPUs are spelt out, so that none come from the cluster's defaults.
  const gpuFields = gpus > 0 ? { gpusPerNode: gpus } : { gpus: gres === undefined ? 0 : undefined };
  return {
    ...annotated,
    capTimeLimit: byDeadline || undefined,
    resources: { ...annotated.resources, ...size, ...gpuFields, tasksPerNode: 1, timeLimit },
  };
}

function processOf({ spec: pod }: PodTemplate): HpcJobSpec {
  const [{ image, imagePullPolicy, command, args, workingDir, envFrom, securityContext }] = pod.containers;
  const { readOnlyRootFilesystem: readOnly } = securityContext;
  return {
    ...{ image, imagePullPolicy, command, args, workingDir, envFrom },
    imagePullSecrets: pod.imagePullSecrets?.flatMap(({ name }) => (name ? { name, optional: true } : [])),
    expandVariables: true,
    container: {
      imageWorkingDir: true,
      privateTmp: true,
      root: (securityContext.runAsUser ?? pod.securityContext.runAsUser) === 0 || undefined,
      writable: readOnly === undefined ? undefined : !readOnly,
    },
  };
}

/** For the completions `indexes`. It is held. Throws a Refusal for what can't be honoured. */
export function childOf(job: BatchJob, name: string, indexes: number[]): Child {
  const { failed = 0, failedIndexes } = job.status;
  const { namespace, uid, labels } = job.metadata;
  const { parallelism, backoffLimit, backoffLimitPerIndex } = job.spec;
  const template = readPodTemplate(job.spec.template);
  const [container] = template.spec.containers;
  const unused = checkJob(job, template);
  const { ignored, ...volumes } = volumesOf(template, container);
  const completions = completionsOf(job);
  const isArray = isIndexed(job) || completions > 1;
  const limit = Math.min(MAX_RETRIES, backoffLimitPerIndex ?? backoffLimit - failed);
  const { apiVersion, kind } = BATCH_JOB;
  return {
    metadata: {
      name,
      namespace,
      labels: { [PROJECT_LABEL]: labels?.[PROJECT_LABEL], ...template.metadata.labels, [JOB_UID_LABEL]: uid },
      annotations: {
        [EARLIER_FAILURES_ANNOTATION]: String(failed),
        [EARLIER_FAILED_INDEXES_ANNOTATION]: failedIndexes || undefined,
      },
      ownerReferences: [
        { apiVersion, kind, name: job.metadata.name, uid, controller: true, blockOwnerDeletion: true },
      ],
    },
    spec: {
      ...processOf(template),
      ...requestOf(job, template),
      ...volumes,
      env: envOf(container, { ...template, name, namespace, isArray, isIndexed: isIndexed(job) }),
      array: isArray
        ? { indexes: formatIndexes(indexes), partOf: `0-${completions - 1}`, maxParallel: parallelism }
        : undefined,
      retry: limit > 0 ? { limit, reasons: [...RETRYABLE] } : undefined,
      suspend: true,
    },
    ignored: [...unused, ...ignoredSelectors(template), ...ignored],
  };
}

const JOB_FIELDS = new Map([
  ...Object.entries(ANNOTATED).map(([name, field]) => [field, `the annotation ${GROUP}/${name}`] as const),
  ...['image', 'command', 'args', 'env', 'envFrom', 'workingDir'].map(
    (name) => [name, `${CONTAINER}.${name}`] as const,
  ),
  ['imagePullSecrets', `${POD}.imagePullSecrets`],
  ['resources.memory', `${CONTAINER}.resources.limits.memory`],
  ['resources.cpusPerTask', `${CONTAINER}.resources.requests.cpu`],
  ['array', 'spec.completions'],
  ['array.indexes', 'spec.completions'],
]);

/** A message about an HpcJob, with the Job's own names for its fields. */
export function inJobsTerms(message: string): string {
  return message
    .replace(/\bspec\.mounts\[\d+\]\.hostPath/g, `a hostPath in ${POD}.volumes`)
    .replace(
      /\b(?:spec\.|(?=resources\.|slurm\.))((?:resources\.|slurm\.|array\.|mpi\.)?\w+)/g,
      (found, field: string) => JOB_FIELDS.get(field) ?? found,
    );
}
