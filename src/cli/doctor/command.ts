import type { Command } from 'commander';
import { type Connect, repeated } from '../connect.js';
import { EXIT } from '../exit.js';
import { wholeNumber } from '../flag-values.js';
import { examples, type Format, outputOption, plainLine, printObject, say } from '../output.js';
import type { Check } from './check.js';
import type { DoctorFlags } from './examine.js';

function lines({ step, result, detail, fix }: Check): string {
  const first = `${(result === 'failed' ? 'FAILED' : result).padEnd(8)} ${plainLine(`${step}: ${detail}`)}`;
  return fix === undefined ? first : `${first}\n${' '.repeat(9)}-> ${plainLine(fix)}`;
}

async function doctor(
  connect: Connect,
  name: string | undefined,
  flags: DoctorFlags & { output?: Format },
): Promise<void> {
  const [connected, { examine }] = await Promise.all([connect(), import('./examine.js')]);
  const stop = new AbortController();
  // The first Ctrl-C ends the wait, so that the jobs are still deleted.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  const checks: Check[] = [];
  for await (const check of examine(connected, name, flags, stop)) {
    checks.push(check);
    if (!flags.output) say(lines(check));
  }
  const healthy = checks.every(({ result }) => result !== 'failed');
  if (flags.output) await printObject({ healthy, checks }, flags.output);
  if (!healthy) process.exitCode = EXIT.failed;
}

export function addDoctorCommand(program: Command, connect: Connect): void {
  program
    .command('doctor')
    .description('check a SlurmCluster step by step, and say how to fix what fails')
    .argument('[slurmcluster]', 'default: the one marked default')
    .option('--image <image>', 'start this image, which needs only cat, in each runtime')
    .option('--runtime <name>', 'check this runtime only; may be repeated', repeated)
    .option('-p, --partition <name>', 'where its jobs run')
    .option('--no-jobs', 'run no job, and so check nothing on a compute node')
    .option('--timeout <seconds>', 'how long to wait for its jobs', wholeNumber(1), 300)
    .addOption(outputOption())
    .addHelpText(
      'after',
      '\nIts jobs run in your namespace, are charged to the project "doctor", and are deleted.',
    )
    .addHelpText('after', examples('doctor', 'doctor alps --image busybox --partition debug'))
    .action((name: string | undefined, flags: DoctorFlags) => doctor(connect, name, flags));
}
