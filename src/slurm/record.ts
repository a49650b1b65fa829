import type { Allocation } from '../api/hpcjob-status.js';

export interface ExitStatus {
  code: number;
  signal: number;
}

/** What accounting's step rows add to a run. They never count toward a charge. */
export interface StepSummary {
  outOfMemory: boolean;
  /** Whether the batch script exited, or was killed. Undefined if it never began. */
  script?: 'exited' | 'killed';
  signal?: number;
  peakMemoryBytes?: number;
  cpuSeconds?: number;
}

/** One row of squeue, or one run in sacct. Times are Slurm's, in seconds since the epoch. */
export interface JobRecord {
  source: 'queue' | 'accounting';
  /** For all the rows of an array, the array's. */
  id: string;
  /** An array's row is for one index, or for all that haven't started. A cancelled `rest` may show as a plain job. */
  element?: number | 'rest';
  /** The lowest of a `rest`. Slurm starts elements in order, and cuts the list short. */
  firstIndex?: number;
  /** Slurm's name for the cluster, if the query had to name one. */
  cluster?: string;
  workDir: string;
  state: string;
  reason?: string;
  exit?: ExitStatus;
  submit?: number;
  /** Absent until the job has been given nodes. */
  start?: number;
  /** The scheduler's forecast for a waiting job. */
  expectedStart?: number;
  /** Absent until the run is over. */
  end?: number;
  elapsed: number;
  timeLimitMinutes?: number;
  partition: string;
  qos?: string;
  nodeList?: string;
  /** What was asked for, until the job starts. */
  allocation?: Allocation;
  restarts?: number;
  /** Slurm began to preempt it, whatever state it went on to record. */
  preempted?: boolean;
  /** The uid in `CANCELLED by 0`. */
  cancelledBy?: number;
  steps?: StepSummary;
}

/** Reads `609`, `609_4` or `609_[5-9%2]`. */
export function parseRowId(text: string): Pick<JobRecord, 'id' | 'element' | 'firstIndex'> | undefined {
  const [, id, index, rest] = /^(\d+)(?:_(\d{1,7})|_(\[[\d,:%.-]*\]?))?$/.exec(text) ?? [];
  if (id === undefined) return undefined;
  if (rest === undefined) return index === undefined ? { id } : { id, element: Number(index) };
  const first = /^\[(\d{1,7})\D/.exec(rest)?.[1];
  return { id, element: 'rest', firstIndex: first === undefined ? undefined : Number(first) };
}

/** What Slurm runs and accounts for by itself: a job, or one element of an array. */
export function unitOf({ id, element }: Pick<JobRecord, 'id' | 'element'>): string {
  return typeof element === 'number' ? `${id}_${element}` : id;
}

export const runKey = (record: JobRecord): string => `${unitOf(record)}@${record.start ?? ''}`;

/** The ASCII unit separator: unlike `|`, nobody has it in a path or a reason. */
export const FIELD_SEPARATOR = '\x1f';

/** `3:0`, or the raw wait status that squeue prints before 23.02. */
export function parseExit(text: string): ExitStatus | undefined {
  const match = /^(\d{1,10})(?::(\d{1,3}))?$/.exec(text);
  if (!match) return undefined;
  const first = Number(match[1]);
  if (match[2] !== undefined) return { code: first, signal: Number(match[2]) };
  if (first > 0xffff) return undefined;
  return { code: first >> 8, signal: first & 0x7f };
}

/** The first word, since sacct says `CANCELLED by 123`. */
export function parseState(text: string): string | undefined {
  return /^[A-Z_]+(?=[ +]|$)/.exec(text)?.[0];
}

export function parseName(text: string): string | undefined {
  return /^(|\(null\)|n\/a|None assigned)$/i.test(text) ? undefined : text;
}

/** Splits a reply into rows of `width` fields. A line of another shape is a banner or a stranger's job. */
export function rowsOf(text: string, width: number): string[][] {
  return text
    .split('\n')
    .map((line) => line.split(FIELD_SEPARATOR))
    .filter((fields) => fields.length === width);
}
