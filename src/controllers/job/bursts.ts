/** More jobs than this on their way to Slurm at once are a burst. */
const THRESHOLD = 25;

/**
 * Knows which namespaces are in a burst. A write to Kubernetes costs as much as an sbatch, so there the
 * writes that only record a submit go one at a time, and those that a submit waits for go first.
 */
export class Bursts {
  private readonly sending = new Map<string, number>();

  isOn(namespace: string): boolean {
    return (this.sending.get(namespace) ?? 0) > THRESHOLD;
  }

  async during<T>(namespace: string, send: () => Promise<T>): Promise<T> {
    this.count(namespace, 1);
    try {
      return await send();
    } finally {
      this.count(namespace, -1);
    }
  }

  private count(namespace: string, change: number): void {
    const count = (this.sending.get(namespace) ?? 0) + change;
    if (count > 0) this.sending.set(namespace, count);
    else this.sending.delete(namespace);
  }
}
