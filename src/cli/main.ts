#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { toError } from '../async/errors.js';
import { addKubeFlags } from './connect.js';
import { addControlCommands } from './control.js';
import { EXIT, exitCodeOf } from './exit.js';
import { addFileCommands } from './file-commands.js';
import { note, plain } from './output.js';
import { addServiceCommands } from './service-commands.js';

// Every command pays for what these modules import, so an action imports what does its work when it runs.
const program = new Command('kubectl-hpc')
  .description('Works with HpcJobs. With this on your PATH, call it as `kubectl hpc`.')
  .configureOutput({ outputError: (text, write) => write(plain(text)) })
  .exitOverride();

const connect = addKubeFlags(program);
addControlCommands(program, connect);
addFileCommands(program);
addServiceCommands(program, connect);

// The reader has what it wanted, as with `| head`.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(128 + 13);
});

await program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 1 ? EXIT.usage : error.exitCode;
    return;
  }
  note(`error: ${toError(error).message}`);
  process.exitCode = exitCodeOf(toError(error));
});
