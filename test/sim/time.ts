import { setImmediate as settle } from 'node:timers/promises';

/** A fast generator of fractions, the same for the same whole number. */
export function fractions(seed) {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

const isBefore = (a, b) => a.at < b.at || (a.at === b.at && a.order < b.order);

/** Virtual time, in milliseconds since the epoch. It moves only when nothing is left to do at the present moment. */
export class Time {
  private readonly heap = [];
  private order = 0;
  readonly random;

  constructor(
    public now,
    seed,
  ) {
    this.random = fractions(seed);
  }

  get seconds() {
    return Math.floor(this.now / 1000);
  }

  between(least, most) {
    return least + this.random() * (most - least);
  }

  /** Gives the function that cancels the call. */
  after(delayMs, call) {
    const { heap } = this;
    const timer = { at: this.now + Math.max(0, Math.ceil(delayMs)), order: this.order++, call };
    let at = heap.length;
    for (; at > 0 && isBefore(timer, heap[(at - 1) >> 1]); at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = timer;
    return () => void (timer.call = undefined);
  }

  sleep(delayMs) {
    return new Promise((wake) => this.after(delayMs, wake));
  }

  /** Moves on until `work` is done, and gives its result. */
  async run(work) {
    let done = false;
    const result = work.finally(() => (done = true));
    result.catch(() => undefined);
    for (await settle(); !done; await settle()) {
      let timer;
      do timer = this.pop();
      while (timer && !timer.call);
      if (!timer) throw new Error('nothing is left to happen, and the work is not done');
      this.now = timer.at;
      timer.call();
    }
    return result;
  }

  private pop() {
    const { heap } = this;
    const [first, last] = [heap[0], heap.pop()];
    if (heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], last)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = last;
    return first;
  }
}

/** The Clock of one process. Its timers end with it, and `process.skewMs` sets its wall clock wrong. */
export function clockOf(time, process) {
  const born = time.now - 1;
  const after = (delayMs, call) => time.after(Math.max(1, delayMs), () => process.alive && call());
  return {
    now: () => time.now + process.skewMs,
    monotonic: () => time.now - born,
    after,
    soon: (call) => void time.after(0, () => process.alive && call()),
    random: time.random,
  };
}
