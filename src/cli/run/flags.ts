import { type Command, Option } from 'commander';
import { repeated } from '../connect.js';
import { wholeNumber } from '../flag-values.js';
import { type Format, outputOption } from '../output.js';

/** What `run` and `rerun` share. */
export interface LaunchFlags {
  name?: string;
  detach?: boolean;
  dryRun?: boolean;
  quiet?: boolean;
  onInterrupt: 'ask' | 'cancel' | 'leave';
  output?: Format;
}

export function addLaunchFlags(command: Command): Command {
  return command
    .option('--name <name>', "the job's name (default: one is made up)")
    .option('-d, --detach', "print the job's name, and don't wait")
    .option('--dry-run', 'have the API server check the job, print it, and store nothing')
    .option('-q, --quiet', "show the log alone, and not the job's progress")
    .addOption(
      new Option('--on-interrupt <action>', 'what Ctrl-C does to the job; with no terminal, ask means leave')
        .choices(['ask', 'cancel', 'leave'])
        .default('ask'),
    )
    .addOption(outputOption());
}

export interface SpecFlags {
  filename?: string;
  script?: string;
  slurmCluster?: string;
  image?: string;
  runtime?: string;
  env?: string[];
  project?: string;
  nodes?: number;
  tasks?: number;
  cpusPerTask?: number;
  memory?: string;
  gpus?: number;
  gpuType?: string;
  time?: string;
  partition?: string;
  account?: string;
  qos?: string;
  array?: string;
  artifact?: string[];
  retries?: number;
  ttl?: number;
}

export function addSpecFlags(command: Command): Command {
  return command
    .option(
      '-f, --filename <file>',
      'a manifest with one HpcJob, or - for standard input; other flags win over it',
    )
    .option('--script <file>', 'a script to run once; its #SBATCH lines are read')
    .option('--slurm-cluster <name>', 'the SlurmCluster (default: the one marked default)')
    .option('--image <image>', 'a container image (default: run on the host)')
    .option('--runtime <name>', "the container runtime (default: the cluster's)")
    .option('-e, --env <name=value>', 'a variable; may be repeated', repeated)
    .option('--project <name>', 'the project that usage is reported under')
    .option('-N, --nodes <count>', 'nodes', wholeNumber(1))
    .option('--tasks <count>', 'tasks in all; the command runs once for each', wholeNumber(1))
    .option('-c, --cpus-per-task <count>', 'CPUs for each task', wholeNumber(1))
    .option('--memory <size>', 'memory on each node, such as 4Gi')
    .option('--gpus <count>', 'GPUs in all', wholeNumber(0))
    .option('--gpu-type <type>', 'their type, such as a100')
    .option('-t, --time <limit>', 'the time limit, such as 90m')
    .option('-p, --partition <name>', 'the partition')
    .option('--account <name>', 'the Slurm account')
    .option('--qos <name>', 'the quality of service')
    .option('--array <indexes>', 'run once for each index, such as 0-99')
    .option('--artifact <glob>', 'files to list in status, with checksums; may be repeated', repeated)
    .option('--retries <count>', "how often to try again after the system's failures", wholeNumber(0))
    .option('--ttl <seconds>', 'delete the job and its files this long after it ends', wholeNumber(0));
}
