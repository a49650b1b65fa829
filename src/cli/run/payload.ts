// Which words of a command line are the script, its arguments or the command.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { CliError } from '../exit.js';
import { type SpecFlags, spells } from './flags.js';

export function wordsAfterDashes(argv: string[] = process.argv): string[] {
  const at = argv.indexOf('--');
  return at < 0 ? [] : argv.slice(at + 1);
}

export interface Payload {
  script?: string;
  words: string[];
  warning?: string;
}

const isFormat = (word: string, next = ''): boolean =>
  /^(-o|--output)[= ]?(json|yaml)( |$)/.test(`${word} ${next}`);

/** sbatch would give these to the script. Here they are flags wherever they stand, as kubectl's are. */
function checkFlagsAfter(script: string, { sbatch = [] }: SpecFlags, argv: string[]): string | undefined {
  const ahead = argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined);
  const after = ahead.slice(ahead.lastIndexOf(script) + 1);
  const late = sbatch.filter((option) =>
    after.some((word, at) => spells(word, option) && !isFormat(word, after[at + 1])),
  );
  if (late.length === 0) return undefined;
  const names = [...new Set(late.map(({ name }) => `--${name}`))].join(', ');
  const wayOut = `put sbatch's options before ${script}, and the script's own after --`;
  if (late.some(({ name }) => name === 'output' || name === 'error'))
    throw new CliError(`${names} after the script would be sbatch's, and overwrite a file; ${wayOut}`);
  return `${names} went to sbatch, and not to the script; ${wayOut}`;
}

function noSuchScript(name: string, siteDir: string | undefined): string {
  return siteDir === undefined
    ? `there is no script ${name} here; name one with --script ${name}, or put -- before a command`
    : `there is no script ${name} here, where its #SBATCH lines are read; keep a copy here, or run the site's with flags for those lines: kubectl hpc run --site-dir '${siteDir}' --wrap 'bash ${name}'`;
}

/** With a directory to run in, a file ahead of `--` is the script, as it is for sbatch. */
export function payloadOf(
  given: string[],
  flags: SpecFlags & { script?: string },
  argv: string[] = process.argv,
): Payload {
  const { script, dir, siteDir } = flags;
  const [first = '', ...words] = given;
  if (wordsAfterDashes(argv).length === given.length) return { script, words: given };
  const file = [first, ...(dir === undefined ? [] : [join(dir, first)])].find((path) =>
    statSync(path, { throwIfNoEntry: false })?.isFile(),
  );
  if (file !== undefined && script === undefined && (dir ?? siteDir) !== undefined)
    return { script: file, words, warning: checkFlagsAfter(first, flags, argv) };
  if (script === undefined && (file !== undefined || /\.(sbatch|slurm|sh)$/.test(first)))
    throw new CliError(
      file === undefined
        ? noSuchScript(first, siteDir)
        : `to run the script with the files beside it: kubectl hpc run --dir . ${first}; by itself: kubectl hpc run --script ${first}`,
    );
  // Without it, the -n of `run head -n 3` would be taken for the namespace.
  const place =
    dir === undefined ? (siteDir === undefined ? '' : ` --site-dir '${siteDir}'`) : ` --dir ${dir}`;
  throw new CliError(`put -- before the command, as in: kubectl hpc run${place} -- ${given.join(' ')}`);
}
