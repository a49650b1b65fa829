import type { ServiceStatus } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';

/** Holds the claim of an attempt that was stopped before any job could run it. */
export const NOBODY = 'nobody';

export const MAX_RESULTS_BYTES = 16 * 1024;

/** What an attempt's directory says of its submission. */
export interface Inspection {
  present: boolean;
  /** The Slurm job that claimed the attempt, and so ran its payload. */
  holder?: string;
  /** There is a claim, which the login node can't read yet. */
  unreadable?: boolean;
  /** What sbatch answered, if it got so far. */
  recorded?: { id: string; cluster?: string };
}

/** What the batch script wrote as it ended. The payload could have written it too. */
export interface ExitRecord {
  id: string;
  code: number;
  signal?: number;
  start: number;
  end: number;
  /** The payload got a SIGTERM that the job hadn't asked for. signals.sh tells the two kinds apart. */
  stopped?: 'terminated' | 'interrupted';
  /** How often Slurm had requeued the job before this run. */
  restarts?: number;
  /** Of several that the job named, the one that it got. */
  partition?: string;
  /** What each bundle's globs matched on the compute node, if there was time to count. */
  bundles?: Map<string, { files: number; bytes: number }>;
}

/** What a payload wrote to $HPCJOB_RESULTS. `quoted`: a number that would have been rounded is now a string. */
export type Results = { value: unknown; quoted?: boolean } | { problem: string };

/** What one run left, with secrets masked. */
export interface RunFiles {
  /** False if the payload has a container, and that didn't get as far as starting it. */
  entered: boolean;
  exit?: ExitRecord;
  /** A file that the record tells of, and that the login node doesn't show whole. */
  late?: string;
  /** Why the payload never started, or what the supervisor ended it for. */
  failure?: Explanation;
  results?: Results;
}

/** A run's files with its logs, and the state of the attempt's directory. */
export interface Collected extends RunFiles, Pick<Inspection, 'present' | 'holder'> {
  logTail: string;
  services?: ServiceStatus[];
  /** Why spec.stageOut didn't all happen. */
  stageOutProblem?: string;
  /** The log and the results were left out, because they couldn't be masked. */
  withheld?: boolean;
}

/** Of a failure, only the reason is read. */
export interface ElementFiles extends RunFiles {
  ran: boolean;
  /** It has results, which weren't read because those before it are more than a job may have. */
  unread?: boolean;
}

export interface Elements extends Pick<Inspection, 'present' | 'holder'> {
  files: Map<number, ElementFiles>;
}
