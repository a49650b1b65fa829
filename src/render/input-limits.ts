// What a process's variables, arguments and files may come to.
import { Refusal } from '../api/reasons.js';
import type { InputFile } from './input-file.js';

// Linux allows 128 KiB for one argument or variable, and usually 2 MiB for all of them.
export const MAX_VALUE_BYTES = 131_000;
const MAX_EXEC_BYTES = 2 ** 20;
const MAX_FILE_BYTES = 8 * 2 ** 20;

export function checkFiles(files: InputFile[], inVolumes: InputFile[]): void {
  const seen = new Set<string>();
  for (const { path } of files) {
    const clash = seen.has(path) || files.some((other) => other.path.startsWith(`${path}/`));
    const unnameable =
      path === '.' || path.endsWith('/') || path.split('/').some((part) => Buffer.byteLength(part) > 255);
    if (clash || unnameable) {
      const problem = clash
        ? 'is given twice, or is also a directory'
        : 'is not a file name of at most 255 bytes';
      throw new Refusal('InvalidSpec', `spec.files: "${path}" ${problem}; rename it`);
    }
    seen.add(path);
  }
  if ([...files, ...inVolumes].reduce((sum, { content }) => sum + content.length, 0) > MAX_FILE_BYTES) {
    throw new Refusal(
      'InvalidSpec',
      'spec.files and spec.volumes hold more than 8 MiB; keep large inputs at the site',
    );
  }
}

export function checkExecSize(argv: (string | Buffer)[], env: ReadonlyMap<string, Buffer>): void {
  const words = argv.map((word) => Buffer.byteLength(word));
  if (words.some((bytes) => bytes > MAX_VALUE_BYTES)) {
    throw new Refusal(
      'InvalidSpec',
      `spec.command or spec.args has a word of over ${MAX_VALUE_BYTES} bytes; pass it with spec.files`,
    );
  }
  const variables = [...env].map(([name, value]) => name.length + value.length);
  checkExecBytes([...words, ...variables].reduce((sum, bytes) => sum + bytes, 0));
}

export function checkExecBytes(bytes: number): void {
  if (bytes > MAX_EXEC_BYTES) {
    throw new Refusal(
      'InvalidSpec',
      'spec.env, envFrom and args hold more than 1 MiB together; pass the large ones with spec.files',
    );
  }
}
