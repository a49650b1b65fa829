import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import type { TerminalSize } from '../../access/messages.js';
import { jobPath, type JobRef } from '../../access/routes.js';
import { type MessageSocket, openSocket } from '../../access/socket.js';
import type { KubeClient } from '../../kube/client.js';
import { CliError } from '../exit.js';
import { Outbound } from './streams.js';

export interface Where {
  service?: string;
  index?: number;
  node?: string;
}

export interface ExecOptions extends Where {
  stdin?: boolean;
  /** Only with a terminal on standard input. */
  tty?: boolean;
}

function terminalSize(): TerminalSize {
  const { rows = 24, columns = 80 } = [process.stdout, process.stderr].find(({ isTTY }) => isTTY) ?? {};
  return { rows, columns };
}

/** Hands every key to the job's terminal. Gives the function that takes them back. */
function enterRawMode(socket: MessageSocket): () => void {
  const resize = (): void => void socket.send({ type: 'resize', ...terminalSize() });
  process.stdin.setRawMode(true);
  // Node's raw mode still puts a carriage return before each newline, and the job's terminal has done that.
  spawnSync('stty', ['-opost'], { stdio: ['inherit', 'ignore', 'ignore'] });
  for (const output of [process.stdout, process.stderr]) output.on('resize', resize);
  return () => void process.stdin.setRawMode(false);
}

/** Runs a command in a job, and gives its exit code. */
export async function execIn(
  client: KubeClient,
  job: JobRef,
  command: string[],
  options: ExecOptions,
): Promise<number> {
  const { stdin, tty, service, index, node } = options;
  const socket = await openSocket(client, jobPath(job, 'exec', { service, index, node }));
  const outbound = new Outbound(socket);
  const closeInput = (): Promise<void> => socket.send({ type: 'close', stream: 0 });
  let restore: (() => void) | undefined;
  try {
    await socket.send({
      type: 'start',
      command,
      ...(tty && { terminal: terminalSize(), term: process.env.TERM?.slice(0, 64) }),
    });
    await socket.next('ready');
    if (tty) restore = enterRawMode(socket);
    void (stdin ? outbound.pour(0, process.stdin).then(closeInput, closeInput) : closeInput());
    for await (const message of socket.messages) {
      if (message.type === 'exit') return message.code;
      if (message.type === 'taken') outbound.taken(message.stream);
      if (message.type !== 'data') continue;
      const output = message.stream === 2 ? process.stderr : process.stdout;
      if (!output.write(message.data)) await once(output, 'drain');
    }
    throw new CliError("the command's exit code never came");
  } finally {
    restore?.();
    if (stdin) process.stdin.destroy();
    socket.close();
  }
}
