/** UTF-16 where a byte-order mark says so, as PowerShell's `>` writes it, and else UTF-8. */
export function markedEncoding([first, second]: Buffer): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : 'utf-8';
}

export const decodeMarked = (bytes: Buffer): string => new TextDecoder(markedEncoding(bytes)).decode(bytes);
