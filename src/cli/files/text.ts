import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { markedEncoding } from '../../kube/encoding.js';
import { CliError, EXIT } from '../exit.js';

export const MIB = 2 ** 20;

/** A file that can't be read as what it should be. */
export class FileError extends CliError {
  constructor(
    file: string,
    readonly problem: string,
  ) {
    super(`${file}: ${problem}`, EXIT.usage);
  }
}

const REASONS = new Map([
  ['ENOENT', 'there is no such file'],
  ['EISDIR', 'it is a directory; name a file'],
  ['EACCES', 'you may not read it'],
]);

/** `-` is standard input. Stops reading at the limit. */
export async function readBytes(file: string, limit: number): Promise<Buffer> {
  const stream: Readable = file === '-' ? process.stdin : createReadStream(file);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      if (!Buffer.isBuffer(chunk)) continue;
      chunks.push(chunk);
      size += chunk.length;
      if (size > limit) break;
    }
  } catch (error) {
    const reason = error instanceof Error && 'code' in error ? REASONS.get(String(error.code)) : undefined;
    throw reason === undefined ? error : new FileError(file, reason);
  }
  if (size > limit) throw new FileError(file, `it is over the limit of ${limit / MIB} MiB; split it`);
  return Buffer.concat(chunks);
}

function encodingOf(bytes: Buffer, guess: boolean): string {
  const [first, second] = bytes;
  if (guess && first && second === 0) return 'utf-16le';
  return guess && first === 0 && second ? 'utf-16be' : markedEncoding(bytes);
}

/**
 * Reads UTF-8 and UTF-16, with any system's line ends. A legacy code page can't be told from another, so it is refused.
 * `guess` takes UTF-16 that has no byte-order mark, which kubectl doesn't.
 */
export function decodeText(file: string, bytes: Buffer, guess: boolean): string {
  const encoding = encodingOf(bytes, guess);
  const refuse = (before: string): FileError =>
    new FileError(
      file,
      `line ${before.split('\n').length} is not ${encoding.toUpperCase()} text; save the file as UTF-8, for example with iconv -f ITS-ENCODING -t utf-8`,
    );
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw refuse(new TextDecoder(encoding).decode(bytes).split('\uFFFD', 1).join(''));
  }
  if (text.includes('\0')) {
    const line = text.slice(0, text.indexOf('\0')).split('\n').length;
    throw new FileError(file, `line ${line} has a NUL character; remove it, or save the file as UTF-8`);
  }
  if (/^\s*```/.test(text))
    throw new FileError(file, 'it starts with a Markdown fence; remove the ``` lines');
  const lines = text.includes('\n') ? text.replace(/(?<!\r)\r+\n/g, '\n') : text.replaceAll('\r', '\n');
  return lines.replace(/^\uFEFF+/, '');
}

/** A manifest or a script, which is well past what Kubernetes stores at this size. */
export async function readText(file: string, guess: boolean): Promise<string> {
  return decodeText(file, await readBytes(file, 4 * MIB), guess);
}
