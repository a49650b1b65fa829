import type { Clock } from '../async/clock.js';
import type { AttemptRecords } from './by-attempt.js';
import type { CacheLimits } from './images.js';
import type { Pool, PoolSettings } from './pool.js';
import type { ProbeSettings } from './probe.js';

export interface AccountSettings extends ProbeSettings {
  pool: PoolSettings;
  /** False for `accounting: None`. */
  useAccounting: boolean;
  imageCache: CacheLimits;
  uploadMaxAgeSeconds: number;
  maxSubmitsPerSecond?: number;
  pollIntervalMs: number;
  minPollIntervalMs: number;
  markerIntervalMs: number;
  lostAfterMs: number;
  /** How long it stays awake with no work. Infinity for a login that never sleeps. */
  idleTimeoutMs: number;
}

export interface AccountOptions {
  installation: string;
  cluster: string;
  clock: Clock;
  /** It has no work, and nothing at the site that isn't charged. */
  startsAsleep: boolean;
  connect: (settings: PoolSettings) => Pool;
  /** NAMESPACE/NAME of each upload that an HpcJob names. */
  uploadsInUse: () => string[];
  /** The facts or the problem changed. */
  onHealth: () => void;
  /** A job of this installation and cluster is in the queue, and nobody tracks it. */
  onStray: (stray: AttemptRecords) => void;
  onSlurmCall: (program: string, failed: boolean) => void;
}
