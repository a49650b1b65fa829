import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { toError } from '../../async/errors.js';
import type { Connect } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import { jobName, jobRef } from '../job-name.js';
import { examples, outputOption } from '../output.js';
import type { CopyFlags } from './copy.js';

function parsePlace(text: string): { name: string; path: string } | undefined {
  const [, name = '', path = ''] = /^([^:]*):?(.*)$/s.exec(text) ?? [];
  return /^[a-z0-9][a-z0-9.-]*$/.test(jobName(name)) ? { name, path } : undefined;
}

async function cp(connect: Connect, source: string, destination: string, flags: CopyFlags): Promise<void> {
  const [from, to] = [parsePlace(source), destination.includes(':') ? parsePlace(destination) : undefined];
  // A job's bare name may be copied to a local path that has a colon.
  if (to && !flags.list && existsSync(source)) {
    const [session, { put }] = await Promise.all([connect(), import('./put.js')]);
    return put(session.client, source, await jobRef(session, to.name), to.path, flags);
  }
  const noFile = `there is no file "${source}" to copy into the job`;
  if (!from)
    throw new CliError(to ? noFile : `neither "${source}" nor "${destination}" is JOB:PATH`, EXIT.usage);
  const [session, { copy, list }] = await Promise.all([connect(), import('./copy.js')]);
  const [{ client }, job] = [session, await jobRef(session, from.name)];
  if (flags.list) return list(client, job, from.path, flags);
  await copy(client, job, from.path, destination, flags).catch((error: unknown) => {
    if (!to || source.includes(':') || !toError(error).message.includes('not found in namespace'))
      throw error;
    throw new CliError(`${noFile}, and no job of that name to copy from`);
  });
}

export function addCopyCommand(program: Command, connect: Connect): void {
  program
    .command('cp')
    .description('copy files from a job, or into one that runs; a copy that is cut goes on where it was')
    .argument('<job:path>', 'a file, a directory or a glob; with no path, all. Or a local path to copy from')
    .argument(
      '[destination]',
      "a directory, a single file's new name, - for standard output, or JOB:PATH",
      '.',
    )
    .option('-l, --list', 'show the files and their sizes, and copy nothing')
    .option('-q, --quiet', 'show no progress')
    .addOption(outputOption())
    .addHelpText(
      'after',
      examples(
        'cp train:out/model.pt .',
        'cp train:out results',
        "cp 'train:**/*.csv' tables",
        'cp --list train',
        'cp config.yaml train:',
      ),
    )
    .action((source: string, destination: string, flags: CopyFlags) =>
      cp(connect, source, destination, flags),
    );
}
