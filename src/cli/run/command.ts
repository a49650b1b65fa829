import { type Command, CommanderError } from 'commander';
import { toError } from '../../async/errors.js';
import type { Connect } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import { jobName } from '../job-name.js';
import { examples } from '../output.js';
import { addLaunchFlags, addSpecFlags, type LaunchFlags, type SpecFlags } from './flags.js';

const CODES = `\nThe exit code is the job's. It is ${EXIT.noJobCode} if the job has none, or if the plugin fails.`;

function failAsPlugin(error: unknown): never {
  if (error instanceof CommanderError)
    throw new CommanderError(error.exitCode && EXIT.noJobCode, error.code, error.message);
  throw new CliError(toError(error).message, EXIT.noJobCode);
}

async function run(
  connect: Connect,
  words: string[],
  flags: SpecFlags & LaunchFlags & { namespace?: string },
): Promise<void> {
  // Without it, the -n of `run head -n 3` would be taken for the namespace.
  if (words.length > 0 && process.argv.at(-words.length - 1) !== '--')
    throw new CliError(`put -- before the command, as in: kubectl hpc run -- ${words.join(' ')}`);
  const [{ client, namespace }, { manifestFor }, { launch }] = await Promise.all([
    connect(),
    import('./manifest.js'),
    import('./launch.js'),
  ]);
  const manifest = await manifestFor(flags, words);
  const written = manifest.metadata.namespace;
  if (written !== undefined && written !== (flags.namespace ?? written))
    throw new CliError(`metadata.namespace is "${written}", and --namespace "${namespace}"; leave one out`);
  await launch(client, written ?? namespace, manifest, flags);
}

async function rerun(
  connect: Connect,
  name: string,
  flags: LaunchFlags & { failed?: boolean },
): Promise<void> {
  const [{ client, namespace }, { readJob }, { copyOf }, { launch }] = await Promise.all([
    connect(),
    import('../jobs.js'),
    import('./copy-of.js'),
    import('./launch.js'),
  ]);
  await launch(client, namespace, copyOf(await readJob(client, { namespace, name }), flags), flags);
}

export function addRunCommands(program: Command, connect: Connect): void {
  addLaunchFlags(addSpecFlags(program.command('run')))
    .description("run a job, follow its log, and exit with the job's code")
    .usage('[options] [-- command...]')
    .argument('[command...]', "the program and its arguments; with --script, the script's arguments")
    .addHelpText('after', CODES)
    .addHelpText(
      'after',
      examples(
        'run -- hostname',
        'run --image example.org/train:1.2 --gpus 1 --time 2h -- python train.py',
        'run --script job.sbatch --project vision',
        'run -f train.yaml --detach',
      ),
    )
    .exitOverride(failAsPlugin)
    .action((words: string[], _flags, command: Command) =>
      run(connect, words, command.optsWithGlobals()).catch(failAsPlugin),
    );

  addLaunchFlags(program.command('rerun'))
    .description('run a copy of a job under a new name, as run does')
    .argument('<job>')
    .option('--failed', "only an array's elements that failed")
    .addHelpText('after', CODES)
    .addHelpText('after', examples('rerun train', 'rerun sweep --failed --detach'))
    .exitOverride(failAsPlugin)
    .action((name: string, flags: LaunchFlags) => rerun(connect, jobName(name), flags).catch(failAsPlugin));
}
