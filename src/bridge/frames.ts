/** One reply: a name, then its values. */
export type Frame = Buffer[];

/**
 * Picks frames out of a stream that also carries banners. A frame is `\0 MARK \0 COUNT \0` and then COUNT
 * fields that each end with a NUL: the one byte that no shell variable, and so no field, can hold.
 * After a frame named `bytes`, all up to the next frame is data.
 */
export class FrameReader {
  private readonly mark: Buffer;
  private readonly opening: Buffer;
  private partial: Buffer[] = [];
  private state: 'noise' | 'bytes' | 'count' | { count: number; fields: Buffer[] } = 'noise';

  constructor(
    mark: string,
    private readonly onNoise: (text: string) => void,
    private readonly onBytes: (bytes: Buffer) => void,
  ) {
    this.mark = Buffer.from(mark);
    this.opening = Buffer.from(`\0${mark}\0`);
  }

  /** What has come since the last frame and isn't part of one. */
  get trailingNoise(): string {
    return this.state === 'noise' ? Buffer.concat(this.partial).toString() : '';
  }

  push(chunk: Buffer): Frame[] {
    const frames: Frame[] = [];
    for (let rest = chunk; rest.length > 0;) {
      if (this.state === 'bytes') {
        rest = this.passBytes(rest);
        continue;
      }
      const end = rest.indexOf(0);
      if (end < 0) {
        this.partial.push(rest);
        break;
      }
      const frame = this.take(Buffer.concat([...this.partial.splice(0), rest.subarray(0, end)]));
      rest = rest.subarray(end + 1);
      if (frame?.[0]?.toString() === 'bytes') this.state = 'bytes';
      else if (frame) frames.push(frame);
    }
    return frames;
  }

  /** Gives what follows the data. An end that may be the start of a frame is held back. */
  private passBytes(chunk: Buffer): Buffer {
    const all = this.partial.length > 0 ? Buffer.concat([...this.partial.splice(0), chunk]) : chunk;
    const at = all.indexOf(this.opening);
    if (at >= 0) {
      this.onBytes(all.subarray(0, at));
      this.state = 'count';
      return all.subarray(at + this.opening.length);
    }
    const last = all.lastIndexOf(0);
    const held = last >= 0 && all.subarray(last).equals(this.opening.subarray(0, all.length - last));
    if (held) this.partial.push(all.subarray(last));
    this.onBytes(held ? all.subarray(0, last) : all);
    return Buffer.alloc(0);
  }

  private take(token: Buffer): Frame | undefined {
    if (this.state === 'noise') {
      if (token.equals(this.mark)) this.state = 'count';
      else this.onNoise(token.toString());
    } else if (this.state === 'count') {
      const count = token.toString();
      this.state = /^[1-9]\d{0,5}$/.test(count) ? { count: Number(count), fields: [] } : 'noise';
    } else if (this.state !== 'bytes' && this.state.fields.push(token) === this.state.count) {
      const { fields } = this.state;
      this.state = 'noise';
      return fields;
    }
    return undefined;
  }
}

export function textsOf(frame: Frame): string[] {
  return frame.map((field) => field.toString());
}
