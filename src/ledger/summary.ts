// The annotation by which a report can skip an archive without fetching it.
import { z } from 'zod';
import type { Segment } from '../api/computeusage.js';
import { ARCHIVE_ANNOTATION } from '../api/names.js';
import { RunIndex } from './run-index.js';

/** Its first and last segments, and its runs' span in seconds since the epoch. */
const summary = z.object({ first: z.int(), last: z.int(), start: z.int(), end: z.int() });
export type Summary = z.infer<typeof summary>;

/** None if the archive has plain entries too, since those can replace runs of any time. */
export function annotationsOf({ archive, sequence, entries }: Segment): Record<string, string> | undefined {
  if (!archive || entries) return undefined;
  const held: Summary = { first: archive.first, last: sequence, ...new RunIndex(archive.index).span };
  return { [ARCHIVE_ANNOTATION]: JSON.stringify(held) };
}

export function summaryIn(annotations: Record<string, string> = {}): Summary | undefined {
  try {
    return summary.parse(JSON.parse(annotations[ARCHIVE_ANNOTATION] ?? ''));
  } catch {
    return undefined;
  }
}
