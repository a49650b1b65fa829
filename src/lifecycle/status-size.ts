import type { Condition } from '../api/fields.js';
import type { HpcJob } from '../api/hpcjob.js';
import type { HpcJobStatus } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';
import { alwaysKeeps, TYPE } from './output-problems.js';

/** etcd's default limit, less what the API server adds to an object. */
const MAX_OBJECT_BYTES = 1536 * 1024 - 4096;
/** What can't be left out: conditions, Slurm's facts, an array's indexes, and an entry for each attempt. */
const LEAST_BYTES = 24 * 1024;
const BYTES_PER_ATTEMPT = 512;
/** Beside a spec of fewer characters, the largest status fits. */
const SMALL_SPEC = 64 * 1024;

/** Go writes each of these characters in six bytes. */
function storedBytes(value: unknown): number {
  const text = JSON.stringify(value);
  return Buffer.byteLength(text) + 5 * (text.match(/[<>&\u2028\u2029]/g)?.length ?? 0);
}

const roomIn = ({ metadata, spec }: HpcJob): number =>
  JSON.stringify(spec).length < SMALL_SPEC ? Infinity : MAX_OBJECT_BYTES - storedBytes({ metadata, spec });

const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

/** kubectl's copy of the manifest doubles a job in memory, and matters only where it takes room that a status may need. */
export function withoutLastApplied(job: HpcJob): HpcJob {
  const { [LAST_APPLIED]: copy, ...annotations } = job.metadata.annotations ?? {};
  if (copy === undefined || roomIn(job) < Infinity) return job;
  return { ...job, metadata: { ...job.metadata, annotations } };
}

const WAY_OUT = 'move large files from spec.files to a ConfigMap or to spec.stageIn';

export function refuseOversize(job: HpcJob): Explanation | undefined {
  const excess = LEAST_BYTES + BYTES_PER_ATTEMPT * (job.spec.retry?.limit ?? 0) - roomIn(job);
  if (excess <= 0) return undefined;
  return {
    reason: 'InvalidSpec',
    message: `spec is ${excess} bytes too large to leave room for a status in Kubernetes; ${WAY_OUT}`,
  };
}

/** Without the condition, a time to live would remove their only copy. */
function withResultsLeftOut(conditions: Condition[]): Condition[] {
  const own = conditions.find(({ type }) => type === TYPE);
  const like = own ?? conditions[0];
  if (!like || alwaysKeeps(own?.reason)) return conditions;
  const message = `$HPCJOB_RESULTS doesn't fit in the object; ${WAY_OUT}`;
  const marked = { ...like, type: TYPE, status: 'False', reason: 'ResultsLeftOut', message } as const;
  return [...conditions.filter((one) => one !== own), marked];
}

/** What goes first when a status doesn't fit. */
const CUTS: Record<string, (status: HpcJobStatus) => Partial<HpcJobStatus> | undefined> = {
  'artifacts.files': ({ artifacts }) =>
    artifacts && { artifacts: { ...artifacts, files: [], unmatched: undefined, truncated: true } },
  'services.logTail': ({ services }) =>
    services && { services: services.map(({ logTail, ...service }) => service) },
  'array.failures': ({ array }) => array?.failures && { array: { ...array, failures: undefined } },
  logTail: ({ logTail }) => (logTail === undefined ? undefined : { logTail: undefined }),
  results: ({ results, conditions = [] }) =>
    results === undefined ? undefined : { results: undefined, conditions: withResultsLeftOut(conditions) },
};

/** A status that can't be written would leave the job in its phase for ever. */
export function fitted(job: HpcJob, status: HpcJobStatus): HpcJobStatus {
  const room = roomIn(job);
  let fitting = status;
  for (const [field, cut] of Object.entries(CUTS)) {
    if (room === Infinity || storedBytes(fitting) <= room) break;
    const less = cut(fitting);
    const note = `status.${field} is left out, because the object is near Kubernetes' size limit; ${WAY_OUT}`;
    if (less) fitting = { ...fitting, ...less, notes: [...new Set([note, ...(fitting.notes ?? [])])] };
  }
  return fitting;
}
