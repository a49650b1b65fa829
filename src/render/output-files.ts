import { posix } from 'node:path';
import { Refusal } from '../api/reasons.js';
import type { Request } from '../slurm/request.js';
import { isUnder } from './policy.js';
import { readBeside } from './read-beside.js';
import { type ShellVariables } from './shell.js';
import { isSitePath, resolveField } from './site-path.js';
import type { Target } from './target.js';

const OUTPUT = readBeside('output.sh', import.meta.url);

/** sbatch's --output and --error, with its patterns still in them. */
export interface OutputFiles {
  output?: string;
  error?: string;
  /** --error was given, even if it names no file to write. */
  errorApart: boolean;
  append: boolean;
  /** The site directories that they may lie in. */
  roots: string[];
}

/** A file that policy forbids is left out, and not refused: the job's log has all that it would have had. */
export function planOutputFiles(
  request: Request,
  roots: string[],
  { variables }: Target,
): { outputFiles?: OutputFiles; notes: string[] } {
  const notes: string[] = [];
  const [output, error] = (['output', 'error'] as const).map((option) => {
    const written = request[option];
    if (!written || written.toLowerCase() === 'none') return undefined;
    if (!isSitePath(written)) return written;
    let path: string;
    try {
      path = resolveField(written, `--${option}`, variables);
    } catch (refusal) {
      if (!(refusal instanceof Refusal)) throw refusal;
      notes.push(`${refusal.message}. Only the job's log gets that output`);
      return undefined;
    }
    if (path.startsWith('/dev/') && !path.startsWith('/dev/shm/')) return undefined;
    if (isUnder(path, roots)) return path;
    notes.push(`--${option}: ${path} is not allowed for this namespace, so only the job's log gets it`);
    return undefined;
  });
  const wanted = (output ?? error) !== undefined;
  return {
    outputFiles: wanted
      ? { output, error, errorApart: Boolean(request.error), append: request.append ?? false, roots }
      : undefined,
    notes,
  };
}

const forPrintf = (text: string): string => text.replace(/[%\\]/g, '$&$&');

/** A format for printf, and then the letters of the values that only the running job knows. */
function formatOf(pattern: string, base: string, jobName: string): string[] {
  const start = pattern.startsWith('/') ? '' : forPrintf(posix.join(base, '/'));
  // With a backslash anywhere, Slurm replaces nothing.
  if (pattern.includes('\\')) return [start + forPrintf(pattern.replaceAll('\\', ''))];
  const letters: string[] = [];
  const format = pattern.replace(/%(\d{0,2})([AabJjNnstux%])?/g, (found, digits: string, letter?: string) => {
    const width = Math.min(Number(digits), 10);
    if (letter === undefined) return forPrintf(found);
    const known = {
      '%': '%',
      x: jobName,
      s: 'batch',
      n: '0'.padStart(width, '0'),
      t: '0'.padStart(width, '0'),
    }[letter];
    if (known !== undefined) return forPrintf(known);
    letters.push(letter);
    return letter === 'N' || letter === 'u' ? '%s' : `%0${width || ''}d`;
  });
  return [start + format, ...letters];
}

/** What output.sh needs. `base` is where relative paths start. */
export function outputPart(
  { output, error, errorApart, append, roots }: OutputFiles,
  { base, jobName, isRetry }: { base: string; jobName: string; isRetry: boolean },
): { shell: string; variables: ShellVariables } {
  const [out = [], err = []] = [output, error].map((pattern) =>
    pattern ? formatOf(pattern, base, jobName) : [],
  );
  return {
    shell: OUTPUT,
    variables: {
      output_name: out,
      error_name: err,
      output_appends: append || isRetry ? 'yes' : '',
      output_roots: roots,
      output_base: base,
      error_apart: errorApart ? 'yes' : '',
    },
  };
}
