import { type Command, InvalidArgumentError, Option } from 'commander';
import { repeated } from './connect.js';
import type { SourceFormat } from './convert/conversion.js';
import { CliError, EXIT } from './exit.js';
import type { Setting } from './files/review.js';
import type { KubeFlags } from './kubeconfig.js';
import { examples, type Format, outputOption } from './output.js';
import { siteDirOption } from './run/flags.js';

type Assignments = Map<string, string>;

function assignment(names: RegExp, form: string): (text: string, earlier?: Assignments) => Assignments {
  return (text, earlier = new Map()) => {
    const [, name = '', value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (!names.test(name)) throw new InvalidArgumentError(`Write it as ${form}.`);
    return earlier.set(name, value);
  };
}

interface ConvertFlags {
  from?: SourceFormat;
  name?: string;
  siteDir?: string;
  set?: Assignments;
  strict?: boolean;
  output?: Format;
}

interface ManifestFlags {
  filename?: string[];
  site?: Assignments;
  brief?: boolean;
  output?: Format;
}

function addConvert(program: Command): void {
  program
    .command('convert')
    .description('make an HpcJob of an sbatch script, an hpc-compose file or an EDF')
    .argument('<file>', 'the file, or - for standard input')
    .argument('[words...]', "after --: a script's arguments, or the command to run in an EDF")
    .addOption(
      new Option('--from <format>', 'what the file is (default: told from it)').choices([
        'sbatch',
        'compose',
        'edf',
      ]),
    )
    .option('--name <name>', "the job's name (default: the one in the file, else the file's)")
    .addOption(
      siteDirOption('the directory at the site that the job runs in, and where its relative paths start'),
    )
    .option(
      '--set <name=value>',
      'a value for ${NAME} in a compose file or an EDF; may be repeated',
      assignment(/^\w+$/, 'NAME=VALUE'),
    )
    .option('--strict', 'fail even for what is left out and changes nothing in the job')
    .addOption(outputOption())
    .addHelpText(
      'after',
      examples(
        'convert train.sbatch > train.yaml',
        "convert compose.yaml --site-dir '$HOME/app' --set TAG=1.2",
        'convert pytorch.toml -- python train.py',
      ),
    )
    .action(async (file: string, command: string[], flags: ConvertFlags) => {
      const { convert } = await import('./convert/convert.js');
      const { namespace } = program.opts<KubeFlags>();
      await convert(file, { ...flags, namespace, command, variables: flags.set ?? new Map() }, flags);
    });
}

function manifestCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .argument('[files...]', 'files or directories of manifests, or - for standard input')
    .option('-f, --filename <file>', 'the same, as for kubectl; may be repeated', repeated)
    .option(
      '--site <name=value>',
      "the site's HOME, USER or SCRATCH; may be repeated",
      assignment(/^(HOME|USER|SCRATCH)$/, 'HOME=PATH, USER=NAME or SCRATCH=PATH'),
    )
    .addOption(outputOption());
}

function inputOf(
  program: Command,
  files: string[],
  { filename = [], site }: ManifestFlags,
): [string[], Setting] {
  const paths = [...files, ...filename];
  if (paths.length === 0) throw new CliError('name a file, a directory, or - for standard input', EXIT.usage);
  const { namespace = 'default' } = program.opts<KubeFlags>();
  return [paths, { namespace, variables: Object.fromEntries(site ?? []) }];
}

/** The commands that work on files, with no cluster. */
export function addFileCommands(program: Command): void {
  addConvert(program);
  manifestCommand(program, 'render')
    .description("show a job's sbatch arguments, its script and the most that it can cost")
    .option('--brief', 'leave out the script and the other files')
    .addHelpText(
      'after',
      examples('render job.yaml', 'render --brief job.yaml cluster.yaml quota.yaml -n vision'),
    )
    .action(async (files: string[], flags: ManifestFlags) => {
      const { render } = await import('./files/render.js');
      await render(...inputOf(program, files, flags), flags);
    });
  manifestCommand(program, 'validate')
    .description('check manifests as the API server and the operator would, with no cluster')
    .addHelpText('after', examples('validate job.yaml', 'validate jobs/ cluster.yaml -n vision -o json'))
    .action(async (files: string[], flags: ManifestFlags) => {
      const { validate } = await import('./files/validate.js');
      await validate(...inputOf(program, files, flags), flags.output);
    });
}
