/** Whether a log fills its tail, and a line in that was drawn over. */
export function hasRedraws(log: Buffer, limit: number): boolean {
  return log.length >= limit && /\r[^\r\n]/.test(log.toString('latin1', log.length - limit));
}

function lastDrawing(line: string): string {
  const drawings = line.split('\r');
  // A bar that ends its life by blanking itself leaves nothing worth showing.
  const last = drawings.findLastIndex((drawing) => drawing.trim() !== '');
  return last > 0 ? (drawings[last] ?? '') : line;
}

/** The last `limit` bytes of a log, with only the last state of each progress bar. Secrets must be masked before. */
export function tailOf(log: string, limit: number): string {
  const text = log.includes('\r') ? log.split('\n').map(lastDrawing).join('\n') : log;
  if (Buffer.byteLength(text) <= limit) return text;
  // The cut may fall inside a character.
  return Buffer.from(text)
    .subarray(-limit)
    .toString()
    .replace(/^\uFFFD+/, '');
}
