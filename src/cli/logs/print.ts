import { once } from 'node:events';
import { AccessClient, type JobRef, type LogOptions } from '../../access/client.js';
import type { KubeClient } from '../../kube/client.js';
import { note } from '../output.js';
import { TerminalText } from './terminal-text.js';

export interface PrintOptions extends LogOptions {
  /** Default: standard output. */
  output?: NodeJS.WriteStream;
  beforeData?: () => Promise<void>;
}

/** A pipe or a file gets the bytes as they are. */
export async function printLog(client: KubeClient, job: JobRef, options: PrintOptions): Promise<void> {
  const { output = process.stdout, beforeData, ...wanted } = options;
  const terminal = output.isTTY ? new TerminalText() : undefined;
  try {
    for await (const event of new AccessClient(client).log(job, wanted)) {
      if (event.type === 'note' || event.type === 'waiting') note(event.text);
      if (event.type === 'attempt' && event.attempt > 1 && wanted.attempt === undefined)
        note(`--- attempt ${event.attempt} ---`);
      if (event.type !== 'data') continue;
      await beforeData?.();
      if (!output.write(terminal?.push(event.data) ?? event.data)) await once(output, 'drain');
    }
  } finally {
    if (terminal) output.write(terminal.end());
  }
}
