import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readFileSync, readSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import type { Progress } from '../cp/progress.js';
import type { LocalFile } from './scan.js';

/** A file that has just changed may change again within the same tick of its clock. */
const SETTLED_MS = 2000;
const BYTES_A_TURN = 32 * 2 ** 20;

const stored = z.object({ digest: z.string().regex(/^sha256:[0-9a-f]{64}$/), lines: z.string() });

/** What was last sent from one folder, so that a file which hasn't changed needn't be read. Losing it costs only time. */
export class ChecksumCache {
  readonly digest?: string;
  private readonly known = new Map<string, string>();
  private readonly file: string;
  private readonly opened = Date.now();

  constructor(root: string) {
    const home = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
    this.file = join(home, 'hpcjob', `${createHash('sha256').update(root).digest('hex').slice(0, 32)}.json`);
    try {
      const { digest, lines } = stored.parse(JSON.parse(readFileSync(this.file, 'utf8')));
      this.digest = digest;
      for (const line of lines.split('\0')) this.known.set(line.slice(65), line.slice(0, 64));
    } catch {
      // There is none yet.
    }
  }

  get({ stamp, path }: LocalFile): string | undefined {
    return this.known.get(`${stamp} ${path}`);
  }

  save(digest: string, files: LocalFile[]): void {
    const settled = files.filter(({ changed }) => changed < this.opened - SETTLED_MS);
    const lines = settled.map(({ sha256, stamp, path }) => `${sha256} ${stamp} ${path}`).join('\0');
    try {
      mkdirSync(dirname(this.file), { recursive: true, mode: 0o700 });
      writeFileSync(`${this.file}.${process.pid}`, JSON.stringify({ digest, lines }));
      renameSync(`${this.file}.${process.pid}`, this.file);
    } catch {
      // The home directory may be read-only.
    }
  }
}

/** Fills in each file's checksum. Reads block, since a thread's turn costs more than a small file does. */
export async function addChecksums(
  files: LocalFile[],
  progress: Progress,
  cache?: ChecksumCache,
): Promise<void> {
  for (const file of files) file.sha256 = cache?.get(file) ?? '';
  const unknown = files.filter(({ sha256 }) => sha256 === '');
  progress.begin(
    'reading',
    unknown.reduce((sum, { size }) => sum + size, 0),
  );
  const buffer = Buffer.allocUnsafe(256 * 1024);
  let sinceTurn = 0;
  for (const file of unknown) {
    const [descriptor, hash] = [openSync(file.local, 'r'), createHash('sha256')];
    for (let count; (count = readSync(descriptor, buffer)) > 0;) {
      hash.update(buffer.subarray(0, count));
      progress.add(count);
      if ((sinceTurn += count) > BYTES_A_TURN) sinceTurn = await nextTurn(0);
    }
    closeSync(descriptor);
    file.sha256 = hash.digest('hex');
  }
}
