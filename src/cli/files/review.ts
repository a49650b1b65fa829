import { Refusal, Waiting } from '../../api/reasons.js';
import { loginWarnings } from '../../api/login-warnings.js';
import type { Fault } from './check-schema.js';
import { expand, type Manifest, readManifests } from './manifests.js';
import { Objects } from './objects.js';
import { type Preview, preview } from './preview.js';
import { rateWarnings } from './rendering.js';
import type { SiteVariables } from './target.js';
import { FileError } from './text.js';
import { isRecord, type Path, pathText } from './yaml.js';

export interface Problem {
  /** Who would refuse the object: the API server, or the operator with this reason. */
  reason: string;
  line?: number;
  field?: string;
  message: string;
}

/** What became of one object, or of a file that couldn't be read. */
export interface Review {
  file: string;
  kind?: string;
  name?: string;
  result: 'valid' | 'invalid' | 'skipped';
  problems: Problem[];
  preview?: Preview;
  warnings?: string[];
}

export interface Setting {
  namespace: string;
  variables: SiteVariables;
}

function reviewOf({ file, object, lineOf }: Manifest, faults: Fault[] | undefined): Review {
  const { kind, metadata } = object;
  const name = isRecord(metadata) ? (metadata.name ?? metadata.generateName) : undefined;
  return {
    file,
    kind: typeof kind === 'string' ? kind : undefined,
    name: typeof name === 'string' ? name : undefined,
    result: faults === undefined ? 'skipped' : faults.length > 0 ? 'invalid' : 'valid',
    problems: (faults ?? []).map(({ path, message }) => ({
      reason: 'Invalid',
      line: lineOf(path),
      field: pathText(path),
      message,
    })),
  };
}

/** The operator's messages start with the field that they are about. */
function fieldIn(message: string): Path {
  const steps = /^spec(\.\w+|\[\d+\])*/.exec(message)?.[0].match(/\w+/g) ?? ['spec'];
  return steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step));
}

/** Checks each object as the API server would, and then each job as the operator would. */
export function reviewManifests(manifests: Manifest[], { namespace, variables }: Setting): Review[] {
  const objects = new Objects(namespace);
  const checked = manifests.map((manifest) => ({
    manifest,
    review: reviewOf(manifest, objects.add(manifest)),
  }));
  return checked.map(({ manifest, review }): Review => {
    const job = objects.jobs.get(manifest);
    const cluster = objects.clusters.find(
      ({ metadata }) => review.kind === 'SlurmCluster' && metadata.name === review.name,
    );
    try {
      return {
        ...review,
        preview: job && preview(job, objects, variables),
        warnings: cluster && [...rateWarnings(cluster), ...loginWarnings(cluster)],
      };
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof Waiting)) throw error;
      const { reason, message } = error;
      return {
        ...review,
        result: 'invalid',
        problems: [{ reason, line: manifest.lineOf(fieldIn(message)), message }],
      };
    }
  });
}

export async function reviewFiles(paths: string[], setting: Setting): Promise<Review[]> {
  const manifests: Manifest[][] = [];
  const unread: Review[] = [];
  for (const file of new Set(paths.flatMap(expand))) {
    try {
      manifests.push(await readManifests(file));
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      unread.push({ file, result: 'invalid', problems: [{ reason: 'Unreadable', message: error.problem }] });
    }
  }
  return [...unread, ...reviewManifests(manifests.flat(), setting)];
}

export function problemText({ field, message }: Problem): string {
  return field ? `${field}: ${message}` : message;
}

export function titleOf({ kind = 'object', name }: Review): string {
  return name === undefined ? kind : `${kind} ${name}`;
}

/** In the form that editors and CI systems make links of. */
export function problemLines(review: Review): string[] {
  return review.problems.map((problem) =>
    problem.line === undefined
      ? `${review.file}: ${problem.message}`
      : `${review.file}:${problem.line}: ${titleOf(review)}: ${problemText(problem)}`,
  );
}
