import { Alarm } from '../../async/alarm.js';
import type { Clock } from '../../async/clock.js';
import type { Input } from '../../lifecycle/input.js';

/** A namespace is in a burst while its last SUBMITS took under WITHIN_MS, and none is QUIET_MS overdue. */
const SUBMITS = 30;
const WITHIN_MS = 2500;
const QUIET_MS = 1000;
const MAX_WAIT_MS = 20_000;
const LOOK_EVERY_MS = 250;

interface Line {
  submits: number[];
  /** By UID, oldest first. */
  waiting: Map<string, { since: number; wake: () => void }>;
  postponed: Map<string, () => void>;
}

const isOn = ({ submits }: Line, now: number): boolean =>
  submits.length === SUBMITS && now - (submits[0] ?? 0) < WITHIN_MS && now - (submits.at(-1) ?? 0) < QUIET_MS;

/**
 * A write to Kubernetes costs about as much as an sbatch. So while a namespace's jobs pour into Slurm, the
 * writes that only record that wait a little. A crash meanwhile costs a lookup, as it does in any submit.
 */
export class Bursts {
  private readonly lines = new Map<string, Line>();
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.alarm = new Alarm(clock, () => this.release());
  }

  /** If the job is to wait, `wake` is called when it no longer is. */
  noteSubmit(namespace: string, uid: string, wake: () => void): void {
    const line: Line = this.lines.get(namespace) ?? { submits: [], waiting: new Map(), postponed: new Map() };
    const since = this.clock.monotonic();
    line.submits = [...line.submits, since].slice(-SUBMITS);
    if (isOn(line, since)) line.waiting.set(uid, { since, wake });
    this.lines.set(namespace, line);
    this.alarm.setWithin(LOOK_EVERY_MS);
  }

  stateOf(namespace: string, uid: string): Input['burst'] {
    const line = this.lines.get(namespace);
    return line?.waiting.has(uid) ? 'delayed' : line && isOn(line, this.clock.monotonic()) ? 'on' : undefined;
  }

  /** For a write that can wait out the whole burst. `wake` is called then. */
  postpone(namespace: string, uid: string, wake: () => void): void {
    if (!this.lines.get(namespace)?.postponed.set(uid, wake)) wake();
  }

  private release(): void {
    const now = this.clock.monotonic();
    for (const [namespace, line] of this.lines) {
      const due = now - (isOn(line, now) ? MAX_WAIT_MS : 0);
      for (const [uid, { since, wake }] of line.waiting) {
        if (since > due) break;
        line.waiting.delete(uid);
        wake();
      }
      if (isOn(line, now)) continue;
      for (const wake of line.postponed.values()) wake();
      line.postponed.clear();
      if (line.waiting.size === 0 && now - (line.submits.at(-1) ?? 0) > WITHIN_MS)
        this.lines.delete(namespace);
    }
    if (this.lines.size > 0) this.alarm.setWithin(LOOK_EVERY_MS);
  }
}
