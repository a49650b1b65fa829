import { isSubmitLimit } from './submit-limits.js';

export type SbatchReply =
  | { outcome: 'accepted'; id: string; cluster?: string }
  /** Slurm is busy, or the account has as many jobs queued as the site allows; the same request may pass later. */
  | { outcome: 'limited'; words: string }
  | { outcome: 'rejected'; words: string }
  /** Slurm may or may not have the job. */
  | { outcome: 'unknown'; words: string };

/**
 * What an attempt's directory must show for sbatch to run. `first`: no earlier try. `again`: no claim. `ifIntact`: no
 * claim, and no purge that could have taken one.
 */
export type Turn = 'first' | 'again' | 'ifIntact';

/** What came of staging an attempt's directory and running sbatch. */
export type SubmitResult =
  | SbatchReply
  /** The directory shows an earlier try, or may have lost its trace, which must be looked up first. */
  | { outcome: 'earlier' }
  | { outcome: 'unwritable'; words: string }
  | { outcome: 'notTried' };

/** Slurm's words for a refusal that passes by itself. */
const BUSY =
  /submissions disabled|not available \(inactive or drain\)|job queue full|Unable to create job record|Resource temporarily unavailable|Rate limit exceeded|Requested nodes are busy|Required ports are in use|Switch resources currently/i;

/** Whole phrases of Slurm's and of the C library's, since a site's filter may use any one of their words. */
const OUTAGE =
  /Socket timed out|Connection (timed out|refused|reset)|unable to (contact|connect)|zero bytes|Communication (connection|shutdown) failure|Message (send|receive) failure|transport endpoint|broken pipe|unexpected (message|missing)|standby mode|I\/O error|Input\/output error|authentication (error|credential)|Munge (en|de)code|Temporary failure|configuration (source|file)|slurm\.conf|no space left|unable to open file|plugin init/i;

export const saysOutage = (words: string): boolean => OUTAGE.test(words) || BUSY.test(words);

/** Reads a line that `sbatch --parsable` printed: `123`, or `123;cluster`. */
export function parseJobId(line: string): { id: string; cluster?: string } | undefined {
  const [, id, cluster] = /^([1-9]\d{0,9})(?:;([\w.-]+))?$/.exec(line) ?? [];
  return id === undefined ? undefined : { id, ...(cluster !== undefined && { cluster }) };
}

/** A command's complaint, on one line and of a length fit for a message. */
export function ownWords(output: string): string {
  return output
    .split('\n')
    .map((line) => line.replace(/^s[a-z]+: (error|fatal): /, '').trim())
    .filter(Boolean)
    .join('; ')
    .slice(-1024);
}

export function readSbatchReply(status: number, stdout: string, stderr: string): SbatchReply {
  const ids = stdout.split('\n').flatMap((line) => parseJobId(line) ?? []);
  // With two such lines one is a banner's, and only the queue can tell which.
  if (status === 0 && ids[0] && ids.length === 1) return { outcome: 'accepted', ...ids[0] };

  const words = ownWords(stderr) || ownWords(stdout);
  if (status === 0)
    return { outcome: 'unknown', words: `sbatch printed no single job id: ${ownWords(stdout)}` };
  const ranToItsEnd = status < 126 || status === 255;
  if (!ranToItsEnd || words === '')
    return { outcome: 'unknown', words: words || `sbatch exited with ${status}` };
  // What comes before a filter's refusal, or before Slurm's verdict, is the site's text or the job's own.
  if (stderr.includes('cli_filter plugin terminated with error')) return { outcome: 'rejected', words };
  const verdict = /Batch job submission failed: (.*)/.exec(stderr)?.[1] ?? words;
  if (isSubmitLimit(words) || BUSY.test(verdict)) return { outcome: 'limited', words };
  return { outcome: OUTAGE.test(verdict) ? 'unknown' : 'rejected', words };
}
