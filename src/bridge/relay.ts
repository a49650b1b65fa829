import { PassThrough, type Readable } from 'node:stream';
import { ENVIRONMENT } from '../render/prelude.js';
import { readBeside } from '../render/read-beside.js';
import { assignments, quoteAll } from '../render/shell.js';
import type { Transfers } from './transfers.js';

const RELAY = readBeside('relay.sh', import.meta.url);

export interface RelayRequest {
  /** The attempt's directory, and Slurm's name for the run: 609, or 609_4. */
  directory: string;
  unit: string;
  cluster?: string;
  /** The directories of the run's state, and of the process to enter. */
  state: string;
  home: string;
  service?: string;
  node?: string;
  /** With none, it only forwards ports. */
  command?: string[];
  terminal?: { rows: number; columns: number };
  /** NAME=VALUE, for the command. */
  exports: string[];
  /** It ends if it hears nothing for this long. */
  patienceSeconds: number;
}

/** One line of relay.sh's, or of attach.sh's. The data of neighbouring lines is joined. */
export type RelayEvent = { verb: 'data'; stream: number; data: Buffer } | { verb: 'said'; words: string[] };

const MAX_LINE_LENGTH = 65_536;

function eventsIn(lines: string[]): RelayEvent[] {
  const runs: ({ stream: number; parts: Buffer[] } | string[])[] = [];
  for (const line of lines) {
    const words = line.split(' ');
    const [verb, first, encoded = ''] = words;
    const [last, stream] = [runs.at(-1), Number(first)];
    if (verb !== 'data') runs.push(words);
    else if (last && 'stream' in last && last.stream === stream)
      last.parts.push(Buffer.from(encoded, 'base64'));
    else runs.push({ stream, parts: [Buffer.from(encoded, 'base64')] });
  }
  return runs.map((run) =>
    'stream' in run
      ? { verb: 'data', stream: run.stream, data: Buffer.concat(run.parts) }
      : { verb: 'said', words: run },
  );
}

/** The operator's end of relay.sh. It has a connection to itself, since it holds a channel for hours. */
export class Relay {
  private readonly input = new PassThrough();
  private readonly output: Readable;

  constructor(
    private readonly transfers: Transfers,
    { directory, unit, state, service = '', node = '', cluster = '', terminal, ...request }: RelayRequest,
  ) {
    const variables = assignments({
      home: request.home,
      argv: request.command ?? [],
      exports: request.exports,
      rows: String(terminal?.rows ?? ''),
      columns: String(terminal?.columns ?? ''),
      patience: String(request.patienceSeconds),
    });
    this.input.write(`${variables}${ENVIRONMENT}\n${RELAY}\0`);
    const words = ['attach', directory, unit, state, service, node, cluster];
    this.output = transfers.download('', quoteAll(words), this.input);
  }

  async *events(): AsyncGenerator<RelayEvent> {
    let rest = '';
    for await (const chunk of this.output.setEncoding('latin1')) {
      const lines = (rest + String(chunk)).split('\n');
      rest = (lines.pop() ?? '').slice(0, MAX_LINE_LENGTH);
      yield* eventsIn(lines);
    }
  }

  /** Only numbers and base64 ever follow the verb. */
  tell(verb: 'open' | 'close' | 'resize' | 'alive', ...numbers: number[]): void {
    if (this.input.writable) this.input.write(`${[verb, ...numbers].join(' ')}\n`);
  }

  write(stream: number, data: Buffer): void {
    const encoded = data.toString('base64');
    if (this.input.writable) this.input.write(`data ${stream} ${encoded.length}\n${encoded}`);
  }

  /** How much has yet to go to the site. */
  get backlog(): number {
    return this.input.writableLength;
  }

  close(): void {
    this.output.destroy();
    this.transfers.hangUp();
  }
}
