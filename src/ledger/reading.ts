// Reads the ledger for a report, from the API server and not from a cache.
import { z } from 'zod';
import {
  type ComputeUsage,
  type Entry,
  formatProblem,
  type Segment,
  type Total,
} from '../api/computeusage.js';
import { compareText } from '../api/fields.js';
import type { Resource } from '../kube/resource.js';
import { plainEntriesOf } from '../quota/book.js';
import { chargeOf } from '../quota/charge.js';
import { type Span, touches } from '../quota/periods.js';
import { segmentsInForce } from '../quota/segments.js';
import { archivedRuns } from './archive.js';
import { eachRun } from './each-run.js';
import { summaryIn } from './summary.js';

export type Objects = Pick<Resource<ComputeUsage>, 'get' | 'listMetadata'>;

/** An object that was listed has been archived or folded since. */
export class LedgerMoved extends Error {}

const listed = z.object({
  metadata: z.object({ name: z.string(), annotations: z.record(z.string(), z.string()).optional() }),
});

interface Part extends Pick<Segment, 'sequence' | 'fold' | 'entries' | 'totals'> {
  archive?: { name: string; first: number; span?: Span };
}

async function fetchSegment(objects: Objects, name: string): Promise<Segment> {
  const object = await objects.get({ name });
  if (!object)
    throw new LedgerMoved(`ComputeUsage "${name}" went while the ledger was being read; ask again`);
  const problem = formatProblem(object);
  if (problem !== undefined) throw new Error(problem);
  return object.spec;
}

/** Archives come first by name, and their segments are deleted one by one for some seconds. */
function replaces({ archive, sequence }: Part, name: string): boolean {
  const number = Number(/^segment-(\d+)$/.exec(name)?.[1]);
  return archive !== undefined && archive.first <= number && number <= sequence;
}

/** Other namespaces' records are dropped as they are read, so no sum can hold one. */
async function partsInForce(objects: Objects, namespace: string | undefined): Promise<Part[]> {
  const isOwn = (record: Entry | Total): boolean => record.namespace === (namespace ?? record.namespace);
  const all: z.infer<typeof listed>['metadata'][] = [];
  await objects.listMetadata((item) => all.push(listed.parse(item).metadata));
  const parts: Part[] = [];
  for (const { name, annotations } of all.sort((a, b) => compareText(a.name, b.name))) {
    const summary = summaryIn(annotations);
    if (summary) {
      parts.push({ sequence: summary.last, archive: { name, first: summary.first, span: summary } });
      continue;
    }
    const segment = await fetchSegment(objects, name).catch((error: unknown) => {
      if (!(error instanceof LedgerMoved && parts.some((part) => replaces(part, name)))) throw error;
    });
    if (!segment) continue;
    const { sequence, fold, archive, entries, totals } = segment;
    parts.push({
      sequence,
      fold,
      archive: archive && { name, first: archive.first },
      entries: entries?.filter(isOwn),
      totals: totals?.filter(isOwn),
    });
  }
  return segmentsInForce(parts);
}

/** The API server works on the next while one is summed. */
async function* runsIn(
  objects: Objects,
  names: string[],
  namespace: string | undefined,
): AsyncIterable<Entry[]> {
  let next: Promise<Segment> | undefined;
  for (const [at, name] of names.entries()) {
    const segment = await (next ?? fetchSegment(objects, name));
    const following = names[at + 1];
    next = following === undefined ? undefined : fetchSegment(objects, following);
    // The reader may stop before it awaits this.
    next?.catch(() => undefined);
    yield archivedRuns(segment, namespace);
  }
}

/** The totals, and each run that falls in the period once, in batches. Runs outside the period may come too. */
export async function* readLedger(
  objects: Objects,
  namespace: string | undefined,
  period: Span,
): AsyncIterable<(Entry | Total)[]> {
  const parts = await partsInForce(objects, namespace);
  const plain = plainEntriesOf(parts);
  // An entry in the period may repeat an archived one that lies just outside it.
  const wanted = { ...period };
  for (const { start, end } of plain
    .entries()
    .map(chargeOf)
    .filter((run) => touches(run, period)))
    Object.assign(wanted, { start: Math.min(wanted.start, start), end: Math.max(wanted.end, end) });

  const names = parts.flatMap(({ archive }) =>
    archive && touches(archive.span ?? wanted, wanted) ? archive.name : [],
  );
  yield* eachRun(plain, runsIn(objects, names, namespace));
  yield parts.flatMap(({ totals = [] }) => totals);
}
