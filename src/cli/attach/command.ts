import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../../slurm/time.js';
import type { Connect } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import { wholeNumber } from '../flag-values.js';
import { jobRef } from '../job-name.js';
import { examples, note } from '../output.js';
import { failAsPlugin } from '../run/command.js';
import { addSpecFlags } from '../run/flags.js';
import { wordsAfterDashes } from '../run/payload.js';
import type { ExecOptions, Where } from './exec.js';
import type { Forward } from './port-forward.js';
import type { ShellFlags } from './shell.js';

const CODES = `\nThe exit code is the command's, or ${EXIT.noJobCode} if it couldn't be run to its end.`;

function addWhereFlags(command: Command): Command {
  return command
    .option('--service <name>', 'one service (default: the main process)')
    .option('--index <index>', 'one array element', wholeNumber(0))
    .option('--node <name>', "one of the job's nodes (default: the service's first)");
}

function parseForward(text: string, earlier: Forward[] = []): Forward[] {
  const [, local, remote] = /^(?:(\d{0,5}):)?(\d{1,5})$/.exec(text) ?? [];
  const forward = { local: Number(local ?? remote), remote: Number(remote) };
  if (forward.remote > 0 && Math.max(forward.local, forward.remote) <= 65_535) return [...earlier, forward];
  throw new InvalidArgumentError('Write it as PORT, LOCAL:PORT, or :PORT for a free local one.');
}

function parseIdleTimeout(text: string): number {
  const seconds = text === '0' ? 0 : parseDuration(text);
  if (seconds === undefined) throw new InvalidArgumentError('Write it as 30m or 2h, or 0 for none.');
  return Math.ceil(seconds);
}

async function exec(connect: Connect, name: string, words: string[], flags: ExecOptions): Promise<void> {
  if (words.length === 0 || wordsAfterDashes().length !== words.length)
    throw new CliError(
      `put the command after --, as in: kubectl hpc exec -it ${name} -- ${words.join(' ') || 'bash'}`,
    );
  const tty = flags.tty === true && flags.stdin === true && process.stdin.isTTY;
  if (flags.tty && !tty) note('-t needs -i and a terminal on standard input, so the command gets none');
  const [session, { execIn }] = await Promise.all([connect(), import('./exec.js')]);
  process.exitCode = await execIn(session.client, await jobRef(session, name), words, { ...flags, tty });
}

export function addAttachCommands(program: Command, connect: Connect): void {
  addWhereFlags(program.command('exec'))
    .description("run a command in a running job's allocation, container and environment")
    .usage('[options] <job> -- command...')
    .argument('<job>')
    .argument('[command...]')
    .option('-i, --stdin', 'pass on standard input')
    .option('-t, --tty', 'give the command a terminal')
    .addHelpText('after', CODES)
    .addHelpText(
      'after',
      examples('exec train -- nvidia-smi', 'exec -it train -- bash', 'exec sweep --index 7 -- ps x'),
    )
    .exitOverride(failAsPlugin)
    .action((name: string, words: string[], flags: ExecOptions) =>
      exec(connect, name, words, flags).catch(failAsPlugin),
    );

  addSpecFlags(program.command('shell'))
    .description(
      'get an allocation with a shell in it, which lasts as long as the terminal (default --time: 2h)',
    )
    .option('--name <name>', "the job's name (default: one is made up)")
    .option(
      '--idle-timeout <time>',
      'leave after this long at the prompt; 0 never does (default: 1h)',
      parseIdleTimeout,
    )
    .addHelpText('after', CODES)
    .addHelpText(
      'after',
      examples('shell', 'shell --dir . --gpus 1 --time 30m --image example.org/train:1.2'),
    )
    .exitOverride(failAsPlugin)
    .action(async ({ idleTimeout = 3600, ...flags }: Partial<ShellFlags>) => {
      const [{ client, namespace }, { shell }] = await Promise.all([connect(), import('./shell.js')]).catch(
        failAsPlugin,
      );
      process.exitCode = await shell(client, namespace, { ...flags, idleTimeout }).catch(failAsPlugin);
    });

  addWhereFlags(program.command('port-forward'))
    .description('forward local ports to a running job')
    .argument('<job>')
    .argument('<ports...>', 'each as PORT, LOCAL:PORT or :PORT', parseForward)
    .option('--address <addresses>', 'where to listen, with commas', 'localhost')
    .addHelpText(
      'after',
      examples('port-forward notebook 8888', 'port-forward train 16006:6006 --service tensorboard'),
    )
    .action(async (name: string, forwards: Forward[], flags: Where & { address: string }) => {
      const [session, { forwardPorts }] = await Promise.all([connect(), import('./port-forward.js')]);
      await forwardPorts(session.client, await jobRef(session, name), forwards, flags);
    });
}
