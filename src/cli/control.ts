import type { Command } from 'commander';
import { GROUP } from '../api/names.js';
import { toError } from '../async/errors.js';
import type { Connect } from './connect.js';
import { exitCodeOf } from './exit.js';
import { jobName } from './job-name.js';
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

/** As with kubectl, one job's failure doesn't spare the rest. */
async function control(
  connect: Connect,
  { spec, done }: Control,
  names: string[],
  format?: Format,
): Promise<void> {
  const [{ client, namespace }, { setSwitches }] = await Promise.all([connect(), import('./jobs.js')]);
  const items: Stored[] = [];
  for (const name of names.map(jobName)) {
    try {
      items.push(await setSwitches(client, { namespace, name }, spec));
      if (!format) say(`hpcjob.${GROUP}/${name} ${done}`);
    } catch (error) {
      note(`error: ${toError(error).message}`);
      process.exitCode = exitCodeOf(toError(error));
    }
  }
  const result = names.length === 1 ? items[0] : { apiVersion: 'v1', kind: 'List', items };
  if (format && result) await printObject(result, format);
}

export function addControlCommands(program: Command, connect: Connect): void {
  for (const action of CONTROLS) {
    program
      .command(action.name)
      .description(action.description)
      .argument('<job...>')
      .addOption(outputOption())
      .addHelpText('after', examples(`${action.name} train -n vision`))
      .action((names: string[], { output }: { output?: Format }) => control(connect, action, names, output));
  }
}
