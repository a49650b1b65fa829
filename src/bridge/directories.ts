import { Waiting } from '../api/reasons.js';
import { Batcher } from '../async/batcher.js';
import { quote } from '../render/shell.js';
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
  call: (item: Item, index: number) => string,
  read: (values: string[]) => Result,
): Batcher<Item, Result> {
  return new Batcher({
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

/** Holds the claim of an attempt that was stopped before any job could run it. */
export const NOBODY = 'nobody';

export function readHolder(link: string): string | undefined {
  return link === NOBODY ? NOBODY : parseJobId(link)?.id;
}

export interface Inspection {
  present: boolean;
  /** The Slurm job that claimed the attempt, and so ran its payload. */
  holder?: string;
  /** There is a claim, which the login node can't read yet. */
  unreadable?: boolean;
  /** What sbatch answered, if it got so far. */
  recorded?: { id: string; cluster?: string };
}

/** `fence` also takes the claim if it's free, so that the payload can never start. */
export function createInspector(runner: Runner): Batcher<{ directory: string; fence: boolean }, Inspection> {
  return perItem(
    runner,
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
): Batcher<{ directory: string; keep: boolean }, string | undefined> {
  return perItem(
    runner,
    ({ directory, keep }, index) => `remove ${index} ${quote(directory)} ${keep ? 'secrets' : 'all'}`,
    ([status, words = '']) => (status === '0' ? undefined : ownWords(words)),
  );
}
