import type { Readable } from 'node:stream';
import type { MessageSocket } from '../../access/socket.js';

const DATA_BYTES = 256 * 1024;

/** Sends local streams into a job, each at the pace at which the job takes it. */
export class Outbound {
  private readonly waiting = new Map<number, () => void>();

  constructor(private readonly socket: MessageSocket) {}

  /** Resolves once the job has taken all of `input`. */
  async pour(stream: number, input: Readable): Promise<void> {
    for await (const chunk of input.iterator({ destroyOnReturn: false })) {
      if (!Buffer.isBuffer(chunk)) continue;
      for (let at = 0; at < chunk.length; at += DATA_BYTES) {
        const taken = new Promise<void>((resolve) => this.waiting.set(stream, resolve));
        await this.socket.send({ type: 'data', stream, data: chunk.subarray(at, at + DATA_BYTES) });
        await taken;
      }
    }
  }

  /** Also for a stream that has closed, and so will take nothing. */
  taken(stream: number): void {
    this.waiting.get(stream)?.();
    this.waiting.delete(stream);
  }
}
