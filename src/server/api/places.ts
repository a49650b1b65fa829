import { ApiError } from '../../kube/client.js';

export interface Bounds {
  total: number;
  perNamespace: number;
}

/** Bounds the requests of one kind that a replica has open. It refuses, since a queue would grow without bound. */
export class Places {
  private readonly taken = new Map<string, number>();
  open = 0;

  constructor(
    private readonly what: string,
    private readonly bounds: Bounds,
  ) {}

  async hold(namespace: string, work: () => Promise<void>): Promise<void> {
    const { total, perNamespace } = this.bounds;
    if ((this.taken.get(namespace) ?? 0) >= perNamespace)
      throw new ApiError(
        429,
        `this namespace has ${perNamespace} ${this.what} open; end one, or try again later`,
      );
    if (this.open >= total)
      throw new ApiError(429, `the operator has ${total} ${this.what} open; try again later`);
    this.count(namespace, 1);
    try {
      await work();
    } finally {
      this.count(namespace, -1);
    }
  }

  private count(namespace: string, change: number): void {
    const now = (this.taken.get(namespace) ?? 0) + change;
    if (now === 0) this.taken.delete(namespace);
    else this.taken.set(namespace, now);
    this.open += change;
  }
}
