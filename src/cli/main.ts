#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { toError } from '../async/errors.js';
import { addAttachCommands } from './attach/command.js';
import { addCompletionCommand } from './completion/command.js';
import { addKubeFlags } from './connect.js';
import { addControlCommands } from './control.js';
import { addCopyCommand } from './cp/command.js';
import { addDoctorCommand } from './doctor/command.js';
import { EXIT, exitCodeOf } from './exit.js';
import { addFileCommands } from './file-commands.js';
import { addLogsCommand } from './logs/command.js';
import { examples, note, plain } from './output.js';
import { addRunCommands } from './run/command.js';
import { addServiceCommands } from './service-commands.js';
import { addStatusCommands } from './status/command.js';
import { addUploadCommand } from './upload/command.js';
import { addUsageCommand } from './usage/command.js';

// Every command pays for what these modules import, so an action imports what does its work when it runs.
const program = new Command('kubectl-hpc')
  .description('Works with HpcJobs. With this on your PATH, call it as `kubectl hpc`.')
  .configureOutput({ outputError: (text, write) => write(plain(text)) })
  .addHelpText(
    'after',
    examples(
      'run --dir . job.sbatch',
      'status train',
      'exec -it train -- bash',
      'cp train:out results',
      'help run',
    ),
  )
  .exitOverride();

const connect = addKubeFlags(program);
addRunCommands(program, connect);
addStatusCommands(program, connect);
addLogsCommand(program, connect);
addCopyCommand(program, connect);
addUploadCommand(program, connect);
addAttachCommands(program, connect);
addControlCommands(program, connect);
addUsageCommand(program, connect);
addDoctorCommand(program, connect);
addFileCommands(program);
addServiceCommands(program, connect);
addCompletionCommand(program);

// The reader has what it wanted, as with `| head`.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(128 + 13);
});

async function main(): Promise<void> {
  // A line that is being completed isn't valid yet, so it is never parsed as a command.
  const [first, ...line] = process.argv.slice(2);
  if (first === '__complete')
    await (await import('./completion/complete.js')).complete(program, connect, line);
  else await program.parseAsync();
}

// The single executable can't await here, so this does what Node would if main waited for what can never come.
const failUnsettled = (): void => void (process.exitCode = EXIT.failed);
process.once('beforeExit', failUnsettled);

main()
  .finally(() => process.off('beforeExit', failUnsettled))
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 1 ? EXIT.usage : error.exitCode;
      return;
    }
    note(`error: ${toError(error).message}`);
    process.exitCode = exitCodeOf(toError(error));
  });
