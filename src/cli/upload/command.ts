import type { Command } from 'commander';
import type { Connect } from '../connect.js';
import { examples, type Format, outputOption, printObject, say } from '../output.js';
import type { UploadOptions } from './upload.js';

export function addUploadCommand(program: Command, connect: Connect): void {
  program
    .command('upload')
    .description("send a folder to the site, and print its digest for a manifest's spec.source.upload")
    .argument('<directory>')
    .option('--slurm-cluster <name>', 'the SlurmCluster (default: the one marked default)')
    .option('--owner <user>', "for that user's jobs, if you may act for them (default: your own)")
    .option('--dry-run', 'say what is left out, print the digest, and send nothing')
    .option('-q, --quiet', 'print the digest alone')
    .addOption(outputOption())
    .addHelpText('after', examples('upload .', 'upload --dry-run project'))
    .action(async (path: string, flags: UploadOptions & { output?: Format }) => {
      const [{ client, namespace }, { uploadFolder }] = await Promise.all([connect(), import('./upload.js')]);
      const { digest, cluster } = await uploadFolder(client, namespace, path, flags);
      if (flags.output) await printObject({ digest, cluster }, flags.output);
      else say(digest);
    });
}
