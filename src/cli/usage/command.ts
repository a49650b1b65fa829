import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Grouping, GROUPINGS, readGroupings } from '../../access/groupings.js';
import type { Connect } from '../connect.js';
import { examples, type Format, outputOption, printObject, say } from '../output.js';
import { usageCsv } from './csv.js';
import type { PeriodFlags } from './period.js';
import { usageTable } from './present.js';

interface Flags extends PeriodFlags {
  by?: Grouping[];
  owner?: string;
  allNamespaces?: boolean;
  project?: string;
  slurmCluster?: string;
  output?: Format | 'csv';
}

function parseGroupings(text: string, earlier: Grouping[] = []): Grouping[] {
  const by = readGroupings([...earlier, text].join());
  if (by) return by;
  throw new InvalidArgumentError(`Give one or more of ${GROUPINGS.join(', ')}, with commas between them.`);
}

async function usage(connect: Connect, flags: Flags): Promise<void> {
  const [{ client, namespace }, { AccessClient }, { periodOf }] = await Promise.all([
    connect(),
    import('../../access/client.js'),
    import('./period.js'),
  ]);
  const {
    allNamespaces,
    by = [allNamespaces ? 'namespace' : 'project'],
    project,
    owner,
    timeZone,
    slurmCluster,
    output,
  } = flags;
  const query = { ...periodOf(flags, Date.now() / 1000), project, owner, timeZone, cluster: slurmCluster };
  const report = await new AccessClient(client).usage(allNamespaces ? undefined : namespace, by, query);
  if (output === 'csv') process.stdout.write(usageCsv(report.rows, by));
  else if (output) await printObject(report, output);
  else say(usageTable(report, by));
}

export function addUsageCommand(program: Command, connect: Connect): void {
  program
    .command('usage')
    .description('show what ended runs were allocated, used and cost')
    .addOption(
      new Option('--by <what,...>', 'one row for each (default: project; with -A, namespace)')
        .choices(GROUPINGS)
        .argParser(parseGroupings),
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
    .option('--owner <user>', 'one owner only')
    .option('--slurm-cluster <name>', 'one SlurmCluster only')
    .addOption(outputOption('csv'))
    .addHelpText(
      'after',
      examples(
        'usage',
        'usage --by job --since 7d',
        'usage --by owner,month --period year',
        'usage -A --by run --period last-month -o csv',
      ),
    )
    .action((flags: Flags) => usage(connect, flags));
}
