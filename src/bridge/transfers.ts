import { addAbortSignal, PassThrough, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Alarm } from '../async/alarm.js';
import type { Clock } from '../async/clock.js';
import { toError } from '../async/errors.js';
import { Limiter } from '../async/limiter.js';
import { type FilesRoot, rootWords } from '../render/layout.js';
import { quote, quoteAll } from '../render/shell.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { textsOf } from './frames.js';
import type { Pool, Runner } from './pool.js';
import type { SiteRequest } from './session.js';

/** The site answered, and the command failed. An outage is a SiteError. */
export class TransferError extends Error {}

/** Finding 100,000 files on a busy file system comes before the first byte. */
const IDLE_DEADLINE_MS = 600_000;
const HANG_UP_AFTER_MS = 60_000;

/**
 * Moves files of any size, on a connection of its own that is open only while there is work. On the
 * login's main one, a transfer would hold a channel for hours, and its bytes would queue ahead of polls.
 */
export class Transfers {
  private pool?: Pool;
  private active = 0;
  private readonly idle: Alarm;
  /** Together, the five channels that a connection has by default. */
  private readonly limiter = new Limiter({ concurrency: 3, spare: 2 });

  constructor(
    private readonly openPool: () => Pool,
    clock: Clock,
  ) {
    this.idle = new Alarm(clock, () => this.hangUp());
  }

  /** The output of `command`, a call to a function in site/. It ends cleanly only if that succeeded. */
  download(lane: string, command: string, input?: Readable): Readable {
    const output = new PassThrough({ highWaterMark: 2 ** 20 });
    const abandoned = new AbortController();
    output.once('close', () => abandoned.abort());
    this.run(lane, command, { input, output, signal: abandoned.signal }).then(
      () => output.end(),
      (error: unknown) => output.destroy(toError(error)),
    );
    return output;
  }

  /** The same for a short output, with the command as its words. */
  ask(lane: string, words: string[], signal: AbortSignal): Promise<string> {
    return text(addAbortSignal(signal, this.download(lane, quoteAll(words))));
  }

  /** For the site's functions that answer in frames. */
  runnerFor(lane: string): Runner {
    return { run: (_, request) => this.send(lane, request) };
  }

  /** Runs `command` with `input` as its standard input. */
  upload(lane: string, command: string, input: Readable, signal: AbortSignal): Promise<void> {
    return this.run(lane, command, { input, signal });
  }

  /** Tar archives, one after another, of the files that the globs match. */
  sendFiles(lane: string, root: FilesRoot, globs: string[], after = ''): Readable {
    return this.download(lane, `send_job_files ${quoteAll([...rootWords(root), after, ...globs])}`);
  }

  /** Unpacks a tar stream in a job directory, unless the file `note` says that it has been. */
  async receiveFiles(
    lane: string,
    { directory, note }: { directory: string; note: string },
    open: () => Promise<Readable>,
    signal: AbortSignal,
  ): Promise<void> {
    if (await text(this.download(lane, `has_note ${quote(note)}`))) return;
    const input = await open();
    let cause: Error | undefined;
    input.once('error', (error) => (cause = error));
    try {
      await this.upload(lane, `receive_files ${quote(directory)}`, input, signal);
    } catch (error) {
      throw cause ?? error;
    } finally {
      input.destroy();
    }
    await text(this.download(lane, `leave_note ${quote(note)}`));
  }

  /** Transfers in progress finish. The next one dials again. */
  hangUp(): void {
    this.idle.clear();
    this.pool?.retire();
    this.pool = undefined;
  }

  private async run(
    lane: string,
    command: string,
    ends: Pick<SiteRequest, 'input' | 'output' | 'signal'>,
  ): Promise<void> {
    let answer: string[] = [];
    await this.send(lane, {
      ...ends,
      script: `stream ${command}`,
      deadlineMs: IDLE_DEADLINE_MS,
      onFrame: (frame) => (answer = textsOf(frame)),
    });
    const [, status, words = ''] = answer;
    if (status !== '0') throw new TransferError(ownWords(words) || `exit status ${status ?? 'unknown'}`);
  }

  private async send(lane: string, request: SiteRequest): Promise<void> {
    this.active++;
    this.idle.clear();
    try {
      await this.limiter.run(lane, async () => {
        request.signal?.throwIfAborted();
        await (this.pool ??= this.openPool()).run('control', request);
      });
    } finally {
      if (--this.active === 0) this.idle.reset(HANG_UP_AFTER_MS);
    }
  }
}
