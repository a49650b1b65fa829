import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { parseAllDocuments, type Tags } from 'yaml';
import { toError } from '../../async/errors.js';
import { CliError } from '../exit.js';

/** UTF-8, or UTF-16 with a byte-order mark as PowerShell writes it. */
export async function readText(flag: string, file: string): Promise<string> {
  try {
    const bytes = file === '-' ? await buffer(process.stdin) : await readFile(file);
    const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw new CliError(`${flag}: can't read ${file} as text (${toError(error).message})`);
  }
}

/** kubectl reads YAML 1.1, in which 0755 is octal, but takes 1:30:00 and dates for text. */
function asKubectl(tags: Tags): Tags {
  return tags.filter(
    (tag) => typeof tag === 'string' || (tag.format !== 'TIME' && !tag.tag.endsWith(':timestamp')),
  );
}

export async function readDocuments(flag: string, file: string): Promise<unknown[]> {
  const documents = parseAllDocuments(await readText(flag, file), { version: '1.1', customTags: asKubectl });
  return documents
    .map((document) => {
      const [error] = document.errors;
      if (error) throw new CliError(`${file} is not YAML: ${error.message}`);
      const value: unknown = document.toJS();
      return value;
    })
    .filter((value) => value !== null);
}
