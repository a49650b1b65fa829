import { type Command, InvalidArgumentError, Option } from 'commander';
import { KINDS, type SbatchOption } from '../../slurm/options.js';
import { repeated } from '../connect.js';
import { wholeNumber } from '../flag-values.js';
import type { Format } from '../output.js';

/** What `run` and `rerun` share. */
export interface LaunchFlags {
  name?: string;
  detach?: boolean;
  dryRun?: boolean;
  quiet?: boolean;
  onInterrupt: 'ask' | 'cancel' | 'leave';
  output?: Format;
}

export function addLaunchFlags(command: Command): Command {
  return command
    .option('--name <name>', "the job's name (default: one is made up)")
    .option('-d, --detach', "print the job's name, and don't wait")
    .option('--dry-run', 'have the API server check the job, print it, and store nothing')
    .option('-q, --quiet', "show the log alone, and not the job's progress")
    .addOption(
      new Option('--on-interrupt <action>', 'what Ctrl-C does to the job; with no terminal, ask means leave')
        .choices(['ask', 'cancel', 'leave'])
        .default('ask'),
    )
    .addOption(
      new Option(
        '-o, --output <format>',
        "json or yaml, for a program to read; or, as for sbatch, a file's name such as out-%j.txt",
      ).argParser((value, earlier?: Format) => {
        if (value === 'json' || value === 'yaml') return value;
        if (!/[./%]/.test(value))
          throw new InvalidArgumentError("Give json, yaml, or a file's name that has a dot.");
        addSbatchOption(command, { name: 'output', value, origin: '--output' });
        return earlier;
      }),
    );
}

export interface SpecFlags {
  dir?: string;
  siteDir?: string;
  slurmCluster?: string;
  image?: string;
  runtime?: string;
  env?: string[];
  project?: string;
  gpuType?: string;
  artifact?: string[];
  retries?: number;
  ttl?: number;
  /** sbatch's own, in the order given. */
  sbatch?: SbatchOption[];
}

/** The sbatch options that help shows, with a short form where neither kubectl nor the plugin has a use for it. */
const SHOWN: [flags: string, description: string, name?: string][] = [
  ['-N, --nodes <count>', 'nodes'],
  ['--ntasks <count>', 'tasks in all; a command runs once for each'],
  ['--tasks <count>', 'the same', 'ntasks'],
  ['--ntasks-per-node <count>', 'tasks on each node'],
  ['-c, --cpus-per-task <count>', 'CPUs for each task'],
  ['--mem <size>', 'memory on each node, such as 4G'],
  ['--memory <size>', 'the same, always with a unit', 'mem'],
  ['-G, --gpus <[type:]count>', 'GPUs in all'],
  ['--gres <list>', 'generic resources on each node, such as gpu:a100:2'],
  ['-t, --time <limit>', 'the time limit, such as 90m or 1-12:00:00'],
  ['-p, --partition <name>', 'the partition'],
  ['-A, --account <name>', 'the Slurm account'],
  ['--qos <name>', 'the quality of service'],
  ['-a, --array <indexes>', 'run once for each index, such as 0-99 or 0-99%10'],
];

/** These are kubectl's or the plugin's, and never sbatch's. */
const TAKEN = { long: /^(cluster|context|help|output|quiet|runtime|usage|version)$/, short: /^[defhnoqsV]$/ };

/** Whether a word of the command line is this option. */
export function spells(word: string, { name, origin }: SbatchOption): boolean {
  const { short } = KINDS.find((kind) => kind.name === name) ?? {};
  const isOurs = short !== undefined && (name === 'output' || !TAKEN.short.test(short));
  return word.split('=')[0] === origin || (isOurs && word.startsWith(`-${short}`));
}

function addSbatchOption(command: Command, option: SbatchOption): void {
  command.setOptionValue('sbatch', [...(command.opts<SpecFlags>().sbatch ?? []), option]);
}

function withUnit(size: string): string {
  if (/^[\d.]+$/.test(size) && Number(size) > 0) throw new InvalidArgumentError('Give it a unit, as in 4Gi.');
  return size;
}

function addSbatchFlags(command: Command): Command {
  const shown = SHOWN.map(([flags, description, name]) => ({ option: new Option(flags, description), name }));
  const others = KINDS.filter(
    ({ name }) => !TAKEN.long.test(name) && !shown.some(({ option }) => option.name() === name),
  );
  const hidden = others.map(({ name, value, short = 'h' }) => {
    const flags = `${TAKEN.short.test(short) ? '' : `-${short}, `}--${name}${value === 'required' ? ' <value>' : ''}`;
    return { option: new Option(flags).hideHelp(), name };
  });
  // sbatch takes an optional value only after `=`, where commander would take the next word for it.
  const hasValue = (name: string): boolean =>
    others.some((kind) => kind.name === name && kind.value === 'optional') &&
    process.argv.some((word) => word.startsWith(`--${name}=`));
  for (const { option, name = option.name() } of [...shown, ...hidden]) {
    option.optional = hasValue(name);
    if (option.name() === 'memory') option.argParser(withUnit);
    command.addOption(option).on(`option:${option.name()}`, (value?: string | null) => {
      addSbatchOption(command, { name, value: value ?? undefined, origin: `--${option.name()}` });
    });
  }
  return command.addHelpText('after', "\nsbatch's other options work too, by their long names.");
}

function siteDirectory(text: string): string {
  if (/^(\/|(~|\$HOME|\$SCRATCH)(\/|$))/.test(text)) return text;
  throw new InvalidArgumentError('Start it with /, ~, $HOME or $SCRATCH, in single quotes.');
}

export const siteDirOption = (description: string): Option =>
  new Option('--site-dir <path>', description).argParser(siteDirectory);

/** What `run`, `rerun` and `shell` share. */
export function addSpecFlags(command: Command): Command {
  command
    .option('--dir <directory>', 'send this folder, and start in a copy of it')
    .addOption(
      siteDirOption('start in this directory at the site, as if sbatch had been typed there').conflicts(
        'dir',
      ),
    )
    .option('--slurm-cluster <name>', 'the SlurmCluster (default: the one marked default)')
    .option('--image <image>', 'a container image (default: run on the host)')
    .option('--runtime <name>', "the container runtime (default: the cluster's)")
    .option('-e, --env <name=value>', 'a variable; may be repeated', repeated)
    .option('--project <name>', 'the project that usage is reported under')
    .option('--gpu-type <type>', 'the type of GPU, such as a100')
    .option('--artifact <glob>', 'files to list in status, with checksums; may be repeated', repeated)
    .option('--retries <count>', "how often to try again after the system's failures", wholeNumber(0))
    .option('--ttl <seconds>', 'delete the job and its files this long after it ends', wholeNumber(0))
    .addOption(
      new Option('--cpus <count>').hideHelp().argParser(() => {
        throw new InvalidArgumentError('Use --cpus-per-task for threads, or --ntasks for processes.');
      }),
    );
  return addSbatchFlags(command);
}
