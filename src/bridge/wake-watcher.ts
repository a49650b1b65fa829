import { Alarm } from '../async/alarm.js';
import type { Clock } from '../async/clock.js';
import { quote } from '../render/shell.js';
import { textsOf } from './frames.js';
import type { Runner } from './pool.js';

/** In the order in which a job drops them. `ready` follows a pull or a build; `report` is the supervisor's. */
const MARKERS = ['start', 'pull', 'build', 'ready', 'report', 'end'] as const;
export type Marker = (typeof MARKERS)[number];

const EVERY_MS = 500;

export interface WakeWatcherOptions {
  runner: Runner;
  clock: Clock;
  /** The cluster's directory under each workDir; none while there is nothing to watch for. */
  directories: () => string[];
  onMarker: (attemptKey: string, event: Marker) => void;
}

/** Looks for the markers that jobs drop as they start and end. It costs Slurm nothing. */
export class WakeWatcher {
  private readonly alarm: Alarm;
  private looking = false;

  constructor(private readonly options: WakeWatcherOptions) {
    this.alarm = new Alarm(options.clock, () => void this.look());
  }

  /** It goes on for as long as there are directories. */
  start(): void {
    this.alarm.setWithin(EVERY_MS);
  }

  stop(): void {
    this.alarm.clear();
  }

  private async look(): Promise<void> {
    const directories = this.options.directories();
    if (directories.length === 0) return;
    this.start();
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
