import { nearest } from '../api/nearest.js';

/** sbatch's options from 20.11 to 26.05. `=` takes a value, `?` may take one after `=`; `:x` is the short form. */
const SBATCH_OPTIONS = `
  account=:A acctg-freq= array=:a autocomplete= batch= bb= bbf= begin=:b chdir=:D cluster= cluster-constraint=
  clusters=:M comment= consolidate-segments constraint=:C container= container-id= context= contiguous core-spec=:S
  cores-per-socket= cpu-freq= cpus-per-gpu= cpus-per-task=:c deadline= delay-boot= dependency=:d distribution=:m
  error=:e exclude=:x exclusive? export= export-file= external extra= extra-node-info=:B get-user-env? gid= gpu-bind=
  gpu-freq= gpus=:G gpus-per-node= gpus-per-socket= gpus-per-task= gres= gres-flags= help:h hint= hold:H ignore-pbs
  input=:i job-name=:J kill-on-invalid-dep= licenses=:L mail-type= mail-user= mcs-label= mem= mem-bind= mem-per-cpu=
  mem-per-gpu= mem-update= mincpus= network= nice? no-kill?:k no-requeue nodefile=:F nodelist=:w nodes=:N ntasks=:n
  ntasks-per-core= ntasks-per-gpu= ntasks-per-node= ntasks-per-socket= ntasks-per-tres= oom-kill-step? open-mode=
  output=:o overcommit:O oversubscribe:s parsable partition=:p power= prefer= priority= profile= propagate? qos=:q
  quiet:Q reboot requeue? reservation= resources= resv-ports? runtime= segment= signal= sockets-per-node= spread-job
  spread-segments stepmgr switches= tasks-per-node= test-only thread-spec= threads-per-core= time=:t time-min= tmp=
  tres-bind= tres-per-task= uid= usage use-min-nodes verbose:v version:V wait:W wait-all-nodes= wckey= wrap=`;

export interface OptionKind {
  name: string;
  value: 'required' | 'optional' | 'none';
  short?: string;
}

export const KINDS: OptionKind[] = [...SBATCH_OPTIONS.matchAll(/([a-z-]+)([=?]?)(?::(\w))?/g)].map(
  ([, name = '', mark, short]) => ({
    name,
    value: mark === '=' ? 'required' : mark === '?' ? 'optional' : 'none',
    short,
  }),
);

/** Whether sbatch has a long option that this spells or abbreviates. */
export function isLongName(name: string): boolean {
  return KINDS.some((kind) => kind.name.startsWith(name));
}

/** The option that was probably meant, if sbatch has none of this name. A short one may well be a site plugin's. */
export function misspeltOption(name: string): string | undefined {
  const names = KINDS.map((kind) => kind.name);
  return name.length < 5 || names.includes(name) ? undefined : nearest(name.replaceAll('_', '-'), names);
}

/** A word of a command line, with where the user wrote it. */
export interface Word {
  text: string;
  origin: string;
}

export interface SbatchOption {
  /** The full long name, however it was spelled. One that sbatch doesn't have may belong to a site's plugin. */
  name: string;
  value?: string;
  origin: string;
}

export class OptionError extends Error {
  constructor(origin: string, problem: string) {
    super(`${origin}: ${problem}`);
  }
}

export function formatOption({ name, value }: Omit<SbatchOption, 'origin'>): string {
  return value === undefined ? `--${name}` : `--${name}=${value}`;
}

function withValue(kind: OptionKind, joined: string | undefined, origin: string, rest: Word[]): SbatchOption {
  const { name } = kind;
  if (kind.value === 'none' && joined !== undefined)
    throw new OptionError(origin, `--${name} takes no value`);
  const value = joined ?? (kind.value === 'required' ? rest.shift()?.text : undefined);
  if (kind.value === 'required' && value === undefined)
    throw new OptionError(origin, `--${name} needs a value`);
  return { name, value, origin };
}

function readLong({ text, origin }: Word, rest: Word[]): SbatchOption {
  const [, name, joined] = /^--([A-Za-z][\w-]*)(?:=(.*))?$/s.exec(text) ?? [];
  if (name === undefined)
    throw new OptionError(origin, `"${text}" is not an option; write it as --name=value`);
  const exact = KINDS.find((kind) => kind.name === name);
  const matches = exact ? [exact] : KINDS.filter((kind) => kind.name.startsWith(name));
  if (matches.length > 1) {
    const names = matches.map((kind) => `--${kind.name}`).join(', ');
    throw new OptionError(origin, `--${name} could be any of ${names}; spell it out`);
  }
  if (matches[0]) return withValue(matches[0], joined, origin, rest);
  const takesNext = joined === undefined && rest[0]?.origin === origin && !rest[0].text.startsWith('-');
  return { name, value: takesNext ? rest.shift()?.text : joined, origin };
}

function readShort({ text, origin }: Word, rest: Word[]): SbatchOption[] {
  const options: SbatchOption[] = [];
  for (let at = 1; at < text.length; at++) {
    const kind = KINDS.find(({ short }) => short === text.charAt(at));
    if (!kind) throw new OptionError(origin, `sbatch has no option -${text.charAt(at)}; use the long name`);
    if (kind.value !== 'none')
      return [...options, withValue(kind, text.slice(at + 1) || undefined, origin, rest)];
    options.push({ name: kind.name, origin });
  }
  return options;
}

/** Reads options as getopt does for sbatch: long, abbreviated, short and joined. */
export function parseOptions(words: Word[]): SbatchOption[] {
  const rest = [...words];
  const options: SbatchOption[] = [];
  for (let word = rest.shift(); word; word = rest.shift()) {
    if (/^-[^-]/.test(word.text)) options.push(...readShort(word, rest));
    else options.push(readLong(word, rest));
  }
  return options;
}
