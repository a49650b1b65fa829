import { randomBytes } from 'node:crypto';
import type { Readable, Writable } from 'node:stream';
import { Alarm } from '../async/alarm.js';
import { systemClock } from '../async/clock.js';
import { MATCHES, PRELUDE, WHOLE_IMAGE } from '../render/prelude.js';
import { readBeside } from '../render/read-beside.js';
import { quote, quoteAll } from '../render/shell.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { type Frame, FrameReader, textsOf } from './frames.js';
import { SiteError } from './site-error.js';
import type { Channel, Transport } from './transport.js';

const siteFile = (name: string): string => readBeside(`site/${name}.sh`, import.meta.url);

const LOGIN = siteFile('login');
const LIBRARY = [
  PRELUDE,
  MATCHES,
  WHOLE_IMAGE,
  ...['session', 'submit', 'collect', 'prune', 'images', 'transfer', 'read', 'uploads', 'attach'].map(
    siteFile,
  ),
].join('\n');

/** Means the same in sh, bash, zsh, tcsh and fish. All else travels on stdin. */
const BOOTSTRAP = `-c 'IFS= \\builtin read -r -d "" hpcjob_boot && \\builtin eval "$hpcjob_boot"'`;

const START_DEADLINE_MS = 60_000;
const MAX_REPLY_BYTES = 64 * 2 ** 20;
const NOISE_KEPT = 2000;

export interface SessionSettings {
  loginShell: boolean;
  setup: string[];
}

export interface SiteRequest {
  /** Calls to the functions in site/, built with `quote`. */
  script: string;
  /** The longest that nothing may move. */
  deadlineMs: number;
  onFrame: (frame: Frame) => void;
  /** Takes what the script sends with `stream`, at its own pace and with no limit. It is not ended. */
  output?: Writable;
  /** The script's standard input. The session ends with the request. */
  input?: Readable;
  /** Ends the session if the request is still running. */
  signal?: AbortSignal;
}

interface Exchange extends SiteRequest {
  bytes: number;
  resolve: () => void;
  reject: (error: Error) => void;
}

/** A bash on the login node that takes one request after another, so that logging in and `setup` are paid once. */
export class Session {
  private exchange?: Exchange;
  private readonly deadline = new Alarm(systemClock, () =>
    this.abort(`the login node didn't answer within ${(this.exchange?.deadlineMs ?? 0) / 1000} s`),
  );
  private noise = '';
  private ended = false;
  private readonly mark = randomBytes(12).toString('hex');
  private readonly reader = new FrameReader(
    this.mark,
    (text) => this.hear(text),
    (bytes) => this.pass(bytes),
  );

  private constructor(private readonly channel: Channel) {
    channel.stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    channel.stderr.on('data', (chunk: Buffer) => this.hear(chunk.toString()));
    void channel.closed.then(() => this.abort('the connection to the login node was cut'));
  }

  static async start(transport: Transport, { loginShell, setup }: SessionSettings): Promise<Session> {
    const session = new Session(await transport.open(`bash ${loginShell ? '-l ' : ''}${BOOTSTRAP}`));
    const mark = `hpcjob_mark=${quote(session.mark)}`;
    const script = `${mark}\nhpcjob_setup=(${quoteAll(setup)})\n${LOGIN}\0${mark}\n${LIBRARY}\nhpcjob_serve`;
    const failures: string[][] = [];
    const onFrame = (frame: Frame): void => void failures.push(textsOf(frame));
    try {
      await session.send(`${script}\0`, { script, deadlineMs: START_DEADLINE_MS, onFrame });
    } catch {
      const [, index, status] = failures[0] ?? [];
      const said = ownWords(session.noise + session.reader.trailingNoise).slice(-300);
      throw index === undefined
        ? new SiteError(
            'ClusterUnreachable',
            `logged in, but bash didn't answer; check spec.setup and the account's login scripts (${said})`,
          )
        : new SiteError(
            'ClusterMisconfigured',
            `spec.setup[${index}] exited with ${status ?? ''}; fix that line (${said})`,
          );
    }
    return session;
  }

  get alive(): boolean {
    return !this.ended;
  }

  get closed(): Promise<void> {
    return this.channel.closed;
  }

  /** Resolves only if the whole reply came. */
  async run(request: SiteRequest): Promise<void> {
    const { script, input, signal } = request;
    signal?.throwIfAborted();
    if (input?.errored) throw input.errored;
    const abandon = (): void => this.abort('the transfer was abandoned');
    signal?.addEventListener('abort', abandon);
    try {
      const replied = this.send(`${Buffer.byteLength(script)}${input ? ' input' : ''}\n${script}`, request);
      input
        ?.on('data', () => this.noteProgress())
        .on('error', abandon)
        .pipe(this.channel.stdin);
      await replied;
    } finally {
      signal?.removeEventListener('abort', abandon);
      input?.unpipe();
      if (input) abandon();
    }
  }

  abort(why: string): void {
    if (this.ended) return;
    this.ended = true;
    this.finish()?.reject(new SiteError('ClusterUnreachable', why));
    this.channel.stdin.end();
    this.channel.close();
  }

  private send(bytes: string, request: SiteRequest): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.ended) throw new SiteError('ClusterUnreachable', 'the connection to the login node was cut');
      this.exchange = { ...request, bytes: 0, resolve, reject };
      this.noteProgress();
      this.channel.stdin.write(bytes);
    });
  }

  private noteProgress(): void {
    if (this.exchange) this.deadline.reset(this.exchange.deadlineMs);
  }

  private finish(): Exchange | undefined {
    const { exchange } = this;
    this.deadline.clear();
    this.exchange = undefined;
    this.channel.stdout.resume();
    return exchange;
  }

  private hear(text: string): void {
    this.noise = (this.noise + text).slice(-NOISE_KEPT);
  }

  private pass(bytes: Buffer): void {
    const { exchange, channel } = this;
    if (!exchange?.output || bytes.length === 0) return;
    exchange.bytes -= bytes.length;
    this.noteProgress();
    if (exchange.output.write(bytes) || channel.stdout.isPaused()) return;
    channel.stdout.pause();
    exchange.output.once('drain', () => channel.stdout.resume());
  }

  private receive(chunk: Buffer): void {
    const { exchange } = this;
    if (!exchange) return;
    exchange.bytes += chunk.length;
    if (exchange.bytes > MAX_REPLY_BYTES) {
      this.abort('a reply from the login node was larger than 64 MiB');
      return;
    }
    for (const frame of this.reader.push(chunk)) {
      if (frame[0]?.toString() === 'end') this.finish()?.resolve();
      else {
        this.noteProgress();
        exchange.onFrame(frame);
      }
    }
  }
}
