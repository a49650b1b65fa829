// $(VAR), as Kubernetes expands it. Text is in latin1 here, which has a character for each byte.
import { Refusal } from '../api/reasons.js';
import { quote } from './shell.js';

/** Stands for an array element's index, which only the site knows. No value can hold it otherwise. */
export const INDEX_MARK = '\0';

/** `$$` is one `$`, and a reference to a variable that isn't set stays as it is. */
export function expand(
  written: string,
  valueOf: (name: string) => Buffer | undefined,
  { field, maxBytes }: { field: string; maxBytes: number },
): Buffer {
  const text = Buffer.from(written).toString('latin1');
  // Past the last parenthesis, each `$(` would be read to the end.
  const end = text.lastIndexOf(')') + 1;
  let bytes = text.length;
  const head = text.slice(0, end).replace(/\$\$|\$\(([^)]*)\)/g, (found, name?: string) => {
    const value = name === undefined ? '$' : (valueOf(name)?.toString('latin1') ?? found);
    if ((bytes += value.length - found.length) <= maxBytes) return value;
    throw new Refusal('InvalidSpec', `${field} expands to over ${maxBytes} bytes; pass it with spec.files`);
  });
  return Buffer.from(head + text.slice(end).replaceAll('$$', '$'), 'latin1');
}

/** A shell word for a value, byte for byte but for the index. */
export function wordFor(value: Buffer): string {
  return value.toString('latin1').split(INDEX_MARK).map(quote).join('"$SLURM_ARRAY_TASK_ID"');
}
