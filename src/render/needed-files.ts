import { posix } from 'node:path';

/** These are guesses, made for every job, so only a script's start is read. */
const READ_CHARACTERS = 16_384;

const PREFIXES = /^(\w+=.*|do|then|else|elif|if|while|until|time|exec|nohup|!|\{)$/;
const SAYS_OR_MAKES = /^(echo|printf|touch|mkdir|tee|export|module|ml|test|\[\[?|ls|for|find|which|rm)$/;
/** After one of these, any file may be there. */
const BRINGS_FILES = /^(git|tar|unzip|wget|curl|aws|rclone|cp|mv|ln|rsync|scp|sbcast)$/;
const READS = /^(cat|source|\.|head|tail|sed|awk|sort|cut|wc|cp|rsync|unzip)$/;
const CODE_OR_SETTINGS = /\.(py|sh|R|jl|m|pl|ipynb|c|cpp|cu|f90|ya?ml|toml|cfg|conf|ini|in|inp|list)$/;
const WRITES_NEXT = /^(\d?>>?|-o|--?(out|save|log)[\w-]*)$/;

const isRelative = (word: string): boolean => /^(?![-+/~])[\w.+/-]+$/.test(word) && !/^[./]+$/.test(word);

/** Roughly: each command's words, without comments, arithmetic, here-documents and quotes. */
export function commandsIn(script: string): string[][] {
  let terminator: string | undefined;
  const lines = script.slice(0, READ_CHARACTERS).replaceAll('\\\n', ' ').split('\n');
  return lines.flatMap((line) => {
    if (terminator !== undefined) {
      if (line.trim() === terminator) terminator = undefined;
      return [];
    }
    const code = line.replace(/(^|\s)#.*/, '').replace(/\(\([^()]*\)\)/g, '*');
    terminator = /(?<!<)<<-?\s*['"\\]?(\w+)/.exec(code)?.[1];
    return code
      .replace(/'[^']*'|"[^"]*"/g, (text) =>
        /\s/.test(text) && !text.includes('$(') ? '*' : text.slice(1, -1),
      )
      .split(/[;|&()`]/)
      .map((command): string[] => command.match(/\d?>>?|<+|[^\s<>]+/g) ?? [])
      .map((words) => words.slice(words.findIndex((word) => !PREFIXES.test(word))))
      .filter((words) => words.length > 0);
  });
}

function isRead(word: string, before: string | undefined, [program = '', ...args]: string[]): boolean {
  if (before === undefined) return word.includes('/');
  if (before === '<') return true;
  if (WRITES_NEXT.test(before) || SAYS_OR_MAKES.test(program)) return false;
  if (BRINGS_FILES.test(program) && (!READS.test(program) || (args.length > 1 && word === args.at(-1))))
    return false;
  if (/^(srun|mpirun|mpiexec)$/.test(program) && word.startsWith('./')) return true;
  return (
    CODE_OR_SETTINGS.test(word) ||
    (READS.test(program) && /\w\.[A-Za-z]\w*$|activate$/.test(word) && word !== 'activate')
  );
}

/** The relative paths that commands seem to read, before anything has made them or left the directory. */
export function neededFiles(commands: string[][]): string[] {
  const [needed, seen] = [new Set<string>(), new Set<string>()];
  const isNew = (path: string): boolean =>
    !path.split('/').some((_, at, parts) => seen.has(parts.slice(0, at + 1).join('/')));
  for (const words of commands) {
    const [program = '', first = ''] = words;
    if (program === 'cd' && /^(\.|\$\{?SLURM_SUBMIT_DIR\}?)$/.test(first)) continue;
    const entering = program === 'cd' || program === 'pushd';
    words.forEach((written, at) => {
      const word = written.replace(/^--[\w-]+=/, '').replace(/^\$\{?SLURM_SUBMIT_DIR\}?\//, './');
      if (!isRelative(word)) return;
      const path = posix.normalize(word).replace(/\/$/, '');
      const before = word === written || at === 0 ? words[at - 1] : written.split('=', 1).join();
      if (isNew(path) && ((entering && at === 1) || isRead(word, before, words))) needed.add(path);
      if (at > 0) seen.add(path);
    });
    if (entering || BRINGS_FILES.test(program)) break;
  }
  return [...needed];
}
