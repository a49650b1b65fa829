import { Alarm } from '../async/alarm.js';
import type { Clock } from '../async/clock.js';
import { quote } from '../render/shell.js';
import { textsOf } from './frames.js';
import type { Runner } from './pool.js';

/** In the order in which a job drops them. `ready` follows a pull or a build; `report` is the supervisor's. */
const MARKERS = ['start', 'pull', 'build', 'ready', 'report', 'end'] as const;
export type Marker = (typeof MARKERS)[number];

/** While jobs only wait, the time between looks is this part of how long they have, up to a limit. */
const PART_OF_WAIT = 1 / 20;
const SLOWEST_MS = 10_000;

export interface WakeWatcherOptions {
  runner: Runner;
  clock: Clock;
  /** The cluster's directory under each workDir; none while there is nothing to watch for. */
  directories: () => string[];
  everyMs: () => number;
  onMarker: (attemptKey: string, event: Marker) => void;
}

/** Looks for the markers that jobs drop as they start and end. It costs Slurm nothing. */
export class WakeWatcher {
  private readonly alarm: Alarm;
  private looking = false;
  private waitingSince?: number;

  constructor(private readonly options: WakeWatcherOptions) {
    this.alarm = new Alarm(options.clock, () => void this.look());
  }

  /** It goes on for as long as there are directories. `waiting`: the last poll showed no job that had started. */
  start(jobs: 'running' | 'waiting'): void {
    this.waitingSince =
      jobs === 'waiting' ? (this.waitingSince ?? this.options.clock.monotonic()) : undefined;
    this.lookAgain();
  }

  stop(): void {
    this.alarm.clear();
  }

  private lookAgain(): void {
    const { clock, everyMs } = this.options;
    const waitedMs = clock.monotonic() - (this.waitingSince ?? Infinity);
    this.alarm.setWithin(Math.max(everyMs(), Math.min(SLOWEST_MS, waitedMs * PART_OF_WAIT)));
  }

  private async look(): Promise<void> {
    const directories = this.options.directories();
    if (directories.length === 0) return;
    this.lookAgain();
    if (this.looking) return;
    this.looking = true;
    // A marker is only a hint, and the next poll reports whatever went wrong here.
    await this.options.runner
      .run('control', {
        script: directories.map((directory) => `take_markers ${quote(directory)}`).join('\n'),
        deadlineMs: 60_000,
        onFrame: (frame) => this.take(textsOf(frame)),
      })
      .catch(() => undefined);
    this.looking = false;
  }

  private take(names: string[]): void {
    for (const marker of MARKERS) {
      const keys = names
        .filter((name) => name.endsWith(`.${marker}`))
        .map((name) => name.slice(0, -marker.length - 1));
      for (const key of keys) this.options.onMarker(key.replaceAll('_', '/'), marker);
    }
  }
}
