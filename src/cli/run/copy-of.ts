import { isFinal } from '../../api/hpcjob-status.js';
import { hpcJob, type HpcJobSpec } from '../../api/hpcjob.js';
import { GROUP, PROJECT_LABEL } from '../../api/names.js';
import { arrayOf } from '../../render/plan.js';
import { formatIndexes, indexesIn } from '../../slurm/indexes.js';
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

/** The failed elements, as a part of the whole array, so that each does the same share of the work as before. */
function failedPart(original: Stored): HpcJobSpec['array'] {
  const { metadata, spec, status } = hpcJob.parse(original);
  const { failedIndexes: listed, failures = [], failed } = status?.array ?? {};
  const array = arrayOf(spec);
  if (array && spec.retry && !isFinal(status?.phase))
    throw new CliError(
      `--failed: job "${metadata.name}" hasn't ended, and may yet retry its elements; wait for it, or cancel it`,
    );
  if (!listed || !array)
    throw new CliError(`--failed: job "${metadata.name}" has no array elements that failed`);
  const caused = failures.flatMap((failure) => indexesIn(failure, array.indexes)).sort((a, b) => a - b);
  const cut = listed.endsWith('…');
  if (cut && caused.length !== failed)
    throw new CliError('--failed: more elements failed than status lists; rerun all of them');
  const { min, max, step, count } = array.whole;
  // Slurm's step is the first that the list spells.
  const inScript =
    step > 1 && count === (max - min) / step + 1
      ? `${min}-${max}:${step}`
      : `${step > 1 ? `${min}-${min}:${step},` : ''}${formatIndexes(array.indexes)}`;
  return {
    indexes: cut ? formatIndexes(caused) : listed,
    partOf: spec.array?.partOf ?? spec.array?.indexes ?? inScript,
    maxParallel: array.maxParallel,
  };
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
      ...(failed && { array: failedPart(original) }),
    },
  };
}
