import { type Command, CommanderError } from 'commander';
import { toError } from '../../async/errors.js';
import type { Connect } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import { jobRef } from '../job-name.js';
import { examples, note, plain } from '../output.js';
import { addLaunchFlags, addSpecFlags, type LaunchFlags, type SpecFlags } from './flags.js';
import { type Payload, payloadOf } from './payload.js';

const CODES = `\nThe exit code is the job's. It is ${EXIT.noJobCode} if the job has none, or if the plugin fails.`;

export function failAsPlugin(error: unknown): never {
  if (error instanceof CommanderError)
    throw new CommanderError(error.exitCode && EXIT.noJobCode, error.code, error.message);
  throw new CliError(toError(error).message, EXIT.noJobCode);
}

interface RunFlags extends SpecFlags, LaunchFlags {
  namespace?: string;
  filename?: string;
  script?: string;
}

function readPayload(given: string[], flags: RunFlags): Payload {
  const payload = payloadOf(given, flags);
  if (payload.warning) note(`warning: ${payload.warning}`);
  return payload;
}

async function run(connect: Connect, given: string[], flags: RunFlags): Promise<void> {
  const { script, words } = readPayload(given, flags);
  const [{ manifestFor }, { launch }] = await Promise.all([
    import('./manifest-for.js'),
    import('./launch.js'),
  ]);
  const manifest = await manifestFor({ ...flags, script }, words);
  const { client, namespace } = await connect();
  const written = manifest.metadata.namespace;
  if (written !== undefined && written !== (flags.namespace ?? written))
    throw new CliError(`metadata.namespace is "${written}", and --namespace "${namespace}"; leave one out`);
  await launch(client, written ?? namespace, manifest, flags);
}

async function rerun(
  connect: Connect,
  name: string,
  given: string[],
  flags: RunFlags & { failed?: boolean; resume?: boolean },
): Promise<void> {
  const { script, words } = readPayload(given, flags);
  const [session, { readJob }, { copyOf }, { withPayload }, { withFlags }, { launch }] = await Promise.all([
    connect(),
    import('../jobs.js'),
    import('./copy-of.js'),
    import('./manifest.js'),
    import('./with-flags.js'),
    import('./launch.js'),
  ]);
  const { client, namespace } = session;
  const copy = copyOf(await readJob(client, await jobRef(session, name)), flags);
  if (flags.dir !== undefined && copy.spec.script !== undefined && (script ?? words[0]) === undefined)
    note(
      `the script stays as it was; to run an edited one: kubectl hpc rerun ${name} --dir ${flags.dir} SCRIPT`,
    );
  const changed = await withPayload(copy, script, words);
  // An edited script keeps its arguments, unless others are given, or a bare `--`.
  if (script !== undefined && copy.spec.script !== undefined && !process.argv.includes('--'))
    changed.spec.args ??= copy.spec.args;
  await launch(client, namespace, withFlags(changed, flags), flags);
}

function outputError(text: string, write: (text: string) => void): void {
  const hint = text.includes('unknown option')
    ? "If it is the script's or the command's own, put it after --.\n"
    : '';
  write(plain(text) + hint);
}

const SCRIPT = ['--script <file>', 'a script to run once; its #SBATCH lines are read'] as const;

export function addRunCommands(program: Command, connect: Connect): void {
  const runCommand = program
    .command('run')
    .option(
      '-f, --filename <file>',
      'a manifest with one HpcJob, or - for standard input; other flags win over it',
    )
    .option(...SCRIPT);
  addLaunchFlags(addSpecFlags(runCommand))
    .description("run a job, follow its log, and exit with the job's code")
    .usage('[options] [script] [-- command or arguments...]')
    .argument(
      '[command...]',
      'a program and its arguments, after --; or with --dir or --site-dir, a script and its arguments',
    )
    .addHelpText('after', CODES)
    .addHelpText(
      'after',
      examples(
        'run --dir . job.sbatch',
        'run -- hostname',
        'run --dir . --image example.org/train:1.2 --gpus 1 --time 2h -- python train.py',
        "run --site-dir '$SCRATCH/project' job.sbatch",
        'run -f train.yaml --detach',
      ),
    )
    .configureOutput({ outputError })
    .exitOverride(failAsPlugin)
    .action((words: string[], _flags, command: Command) =>
      run(connect, words, command.optsWithGlobals()).catch(failAsPlugin),
    );

  const rerunCommand = program
    .command('rerun')
    .option('--failed', "only an array's elements that failed")
    .option('--resume', "start from a copy of the job's checkpoint")
    .option(...SCRIPT);
  addLaunchFlags(addSpecFlags(rerunCommand))
    .description('run a copy of a job under a new name, as run does; flags change the copy')
    .argument('<job>')
    .argument('[command...]', "as for run, in place of the job's own")
    .addHelpText('after', CODES)
    .addHelpText(
      'after',
      examples(
        'rerun train --dir .',
        'rerun train --resume --time 8h',
        'rerun sweep --failed --mem 8G --detach',
      ),
    )
    .configureOutput({ outputError })
    .exitOverride(failAsPlugin)
    .action((name: string, words: string[], flags: RunFlags) =>
      rerun(connect, name, words, flags).catch(failAsPlugin),
    );
}
