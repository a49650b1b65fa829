import type { Command } from 'commander';
import type { Connect } from '../connect.js';
import { CliError } from '../exit.js';
import { jobRef } from '../job-name.js';
import { examples, type Format, outputOption, printObject, say } from '../output.js';
import type { StatusFlags } from './status.js';

async function sites(connect: Connect, name: string | undefined, format: Format | undefined): Promise<void> {
  const [{ client, namespace }, { AccessClient }, { siteText }] = await Promise.all([
    connect(),
    import('../../access/client.js'),
    import('./sites.js'),
  ]);
  const list = await new AccessClient(client).sites(namespace);
  const chosen = list.sites.filter((site) => site.name === (name ?? site.name));
  const names = list.sites.map((site) => site.name).join(', ');
  if (chosen.length === 0 && names)
    throw new CliError(`namespace "${namespace}" may use no cluster "${name ?? ''}"; it may use: ${names}`);
  if (format) await printObject({ ...list, sites: chosen }, format);
  else
    say(
      chosen.map(siteText).join('\n\n\n') ||
        `No cluster admits namespace "${namespace}"; ask the platform team.`,
    );
}

export function addStatusCommands(program: Command, connect: Connect): void {
  program
    .command('status')
    .description("show why a job waits, what it has used and cost, and each of an array's elements")
    .argument('<job>')
    .option('--failed', 'only the elements that failed')
    .addOption(outputOption('csv'))
    .addHelpText(
      'after',
      examples('status train', 'status sweep --failed', 'status sweep -o csv > sweep.csv'),
    )
    .action(async (name: string, flags: StatusFlags) => {
      const [session, { showStatus }] = await Promise.all([connect(), import('./status.js')]);
      await showStatus(session.client, await jobRef(session, name), flags);
    });

  program
    .command('sites')
    .description(
      'show the clusters, partitions and GPUs that the namespace may use, what they cost, and what is free',
    )
    .argument('[slurmcluster]', 'only this one')
    .addOption(outputOption())
    .addHelpText('after', examples('sites', 'sites -o json'))
    .action((name: string | undefined, { output }: { output?: Format }) => sites(connect, name, output));
}
