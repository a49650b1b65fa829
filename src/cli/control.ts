import type { Command } from 'commander';
import { GROUP } from '../api/names.js';
import { toError } from '../async/errors.js';
import type { Connect } from './connect.js';
import { CliError, EXIT, exitCodeOf } from './exit.js';
import { isBatchJob, jobName, jobRef } from './job-name.js';
import type { Stored, Switches } from './jobs.js';
import { examples, type Format, note, outputOption, printObject, say } from './output.js';

interface Control {
  name: string;
  description: string;
  spec: Switches;
  done: string;
}

const CONTROLS: Control[] = [
  {
    name: 'cancel',
    description: 'stop jobs, and keep their logs and files',
    spec: { cancel: true },
    done: 'asked to stop',
  },
  {
    name: 'suspend',
    description: "hold jobs that haven't started",
    spec: { suspend: true },
    done: 'suspended',
  },
  { name: 'resume', description: 'let suspended jobs go', spec: { suspend: false }, done: 'resumed' },
];

interface Flags {
  selector?: string;
  all?: boolean;
  output?: Format;
}

/** As with kubectl, one job's failure doesn't spare the rest. */
async function control(
  connect: Connect,
  { spec, done }: Control,
  given: string[],
  { selector, all, output: format }: Flags,
): Promise<void> {
  // An empty selector would be every job, and is more likely an unset variable.
  if ([given.length > 0, Boolean(selector?.trim()), all].filter(Boolean).length !== 1)
    throw new CliError('name jobs, or give --selector, or --all', EXIT.usage);
  const [session, { setSwitches, unfinishedJobs }] = await Promise.all([connect(), import('./jobs.js')]);
  const { client, namespace } = session;
  const names = given.length > 0 ? given : await unfinishedJobs(client, namespace, selector);
  if (names.length === 0) note(`no unfinished job in namespace "${namespace}"${all ? '' : ' matches'}`);
  const items: Stored[] = [];
  for (const name of names) {
    try {
      if (spec.suspend !== undefined && isBatchJob(name))
        throw new CliError(
          `a batch/v1 Job has a switch of its own: kubectl patch job ${jobName(name)} -p '{"spec":{"suspend":${String(spec.suspend)}}}'`,
          EXIT.usage,
        );
      const ref = await jobRef(session, name, 'working');
      items.push(await setSwitches(client, ref, spec));
      if (!format) say(`hpcjob.${GROUP}/${ref.name} ${done}`);
    } catch (error) {
      note(`error: ${toError(error).message}`);
      process.exitCode = exitCodeOf(toError(error));
    }
  }
  const result = given.length === 1 ? items[0] : { apiVersion: 'v1', kind: 'List', items };
  if (format && result) await printObject(result, format);
}

export function addControlCommands(program: Command, connect: Connect): void {
  for (const action of CONTROLS) {
    program
      .command(action.name)
      .description(action.description)
      .argument('[job...]')
      .option('-l, --selector <selector>', 'the unfinished jobs with these labels, as for kubectl')
      .option('--all', "all of the namespace's unfinished jobs")
      .addOption(outputOption())
      .addHelpText(
        'after',
        examples(`${action.name} train -n vision`, `${action.name} -l hpcjob.dev/project=tuning`),
      )
      .action((names: string[], flags: Flags) => control(connect, action, names, flags));
  }
}
