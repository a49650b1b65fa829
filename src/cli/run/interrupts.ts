import { createInterface } from 'node:readline';
import { toError } from '../../async/errors.js';
import { EXIT } from '../exit.js';
import { note } from '../output.js';
import type { LaunchFlags } from './flags.js';

/** A second Ctrl-C, or the end of input, is a no. */
function confirm(question: string): Promise<boolean> {
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise((resolve) => {
    lines.once('SIGINT', () => lines.close()).once('close', () => resolve(false));
    lines.question(question, (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.close();
    });
  });
}

/** What Ctrl-C and SIGTERM do while a job is followed. */
export class Interrupts {
  /** Pending while a question is on the screen, which output would push away. */
  answered: Promise<unknown> = Promise.resolve();
  happened = false;

  constructor(
    private readonly job: { namespace: string; name: string },
    private readonly action: LaunchFlags['onInterrupt'],
    private readonly cancel: () => Promise<unknown>,
  ) {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => void this.handle(signal));
  }

  private async handle(signal: string): Promise<void> {
    if (this.happened) process.exit(EXIT.interrupted);
    this.happened = true;
    const { name, namespace } = this.job;
    const asks = this.action === 'ask' && signal === 'SIGINT' && process.stdin.isTTY && process.stderr.isTTY;
    const wanted = asks ? confirm(`\nCancel job ${name}? [y/N] `) : Promise.resolve(this.action === 'cancel');
    this.answered = wanted;
    try {
      if (await wanted) {
        await this.cancel();
        note(`${name}: asked to stop; waiting for its end`);
        return;
      }
    } catch (error) {
      note(`error: can't cancel: ${toError(error).message}`);
    }
    const target = `${name} -n ${namespace}`;
    note(`${name} goes on. Follow it: kubectl hpc logs -f ${target}. Stop it: kubectl hpc cancel ${target}`);
    process.exit(EXIT.interrupted);
  }
}
