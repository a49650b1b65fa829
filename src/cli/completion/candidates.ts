import type { Command, Option } from 'commander';

/** The objects whose names can be asked for. */
export type Names = 'hpcjobs' | 'slurmclusters' | 'namespaces';

export interface Completion {
  /** Each is a word, and perhaps a tab and its description. */
  words: string[];
  /** The shell may offer file names instead. */
  files?: boolean;
  /** The word goes on, so no space follows it. */
  open?: boolean;
}

const BY_FLAG: Record<string, Names> = { '--namespace': 'namespaces', '--slurm-cluster': 'slurmclusters' };
const BY_ARGUMENT: Record<string, Names> = {
  job: 'hpcjobs',
  'job:path': 'hpcjobs',
  slurmcluster: 'slurmclusters',
};

function optionsOf(command: Command | null): Option[] {
  return command ? [...command.createHelp().visibleOptions(command), ...optionsOf(command.parent)] : [];
}

function optionFor(command: Command, flag: string): Option | undefined {
  return optionsOf(command).find(({ long, short }) => flag === long || flag === short);
}

function place(program: Command, before: string[]): { command: Command; operands: number; awaited?: Option } {
  let [command, operands] = [program, 0];
  let awaited: Option | undefined;
  for (const word of before) {
    const below = operands === 0 ? command.commands.find((one) => one.name() === word) : undefined;
    if (awaited) awaited = undefined;
    else if (/^-./.test(word)) awaited = [optionFor(command, word)].find((option) => option?.required);
    else if (below) command = below;
    else operands++;
  }
  return { command, operands, awaited };
}

/** What may stand in place of the last word, read from the commands' own definitions. */
export async function candidates(
  program: Command,
  line: string[],
  namesOf: (kind: Names) => Promise<string[]>,
): Promise<Completion> {
  const [before, last = ''] = [line.slice(0, -1), line.at(-1)];
  if (before.includes('--')) return { words: [], files: true };
  const { command, operands, awaited } = place(program, before);
  const [, flag, value] = /^(--[^=]+)=(.*)$/.exec(last) ?? [];
  const fitting = (words: readonly string[]): string[] =>
    words.filter((word) => word.startsWith(value ?? last));

  const option = flag === undefined ? awaited : optionFor(command, flag);
  if (option) {
    const kind = BY_FLAG[option.long ?? ''];
    const words = fitting(kind ? await namesOf(kind) : (option.argChoices ?? []));
    return { words, files: /file|dir|path/.test(option.flags.replace(/^[^<]*/, '')) };
  }
  if (last.startsWith('-')) {
    const flags = new Map(optionsOf(command).map(({ long, description }) => [long, description]));
    return {
      words: fitting([...flags].flatMap(([long, description]) => (long ? `${long}\t${description}` : []))),
    };
  }
  const commands = command.createHelp().visibleCommands(command);
  if (commands.length > 0)
    return { words: fitting(commands.map((one) => `${one.name()}\t${one.summary() || one.description()}`)) };

  const all = command.registeredArguments;
  const argument = all[operands] ?? all.find(({ variadic }) => variadic);
  const kind = BY_ARGUMENT[argument?.name() ?? ''];
  if (!kind)
    return {
      words: fitting(argument?.argChoices ?? []),
      files: argument !== undefined && !argument.argChoices,
    };
  const open = argument?.name() === 'job:path';
  const names = (await namesOf(kind)).filter((name) => !before.includes(name));
  return { words: fitting(names.map((name) => (open ? `${name}:` : name))), open };
}
