import { basename, dirname, extname, resolve } from 'node:path';
import { API_VERSION } from '../../api/names.js';
import { OptionError } from '../../slurm/options.js';
import { problemText, reviewManifests } from '../files/review.js';
import { FileError } from '../files/text.js';
import { fromCompose } from './compose.js';
import { type ConvertOptions, Draft, type Fields, tidy } from './draft.js';
import { fromEdf } from './edf.js';
import { fromSbatch } from './sbatch.js';
import { ShapeError } from './section.js';

const CONVERTERS = { sbatch: fromSbatch, compose: fromCompose, edf: fromEdf };
export type SourceFormat = keyof typeof CONVERTERS;

export interface Conversion {
  manifest: Fields;
  /** What isn't carried over. */
  lost: string[];
  /** How many of those change what the job does. */
  changes: number;
  notes: string[];
  /** Why the manifest would be refused as it is. */
  problems: string[];
}

export interface Request extends ConvertOptions {
  from?: SourceFormat;
  name?: string;
  namespace?: string;
}

function formatOf(file: string, text: string): SourceFormat {
  if (/^\s*#!/.test(text) || /\.(sh|bash|sbatch|slurm)$/i.test(file)) return 'sbatch';
  if (/^["']?apiVersion["']? ?:/m.test(text))
    throw new FileError(file, 'it is a manifest already; check it with validate');
  if (/^["']?(services|steps)["']? ?:/m.test(text) || /\.(ya?ml|json)$/i.test(file)) return 'compose';
  if (/^#SBATCH/m.test(text)) return 'sbatch';
  if (/^[ \t]*(image|base_environment)\s*=/m.test(text) || /\.toml$/i.test(file)) return 'edf';
  throw new FileError(file, "can't tell what it is; add --from sbatch, --from compose or --from edf");
}

function objectName(written: string): string {
  const plain = written.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (
    plain
      .replace(/[^a-z0-9]+/g, '-')
      .slice(0, 63)
      .replace(/^-|-$/g, '') || 'job'
  );
}

function nameFromFile(file: string): string {
  const stem = basename(file, extname(file));
  return /^(docker-)?compose$/.test(stem) ? basename(dirname(resolve(file))) : stem;
}

function convertAs(format: SourceFormat, file: string, text: string, request: Request): Conversion {
  if (format === 'compose' && request.command.length > 0)
    throw new FileError(file, 'a compose file has its own commands; leave out the words after its name');
  const draft = new Draft(request);
  try {
    CONVERTERS[format](draft, text, file);
  } catch (error) {
    throw error instanceof OptionError || error instanceof ShapeError
      ? new FileError(file, error.message)
      : error;
  }
  draft.set('submitDir', request.siteDir);
  const { namespace } = request;
  const name = request.name ?? objectName(draft.name ?? nameFromFile(file));
  const manifest = {
    apiVersion: API_VERSION,
    kind: 'HpcJob',
    metadata: { name, ...(namespace !== undefined && { namespace }) },
    spec: tidy(draft.spec) ?? {},
  };
  const reviews = reviewManifests([{ file, object: manifest, lineOf: () => 1 }], {
    namespace: 'default',
    variables: {},
  });
  return {
    manifest,
    lost: draft.lost,
    changes: draft.changed.length,
    notes: [...draft.notes, ...reviews.flatMap(({ preview }) => preview?.notes ?? [])],
    problems: reviews.flatMap(({ problems }) => problems.map(problemText)),
  };
}

export function convertText(file: string, text: string, request: Request): Conversion {
  if (text.trim() === '') throw new FileError(file, 'it is empty');
  const format = request.from ?? formatOf(file, text);
  const inFields = convertAs(format, file, text, request);
  if (format !== 'sbatch' || inFields.problems.length === 0) return inFields;
  // Fields are stricter than #SBATCH lines, and what spec.script takes is never refused.
  const verbatim = convertAs(format, file, text, { ...request, verbatim: true });
  if (verbatim.problems.length > 0) return inFields;
  return {
    ...verbatim,
    notes: [
      `the #SBATCH lines stay in the script, since as fields: ${inFields.problems[0] ?? ''}`,
      ...verbatim.notes,
    ],
  };
}
