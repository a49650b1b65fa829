import type { Command } from 'commander';
import type { Connect } from '../connect.js';
import { CliError, EXIT } from '../exit.js';
import { jobName } from '../job-name.js';
import { examples, outputOption } from '../output.js';
import type { CopyFlags } from './copy.js';

function parseSource(text: string): { name: string; path: string } {
  const [, name = '', path = ''] = /^([^:]*):?(.*)$/s.exec(text) ?? [];
  if (/^[a-z0-9][a-z0-9.-]*$/.test(jobName(name))) return { name: jobName(name), path };
  throw new CliError(
    `the source "${text}" must be JOB or JOB:PATH; to give a job files, use its spec.files or spec.stageIn`,
    EXIT.usage,
  );
}

export function addCopyCommand(program: Command, connect: Connect): void {
  program
    .command('cp')
    .description("copy files from a job's directory, and check their checksums")
    .argument('<job:path>', 'a file, a directory or a glob; with no path, all')
    .argument('[destination]', "a directory, a single file's new name, or - for standard output", '.')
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
      ),
    )
    .action(async (text: string, destination: string, flags: CopyFlags) => {
      const { name, path } = parseSource(text);
      const [{ client, namespace }, { copy, list }] = await Promise.all([connect(), import('./copy.js')]);
      if (flags.list) await list(client, { namespace, name }, path, flags);
      else await copy(client, { namespace, name }, path, destination, flags);
    });
}
