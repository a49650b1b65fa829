import { quoteAll } from '../render/shell.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { ask, type Runner } from './pool.js';
import { SiteError } from './site-error.js';

export interface CommandResult {
  program: string;
  status: number;
  stdout: string;
  stderr: string;
}

export type SlurmCommand = (program: string, ...args: string[]) => Promise<CommandResult>;

export const TIMED_OUT = 124;
/** No status of a process: the reply passed `maxBytes`. */
export const TOO_LARGE = -2;

/** With `maxBytes`, which gives a call's, the calls are bulk work. */
export function slurmCommands(
  runner: Runner,
  onCall: (program: string, failed: boolean) => void,
  maxBytes?: (args: string[]) => number,
): SlurmCommand {
  return async (program, ...args) => {
    const command = quoteAll([program, ...args]);
    const [status = '', stdout = '', stderr = ''] = await (maxBytes
      ? ask(runner, `slurm_up_to ${maxBytes(args)} ${command}`, 'bulk')
      : ask(runner, `slurm ${command}`));
    onCall(program, status !== '0');
    if (status === 'large') return { program, status: TOO_LARGE, stdout: '', stderr };
    return { program, status: /^\d+$/.test(status) ? Number(status) : -1, stdout, stderr };
  };
}

/** The output of a command that succeeded. A failed query is never an empty answer. */
export function outputOf({ program, status, stdout, stderr }: CommandResult): string {
  if (status === 0) return stdout;
  if (status === 126 || status === 127) {
    throw new SiteError(
      'ClusterMisconfigured',
      `${program} is not on the login node's PATH; add a line such as "module load slurm" to spec.setup`,
    );
  }
  const words = ownWords(stderr) || (status === TIMED_OUT ? 'no answer in 90 s' : `exit status ${status}`);
  throw new SiteError('SlurmUnavailable', `Slurm doesn't answer (${words}); jobs go on when it's back`);
}
