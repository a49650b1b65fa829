import { isLongName, OptionError, parseOptions, type SbatchOption, type Word } from './options.js';

const MAX_WORDS = 1024;

/** Undoes what Windows editors add. */
export function normaliseScript(script: string): string {
  return script.replace(/^\uFEFF/, '').replaceAll('\r\n', '\n');
}

const DIRECTIVE = /^#(?:SBATCH|SLURM(?=\s+-))(.*)$/s;
const COMMAND = /^\s*[^\s#]/;
const INVISIBLE = /[\u00AD\u200B\u2060\uFEFF]/g;
const LOOK_ALIKE_HYPHEN = /[\u2010-\u2015\u2212\uFE63\uFF0D]/;
const CLOSERS = new Map([
  ['"', '"'],
  ["'", "'"],
  ['\u201C', '\u201D\u201C"'],
  ['\u201D', '\u201D"'],
  ['\u201E', '\u201C\u201D"'],
  ['\u2018', "\u2019'"],
  ['\u2019', "\u2019'"],
]);

const isStraight = (quote: string | undefined): boolean => quote === '"' || quote === "'";

/** A curly quote inside a word is an apostrophe. */
function opensQuote(char: string, word: string | undefined): boolean {
  return isStraight(char) || (CLOSERS.has(char) && (word === undefined || /^-\w$|=$/.test(word)));
}

/** Word processors make one long dash of `--`, and also of a lone `-`. */
function standsForTwo(rest: string): boolean {
  const [, name, equals] =
    /^[\u2013-\u2015]([a-z][a-z\u2010-\u2015-]{2,})(=)?(?:(?<==)|\s|$)/.exec(rest) ?? [];
  return name !== undefined && (equals !== undefined || /[^a-z]/.test(name) || isLongName(name));
}

interface Line {
  words: string[];
  /** The characters of pasted text that were read as their plain forms. */
  fixed: Set<string>;
  /** The word that a `#` cut short. */
  cut?: string;
}

/**
 * Splits a directive as sbatch does: quotes and backslashes group, `#` starts a comment, nothing expands.
 * Typography is undone, except between straight quotes.
 */
function split(line: string, origin: string): Line {
  const words: string[] = [];
  const fixed = new Set<string>();
  let text: string | undefined;
  let quote: string | undefined;
  const add = (more: string): void => void (text = (text ?? '') + more);
  for (let at = 0; at < line.length && words.length <= MAX_WORDS; at++) {
    const char = line.charAt(at);
    if (char === '\\') add(line.charAt(++at));
    else if (quote !== undefined && CLOSERS.get(quote)?.includes(char)) quote = undefined;
    else if (!isStraight(quote) && LOOK_ALIKE_HYPHEN.test(char)) {
      fixed.add('look-alike hyphens');
      add(text === undefined && standsForTwo(line.slice(at, at + 64)) ? '--' : '-');
    } else if (quote !== undefined) add(char);
    else if (opensQuote(char, text)) {
      quote = char;
      if (!isStraight(char)) fixed.add('curly quotes');
    } else if (char === '#')
      return { words: text === undefined ? words : [...words, text], fixed, cut: text };
    else if (/\s/.test(char)) {
      if (char > '~') fixed.add('special spaces');
      if (text !== undefined) words.push(text);
      text = undefined;
    } else add(char);
  }
  if (quote !== undefined) throw new OptionError(origin, `a ${quote} is never closed`);
  return { words: text === undefined ? words : [...words, text], fixed };
}

function readLine(directive: string, origin: string, notes: string[]): Word[] {
  const { words, fixed, cut } = split(directive, origin);
  if (fixed.size > 0)
    notes.push(`${origin}: ${[...fixed].join(' and ')} were read as plain ones; sbatch would not do that`);
  if (cut !== undefined) {
    notes.push(
      `${origin}: a # starts a comment, as with sbatch, so the word ends at "${cut}"; quote it to keep the rest`,
    );
  }
  if (words.some((text) => /^(hetjob|packjob|:)$/i.test(text)))
    throw new OptionError(origin, 'heterogeneous jobs are not supported; split it into several HpcJobs');
  return words.map((text) => ({ text, origin }));
}

export interface Directives {
  options: SbatchOption[];
  /** The header's whole `#DW`, `#BB` and `#BB_LUA` lines. */
  burstBuffer: Word[];
  /** Lines that look like directives and have no effect, and lines that were fixed. */
  notes: string[];
}

/** Reads the #SBATCH lines of a normalised script, which end at its first command. */
export function readDirectives(script: string): Directives {
  return readDirectivesAs(script, (line) => `spec.script line ${line}`);
}

/** The same for lines from elsewhere, which `originOf` names. */
export function readDirectivesAs(script: string, originOf: (line: number) => string): Directives {
  const words: Word[] = [];
  const burstBuffer: Word[] = [];
  const notes: string[] = [];
  let inHeader = true;
  for (const [index, written] of script.split('\n').entries()) {
    const origin = originOf(index + 1);
    const line = written.replace(INVISIBLE, '');
    const [, directive] = DIRECTIVE.exec(line) ?? [];
    const [, foreign] = /^#(PBS|BSUB|DW|BB|BB_LUA)\s/.exec(line) ?? [];
    if (COMMAND.test(line)) inHeader = false;
    else if (directive !== undefined && inHeader) {
      if (line !== written)
        notes.push(`${origin}: invisible characters were left out; sbatch would keep them`);
      words.push(...readLine(directive, origin, notes));
    } else if (directive !== undefined)
      notes.push(`${origin}: #SBATCH after the first command has no effect, as with sbatch`);
    else if (/^\s+#SBATCH\s/.test(line))
      notes.push(`${origin}: an indented #SBATCH has no effect, as with sbatch`);
    else if (foreign) {
      notes.push(`${origin}: #${foreign} lines are not read; use #SBATCH or the spec's fields`);
      if (inHeader && /^(DW|BB)/.test(foreign)) burstBuffer.push({ text: line.trimEnd(), origin });
    }
    if (words.length > MAX_WORDS)
      throw new OptionError(origin, `#SBATCH lines may hold ${MAX_WORDS} words in all`);
  }
  return { options: parseOptions(words), burstBuffer, notes };
}

/** A script's lines, and what each is to sbatch. */
export function linesOf(script: string): { text: string; is: 'directive' | 'header' | 'body' }[] {
  let inHeader = true;
  return script.split('\n').map((text) => {
    const line = text.replace(INVISIBLE, '');
    inHeader &&= !COMMAND.test(line);
    return { text, is: !inHeader ? 'body' : DIRECTIVE.test(line) ? 'directive' : 'header' };
  });
}

/** One word of an #SBATCH line. */
export function directiveWord(text: string): string {
  return /^[\w=/.,:@%+-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
}
