// An archive as it is stored, and as it is kept in memory.
import { gunzipSync, gzipSync } from 'node:zlib';
import {
  ARCHIVE_FORMAT,
  type ComputeUsage,
  type Entry,
  formatProblem,
  type Segment,
} from '../api/computeusage.js';
import type { Archiving } from '../quota/archiving.js';
import type { OpenSegment } from '../quota/segments.js';
import { RunIndex, writeIndex } from './run-index.js';

export type OpenUsage = Omit<ComputeUsage, 'spec'> & { spec: OpenSegment };

/** A list for each field, which compresses far better than a list of entries. */
type Fields = Record<string, unknown[]>;

function writeRuns(entries: Entry[]): string {
  const names = new Set(entries.flatMap((entry) => Object.keys(entry) as (keyof Entry)[]));
  const fields = Object.fromEntries([...names].map((name) => [name, entries.map((entry) => entry[name])]));
  return gzipSync(JSON.stringify(fields)).toString('base64');
}

/** An archive's runs in full: all, or one namespace's. */
export function archivedRuns({ archive }: Segment, namespace?: string): Entry[] {
  if (!archive) return [];
  const fields = JSON.parse(gunzipSync(Buffer.from(archive.runs, 'base64')).toString()) as Fields;
  const rows = (fields.namespace ?? []).flatMap((own, row) => (own === (namespace ?? own) ? row : []));
  // All of one shape, which is several times as fast as adding each one's fields.
  const blank = Object.fromEntries(Object.keys(fields).map((name): [string, unknown] => [name, undefined]));
  const entries = rows.map(() => ({ ...blank }));
  for (const [name, values] of Object.entries(fields))
    entries.forEach((entry, at) => (entry[name] = values[rows[at] as number] ?? undefined));
  return entries as Entry[];
}

export function archiveOf({ first, last, runs, records }: Archiving): Segment {
  const archive = { first, index: writeIndex(runs), runs: writeRuns(runs) };
  return { format: ARCHIVE_FORMAT, sequence: last, archive, ...records };
}

/** Keeps only the index of an archive. Throws, with the way out, at an object that must not be counted as it is. */
export function openUsage(object: ComputeUsage): OpenUsage {
  const problem = formatProblem(object);
  if (problem !== undefined) throw new Error(problem);
  const { archive, ...spec } = object.spec;
  try {
    const opened = archive && { archive: { first: archive.first, runs: new RunIndex(archive.index) } };
    return { ...object, spec: { ...spec, ...opened } };
  } catch (cause) {
    const message = `ComputeUsage "${object.metadata.name}" has a damaged spec.archive.index; restore it from a backup`;
    throw new Error(message, { cause });
  }
}
