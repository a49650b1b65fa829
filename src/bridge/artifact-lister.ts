import { Batcher, type Ticket } from '../async/batcher.js';
import type { Clock } from '../async/clock.js';
import { type FilesRoot, rootWords } from '../render/layout.js';
import { quoteAll } from '../render/shell.js';
import { textsOf } from './frames.js';
import type { Runner } from './pool.js';

export const MAX_LISTED_FILES = 100;
/** Hashing happens on the login node, where heavy work isn't welcome. */
export const MAX_HASHED_BYTES = 4 * 2 ** 30;
export const MAX_LIST_SECONDS = 300;
const DEADLINE_MS = 600_000;

export interface ListRequest {
  root: FilesRoot;
  globs: string[];
  /** How much of the listed files to hash. */
  hashBytes: number;
  seconds?: number;
}

export interface ListedFile {
  path: string;
  size: number;
  sha256?: string;
}

/** Paths are as the site has them, and may hold a Secret's value. */
export interface Listing {
  files: ListedFile[];
  totalFiles: number;
  totalBytes: number;
  unmatched: string[];
}

export type ListResult = Listing | 'tooSlow' | 'missing';

/** A sparse file can claim a size that JSON can't hold. */
function clamp(bytes: string | undefined): number {
  return Math.min(Math.abs(Number(bytes)) || 0, Number.MAX_SAFE_INTEGER);
}

function readListing(frames: string[][]): ListResult {
  const named = (name: string): string[][] =>
    frames.filter(([other]) => other === name).map((frame) => frame.slice(2));
  const [count, bytes] = named('artifact-totals')[0] ?? [];
  if (count === undefined) return 'missing';
  return {
    files: named('artifact').map(([path = '', size, sha256]) => ({
      path,
      size: clamp(size),
      ...(sha256 && { sha256 }),
    })),
    totalFiles: Number(count),
    totalBytes: clamp(bytes),
    unmatched: named('unmatched').flat(),
  };
}

function send(runner: Runner, tickets: Ticket<ListRequest, ListResult>[]): Promise<void> {
  const frames: string[][] = [];
  const script = ({ root, globs, hashBytes, seconds = MAX_LIST_SECONDS }: ListRequest, at: number): string =>
    `artifacts ${seconds} ${at} ${quoteAll(rootWords(root))} ${MAX_LISTED_FILES} ${hashBytes} ${quoteAll(globs)}`;
  return runner.run('bulk', {
    script: tickets.map(({ item }, at) => script(item, at)).join('\n'),
    deadlineMs: DEADLINE_MS,
    onFrame(frame) {
      const fields = textsOf(frame);
      const [name, at, slow] = fields;
      if (name !== 'listed') frames.push(fields);
      else {
        const listing = readListing(frames.splice(0));
        tickets[Number(at)]?.settle(slow ? 'tooSlow' : listing);
      }
    },
  });
}

/** Lists artifacts. It has a line of its own, apart from the collector's, since hashing may take minutes. */
export class ArtifactLister extends Batcher<ListRequest, ListResult> {
  constructor(runner: Runner, clock: Clock) {
    super({
      clock,
      send: (tickets) => send(runner, tickets),
      capacity: 10,
      concurrency: 1,
      spare: 1,
      mixesLanes: false,
    });
  }
}
