import { Alarm } from '../../async/alarm.js';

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

const isOn = ({ submits }: Line): boolean =>
  submits.length === SUBMITS &&
  performance.now() - (submits[0] ?? 0) < WITHIN_MS &&
  performance.now() - (submits.at(-1) ?? 0) < QUIET_MS;

/**
 * A write to Kubernetes costs about as much as an sbatch. So while a namespace's jobs pour into Slurm, the
 * writes that only record that wait a little. A crash meanwhile costs a lookup, as it does in any submit.
 */
export class Bursts {
  private readonly lines = new Map<string, Line>();
  private readonly alarm = new Alarm(() => this.release());

  /** If the job is to wait, `wake` is called when it no longer is. */
  noteSubmit(namespace: string, uid: string, wake: () => void): void {
    const line: Line = this.lines.get(namespace) ?? { submits: [], waiting: new Map(), postponed: new Map() };
    const since = performance.now();
    line.submits = [...line.submits, since].slice(-SUBMITS);
    if (isOn(line)) line.waiting.set(uid, { since, wake });
    this.lines.set(namespace, line);
    this.alarm.setWithin(LOOK_EVERY_MS);
  }

  holds(namespace: string, uid: string): boolean {
    return this.lines.get(namespace)?.waiting.has(uid) ?? false;
  }

  /** For a write that can wait out the whole burst. If it is to, `wake` is called then. */
  postpones(namespace: string, uid: string, wake: () => void): boolean {
    const line = this.lines.get(namespace);
    if (!line || !isOn(line)) return false;
    line.postponed.set(uid, wake);
    return true;
  }

  private release(): void {
    for (const [namespace, line] of this.lines) {
      const due = performance.now() - (isOn(line) ? MAX_WAIT_MS : 0);
      for (const [uid, { since, wake }] of line.waiting) {
        if (since > due) break;
        line.waiting.delete(uid);
        wake();
      }
      if (isOn(line)) continue;
      for (const wake of line.postponed.values()) wake();
      line.postponed.clear();
      if (line.waiting.size === 0 && performance.now() - (line.submits.at(-1) ?? 0) > WITHIN_MS)
        this.lines.delete(namespace);
    }
    if (this.lines.size > 0) this.alarm.setWithin(LOOK_EVERY_MS);
  }
}
