import { hpcJob } from '../../api/hpcjob.js';
import { GROUP, PROJECT_LABEL } from '../../api/names.js';
import { CliError } from '../exit.js';
import type { Stored } from '../jobs.js';
import { type Manifest, manifestShape, namePrefix } from './manifest.js';

const RERUN_OF = `${GROUP}/rerun-of`;

/** The operator would take a copy with its notes for a restore, and a GitOps tool would prune one with its marks. */
const NOT_COPIED =
  /(^|\.)(hpcjob\.dev|kubectl\.kubernetes\.io|argoproj\.io|fluxcd\.io|helm\.sh)\/|^app\.kubernetes\.io\/(instance|managed-by)$/;

function copied(marks: Record<string, string> = {}): Record<string, string> {
  return Object.fromEntries(
    Object.entries(marks).filter(([key]) => key === PROJECT_LABEL || !NOT_COPIED.test(key)),
  );
}

function failedIndexes(original: Stored): string {
  const { metadata, status } = hpcJob.parse(original);
  const indexes = status?.array?.failedIndexes;
  if (!indexes) throw new CliError(`--failed: job "${metadata.name}" has no array elements that failed`);
  if (indexes.endsWith('…'))
    throw new CliError('--failed: more elements failed than status lists; rerun all of them');
  return indexes;
}

export function copyOf(original: Stored, { name, failed }: { name?: string; failed?: boolean }): Manifest {
  const { metadata } = hpcJob.parse(original);
  const { apiVersion, kind, spec } = manifestShape.parse(original);
  const first = metadata.annotations?.[RERUN_OF] ?? metadata.name;
  return {
    apiVersion,
    kind,
    metadata: {
      ...(name === undefined ? { generateName: namePrefix(first) } : { name }),
      labels: copied(metadata.labels),
      annotations: { ...copied(metadata.annotations), [RERUN_OF]: first },
    },
    spec: {
      ...spec,
      cancel: undefined,
      suspend: undefined,
      ...(failed && { array: { ...spec.array, indexes: failedIndexes(original) } }),
    },
  };
}
