import { bytesText } from '../../access/folder.js';

const WIDTH = 24;
const REDRAW_MS = 100;

export function progressLine(done: number, total: number, seconds: number): string {
  const share = total > 0 ? Math.min(1, done / total) : 1;
  const bar = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '-');
  const speed = seconds > 0 ? `  ${bytesText(done / seconds)}/s` : '';
  return `[${bar}] ${Math.floor(100 * share)}%  ${bytesText(done)} of ${bytesText(total)}${speed}`;
}

/** A bar on standard error, if that is a terminal. */
export class Progress {
  private began = 0;
  private drawn = -Infinity;
  private label = '';
  private done = 0;
  private total = 0;

  constructor(private readonly shown: boolean) {}

  begin(label: string, total: number): void {
    [this.label, this.total, this.done, this.began] = [label, total, 0, performance.now()];
  }

  add(bytes: number): void {
    this.done += bytes;
    const now = performance.now();
    if (!this.shown || now - this.drawn < REDRAW_MS) return;
    this.drawn = now;
    const line = `${this.label} ${progressLine(this.done, this.total, (now - this.began) / 1000)}`;
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    if (this.drawn > -Infinity) process.stderr.write('\r\x1b[K');
    this.drawn = -Infinity;
  }
}
