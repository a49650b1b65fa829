import { Waiting } from '../api/reasons.js';
import { Batcher, type BatcherOptions } from '../async/batcher.js';
import type { Clock } from '../async/clock.js';
import { type Inspection, NOBODY } from '../render/evidence.js';
import { quote, quoteAll } from '../render/shell.js';
import { ownWords, parseJobId } from '../slurm/sbatch-reply.js';
import { textsOf } from './frames.js';
import type { Runner } from './pool.js';

const DEADLINE_MS = 300_000;

export function newerFormat([format = '']: string[]): Waiting {
  return new Waiting(
    'WorkDirUnusable',
    `the job's directory has format ${format}, which this release can't read; upgrade the operator`,
  );
}

/** Calls one function of site/ for each item. It gets the item's index first, and answers with one frame. */
export function perItem<Item, Result>(
  runner: Runner,
  batching: Pick<BatcherOptions<Item, Result>, 'clock' | 'spare' | 'mixesLanes'>,
  call: (item: Item, index: number) => string,
  read: (values: string[]) => Result,
): Batcher<Item, Result> {
  return new Batcher({
    ...batching,
    capacity: 100,
    concurrency: 1,
    send: (tickets) =>
      runner.run('bulk', {
        script: tickets.map(({ item }, index) => call(item, index)).join('\n'),
        deadlineMs: DEADLINE_MS,
        onFrame(frame) {
          const [name, index, ...values] = textsOf(frame);
          if (name === 'newer') tickets[Number(index)]?.fail(newerFormat(values));
          else tickets[Number(index)]?.settle(read(values));
        },
      }),
  });
}

export function readHolder(link: string): string | undefined {
  return link === NOBODY ? NOBODY : parseJobId(link)?.id;
}

/** `fence` also takes the claim if it's free, so that the payload can never start. */
export function createInspector(
  runner: Runner,
  clock: Clock,
): Batcher<{ directory: string; fence: boolean }, Inspection> {
  return perItem(
    runner,
    { clock },
    ({ directory, fence }, index) => `inspect ${index} ${quote(directory)} ${fence ? 'fence' : 'look'}`,
    ([present, holder = '', reply = '']): Inspection => {
      const ids = reply.split('\n').flatMap((line) => parseJobId(line) ?? []);
      return {
        present: present === 'yes',
        holder: readHolder(holder),
        unreadable: holder === 'late' || undefined,
        recorded: ids.length === 1 ? ids[0] : undefined,
      };
    },
  );
}

/** Removes a job's directories, or with `keep` only its variables. Gives the site's complaint, if any. */
export function createRemover(
  runner: Runner,
  clock: Clock,
): Batcher<{ directory: string; keep: boolean }, string | undefined> {
  return perItem(
    runner,
    { clock, spare: 1, mixesLanes: false },
    ({ directory, keep }, index) => `remove ${index} ${quote(directory)} ${keep ? 'secrets' : 'all'}`,
    ([status, words = '']) => (status === '0' ? undefined : ownWords(words)),
  );
}

/** Frees the inodes that a job which has succeeded no longer needs. */
export function createPruner(
  runner: Runner,
  clock: Clock,
): (lane: string, directory: string) => Promise<void> {
  const parts = perItem<string, boolean>(
    runner,
    { clock },
    (directory, index) => `prune ${index} ${quote(directory)}`,
    ([rest]) => rest === 'more',
  );
  return async (lane, directory) => {
    for (let more = true; more;) more = await parts.add(lane, directory);
  };
}

/** Removes old tombstones and unused uploads. It is tried again with each probe, so a failure needs no report. */
export function tidy(
  runner: Runner,
  clusterDirectories: string[],
  maxAgeSeconds: number,
  uploadsInUse: string[],
): void {
  const kept = quoteAll([...new Set(uploadsInUse)]);
  const script = clusterDirectories
    .map(
      (directory) =>
        `tidy_tombstones ${quote(directory)}\ntidy_uploads ${quote(directory)} ${maxAgeSeconds} ${kept}`,
    )
    .join('\n');
  void runner
    .run('bulk', { script, deadlineMs: DEADLINE_MS, onFrame: () => undefined })
    .catch(() => undefined);
}
