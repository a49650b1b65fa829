import { isFinal } from '../../api/hpcjob-status.js';
import { type HpcJob, hpcJob, type HpcJobSpec } from '../../api/hpcjob.js';
import { GROUP, SHELL_ANNOTATION } from '../../api/names.js';
import { arrayOf } from '../../render/plan.js';
import { formatIndexes, indexesIn } from '../../slurm/indexes.js';
import { CliError } from '../exit.js';
import type { Stored } from '../jobs.js';
import { asNew, type Manifest, manifestShape, namePrefix } from './manifest.js';

const RERUN_OF = `${GROUP}/rerun-of`;

/** The failed elements, as a part of the whole array, so that each does the same share of the work as before. */
function failedPart({ metadata, spec, status }: HpcJob): HpcJobSpec['array'] {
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

/** A path of the user's own is shared anyway. The operator's is copied, if the job is to go on from it. */
function checkpointFor({ metadata, spec, status }: HpcJob, resume: boolean): HpcJobSpec['checkpoint'] {
  // One that never started has only what it was to start from.
  const started = [status, ...(status?.attempts ?? [])].some((one) => one?.startTime !== undefined);
  if (spec.checkpoint?.path || (!started && spec.checkpoint?.from && !resume)) return spec.checkpoint;
  if (!resume) return spec.checkpoint && {};
  const job = `job "${metadata.name}"`;
  if (!(spec.checkpoint ?? spec.retry))
    throw new CliError(
      `--resume: ${job} has no checkpoint; give a job spec.checkpoint or --retries, and have it save to $HPCJOB_CHECKPOINT_DIR`,
    );
  if (!isFinal(status?.phase)) throw new CliError(`--resume: ${job} hasn't ended; wait for it, or cancel it`);
  return { from: started ? metadata.name : spec.checkpoint?.from };
}

export function copyOf(
  original: Stored,
  { failed, resume = false }: { failed?: boolean; resume?: boolean },
): Manifest {
  const stored = hpcJob.parse(original);
  if (stored.metadata.annotations?.[SHELL_ANNOTATION])
    throw new CliError(`job "${stored.metadata.name}" is a shell; start another with kubectl hpc shell`);
  const { metadata, spec, ...rest } = asNew(manifestShape.parse(original));
  const first = stored.metadata.annotations?.[RERUN_OF] ?? stored.metadata.name;
  const checkpoint = checkpointFor(stored, resume);
  // An upload and a checkpoint are at one site.
  const cluster = (stored.spec.source ?? checkpoint?.from) && stored.status?.cluster;
  return {
    ...rest,
    metadata: {
      generateName: namePrefix(first),
      labels: metadata.labels,
      annotations: { ...metadata.annotations, [RERUN_OF]: first },
    },
    spec: {
      ...spec,
      checkpoint,
      onceKey: undefined,
      ...(cluster && { cluster, clusterSelector: undefined }),
      ...(failed && { array: failedPart(stored) }),
    },
  };
}
