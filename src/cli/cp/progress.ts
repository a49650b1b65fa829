const WIDTH = 24;
const REDRAW_MS = 100;

export function bytesText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const unit = ['B', 'KiB', 'MiB', 'GiB', 'TiB'][power] ?? '';
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${unit}`;
}

export function progressLine(done: number, total: number, seconds: number): string {
  const share = total > 0 ? Math.min(1, done / total) : 1;
  const bar = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '-');
  const speed = seconds > 0 ? `  ${bytesText(done / seconds)}/s` : '';
  return `[${bar}] ${Math.floor(100 * share)}%  ${bytesText(done)} of ${bytesText(total)}${speed}`;
}

/** A bar on standard error, if that is a terminal. */
export class Progress {
  private readonly began = performance.now();
  private drawn = -Infinity;
  private done = 0;
  total = 0;

  constructor(private readonly shown: boolean) {}

  add(bytes: number): void {
    this.done += bytes;
    const now = performance.now();
    if (!this.shown || now - this.drawn < REDRAW_MS) return;
    this.drawn = now;
    const line = progressLine(this.done, this.total, (now - this.began) / 1000);
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    if (this.drawn > -Infinity) process.stderr.write('\r\x1b[K');
  }
}
