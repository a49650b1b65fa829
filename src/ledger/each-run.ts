import type { Entry } from '../api/computeusage.js';
import type { Book } from '../quota/book.js';

/**
 * Every run once, in full, and with only one archive in memory at a time. `plain` has the entries that are in no
 * archive's `runs`, and may repeat or replace what is.
 */
export async function* eachRun(plain: Book, archives: AsyncIterable<Entry[]>): AsyncIterable<Entry[]> {
  const repeats = new Set<Entry>();
  for await (const runs of archives) {
    yield runs.filter((run) => {
      const again = plain.findAll(run);
      if (run.estimated && again.some(({ estimated }) => !estimated)) return false;
      for (const entry of again) repeats.add(entry);
      return true;
    });
  }
  yield plain.entries().filter((entry) => !repeats.has(entry));
}
