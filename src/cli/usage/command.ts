import { type Command, Option } from 'commander';
import type { Grouping } from '../../access/usage-report.js';
import type { Connect } from '../connect.js';
import { examples, type Format, outputOption, printObject, say } from '../output.js';
import type { PeriodFlags } from './period.js';
import { usageCsv, usageTable } from './present.js';

interface Flags extends PeriodFlags {
  by?: Grouping;
  allNamespaces?: boolean;
  project?: string;
  slurmCluster?: string;
  output?: Format | 'csv';
}

const GROUPINGS: Grouping[] = ['namespace', 'project', 'job', 'cluster', 'day'];

async function usage(connect: Connect, flags: Flags): Promise<void> {
  const [{ client, namespace }, { AccessClient }, { periodOf }] = await Promise.all([
    connect(),
    import('../../access/client.js'),
    import('./period.js'),
  ]);
  const {
    allNamespaces,
    by = allNamespaces ? 'namespace' : 'project',
    project,
    slurmCluster,
    output,
  } = flags;
  const query = { ...periodOf(flags, Date.now() / 1000), project, cluster: slurmCluster };
  const report = await new AccessClient(client).usage(allNamespaces ? undefined : namespace, by, query);
  if (output === 'csv') process.stdout.write(usageCsv(report));
  else if (output) await printObject(report, output);
  else say(usageTable(report));
}

export function addUsageCommand(program: Command, connect: Connect): void {
  program
    .command('usage')
    .description('show the compute minutes of ended runs')
    .addOption(
      new Option('--by <what>', 'one row for each (default: project; with -A, namespace)').choices(GROUPINGS),
    )
    .option('-A, --all-namespaces', 'every namespace, if you have that right')
    .addOption(
      new Option(
        '--period <period>',
        'such as week, last-month, 2027-Q1, 2027-01 or all (default: month)',
      ).conflicts(['since', 'until']),
    )
    .option('--since <time>', 'a date, an RFC 3339 time, or an age such as 7d')
    .option('--until <time>', 'the same; it is not included')
    .option('--time-zone <zone>', 'where dates and periods begin', 'UTC')
    .option('--project <name>', 'one project only')
    .option('--slurm-cluster <name>', 'one SlurmCluster only')
    .addOption(outputOption('csv'))
    .addHelpText(
      'after',
      examples('usage', 'usage --by job --since 7d', 'usage -A --period last-month -o csv'),
    )
    .action((flags: Flags) => usage(connect, flags));
}
