import type { Command } from 'commander';
import type { Connect } from '../connect.js';
import { wholeNumber } from '../flag-values.js';
import { jobRef } from '../job-name.js';
import { examples } from '../output.js';

interface Flags {
  follow?: boolean;
  tail?: number;
  service?: string;
  index?: number;
  attempt?: number;
}

export function addLogsCommand(program: Command, connect: Connect): void {
  program
    .command('logs')
    .description("print a job's output, with its secrets masked")
    .argument('<job>')
    .option('-f, --follow', 'wait for the job, and go on through its retries until it ends')
    .option('--tail <lines>', 'start this many lines from the end; -1 is all', (text) =>
      text === '-1' ? -1 : wholeNumber(0)(text),
    )
    .option('--service <name>', "one service's log")
    .option('--index <index>', "one array element's log", wholeNumber(0))
    .option('--attempt <number>', "one attempt's log (default: the latest)", wholeNumber(1))
    .addHelpText(
      'after',
      examples(
        'logs train',
        'logs -f --tail 20 train',
        'logs sweep --index 7 --attempt 1',
        'logs job/nightly',
      ),
    )
    .action(async (name: string, { tail, ...flags }: Flags) => {
      const [session, { printLog }] = await Promise.all([connect(), import('./print.js')]);
      const tailLines = tail === -1 ? undefined : tail;
      await printLog(
        session.client,
        await jobRef(session, name, flags.follow ? 'next' : 'latest', flags.index),
        {
          ...flags,
          tailLines,
          waiting: flags.follow,
        },
      );
    });
}
