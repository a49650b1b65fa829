/** However many jobs there are, the loop works for one part in this many. */
const PARTS = 5;
/** A longer pass earns its whole rest only if the last was as long. The first sums the whole ledger, and the next don't. */
const LONG_PASS_MS = 500;
/** Jobs that come in a crowd are followed by more, which are then decided together. */
const CROWD = 10;
const CROWD_MS = 700;
/** How much of its rest the loop puts off for a job that is no part of a crowd. */
const BORROWED_MS = 1500;

/** When the quota loop may next run. Times are milliseconds on one clock; `asking` has each job's namespace. */
export class Pace {
  private restUntil = 0;
  private lastWork = 0;
  private crowd: { namespaces: string[]; until: number } = { namespaces: [], until: 0 };

  get nextRun(): number {
    return Math.max(this.restUntil, this.crowd.until);
  }

  /** An early run for the jobs that ask, unless all are of the crowd. The rest that it cuts short is made up later. */
  earlyRun(asking: string[], now: number): number | undefined {
    const crowded = now < this.nextRun ? this.crowd.namespaces : [];
    return asking.some((namespace) => !crowded.includes(namespace))
      ? this.restUntil - BORROWED_MS
      : undefined;
  }

  noteWork(began: number, ended: number): void {
    const work = ended - began;
    const rest = (PARTS - 1) * Math.min(work, Math.max(this.lastWork, LONG_PASS_MS));
    this.restUntil = Math.max(this.restUntil, began) + work + rest;
    this.lastWork = work;
  }

  noteAdmission(asking: string[], now: number): void {
    const counts = new Map<string, number>();
    for (const namespace of asking) counts.set(namespace, (counts.get(namespace) ?? 0) + 1);
    const namespaces = [...counts].flatMap(([namespace, count]) => (count >= CROWD ? namespace : []));
    if (namespaces.length > 0) this.crowd = { namespaces, until: now + CROWD_MS };
  }
}
