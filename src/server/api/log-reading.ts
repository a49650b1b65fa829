import type { Message } from '../../access/messages.js';
import { type Cursor, cursorText } from '../../access/routes.js';
import type { JobReader, LogFile, LogState } from '../../bridge/job-reader.js';
import { MASK_CONTEXT_BYTES, StreamMask } from '../../bridge/stream-mask.js';

const CHUNK_BYTES = 256 * 1024;

/** One pass through one log file. */
export class LogReading {
  private offset: number;
  private mask: StreamMask;

  constructor(
    private readonly reader: JobReader,
    private readonly file: LogFile,
    private readonly needles: string[],
    private readonly start: Cursor,
  ) {
    // A secret that the start falls inside is found from the bytes before it.
    this.offset = Math.max(0, start.offset - MASK_CONTEXT_BYTES);
    this.mask = new StreamMask(needles, start.offset - this.offset);
  }

  get cursor(): string {
    return cursorText({ ...this.start, offset: this.offset - this.mask.held });
  }

  /** Up to the size that the file has now, so that it ends however fast the job writes. */
  async *catchUp(): AsyncGenerator<Message, { state: LogState; grew: boolean }> {
    const before = this.offset;
    for (let goal = Infinity; this.offset < goal;) {
      const { state, size, data } = await this.reader.readLog(this.file, this.offset, CHUNK_BYTES);
      if (state !== 'plain') return { state, grew: false };
      goal = Math.min(goal, size);
      if (size < this.offset) {
        [this.offset, this.mask] = [0, new StreamMask(this.needles)];
        yield { type: 'note', text: 'the log has been emptied at the site; it starts again' };
      } else if (data.length === 0) break;
      else yield* this.show(data, false);
    }
    return { state: 'plain', grew: this.offset !== before };
  }

  /** Nothing more will be written, so what was held back is no start of a secret. */
  finish(): AsyncGenerator<Message> {
    return this.show(Buffer.alloc(0), true);
  }

  private async *show(chunk: Buffer, last: boolean): AsyncGenerator<Message> {
    this.offset += chunk.length;
    const data = await this.mask.push(chunk, last);
    if (data.length > 0) yield { type: 'data', data, cursor: this.cursor };
  }
}
