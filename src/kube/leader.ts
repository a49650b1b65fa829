import type { Logger } from 'pino';
import { z } from 'zod';
import { sleep, systemClock as clock } from '../async/clock.js';
import { type ApiRequest, isStatus, type KubeClient } from './client.js';

const lease = z.object({
  metadata: z.object({ resourceVersion: z.string() }),
  spec: z
    .object({
      holderIdentity: z.string().default(''),
      leaseDurationSeconds: z.number().default(0),
      leaseTransitions: z.number().default(0),
    })
    .prefault({}),
});
type Lease = z.infer<typeof lease>;

export interface ElectionOptions {
  /** Its own, so that the Lease never waits behind other requests. */
  client: KubeClient;
  namespace: string;
  name: string;
  identity: string;
  log: Logger;
  /** Another process has had the Lease since we did. All that this one remembers is suspect. */
  onLost: () => void;
}

/** Others wait this long, on their own clocks, for a Lease that doesn't change. */
const DURATION_SECONDS = 15;
/** We act for only this long after sending a renewal that succeeded. */
const ACT_MS = 10_000;
const RENEW_MS = 2000;
const RETRY_MS = 500;

/** Leader election on a Lease. No two machines' clocks are ever compared. */
export class Election {
  private held?: { lease: Lease; monotonic: number; wall: number };
  private seen?: { version: string; at: number };
  private waiting: (() => void)[] = [];
  private running?: Promise<void>;
  private readonly stopping = new AbortController();
  private readonly path: string;

  constructor(private readonly options: ElectionOptions) {
    this.path = `/apis/coordination.k8s.io/v1/namespaces/${options.namespace}/leases`;
  }

  /** The monotonic clock stands still while a machine is suspended, and the wall clock can be set back. */
  get leading(): boolean {
    const { held } = this;
    return (
      held !== undefined && clock.monotonic() - held.monotonic < ACT_MS && clock.now() - held.wall < ACT_MS
    );
  }

  /** Resolves at a moment when this process may act. A leader that can't reach the API server pauses here. */
  async mayAct(): Promise<void> {
    while (!this.leading) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  /** `onStandby` is called whenever another process is found to lead. */
  start(onStandby: () => void): void {
    this.running = this.run(onStandby);
  }

  /** Gives the Lease up, so that another takes over at once. Nothing may act after this is called. */
  async resign(): Promise<void> {
    this.stopping.abort();
    await this.running;
    const { held } = this;
    this.held = undefined;
    if (held)
      await this.write(held.lease, { holderIdentity: null }).catch((error: unknown) => this.warn(error));
  }

  private async run(onStandby: () => void): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const renewed = await this.step(onStandby).catch((error: unknown) => this.warn(error));
      await sleep(clock, renewed ? RENEW_MS : RETRY_MS, signal).catch(() => undefined);
    }
  }

  private warn(error: unknown): undefined {
    if (!isStatus(error, 409)) this.options.log.warn({ err: error }, "can't use the Lease");
  }

  private async step(onStandby: () => void): Promise<boolean> {
    const { identity, onLost, log } = this.options;
    const current = await this.read();
    const ours = current?.spec.holderIdentity === identity;
    if (this.held && !ours) {
      this.held = undefined;
      this.stopping.abort();
      onLost();
      return false;
    }
    if (current && !ours && !this.hasLapsed(current)) {
      onStandby();
      return false;
    }

    const sent = { monotonic: clock.monotonic(), wall: clock.now() };
    const renewTime = new Date(sent.wall).toISOString().replace('Z', '000Z');
    const taking = !ours && {
      acquireTime: renewTime,
      leaseTransitions: (current?.spec.leaseTransitions ?? -1) + 1,
    };
    const written = await this.write(current, {
      holderIdentity: identity,
      leaseDurationSeconds: DURATION_SECONDS,
      renewTime,
      ...taking,
    });
    if (!this.held) log.info({ identity }, 'leading');
    this.held = { lease: written, ...sent };
    for (const resolve of this.waiting.splice(0)) resolve();
    return true;
  }

  private hasLapsed({ metadata, spec }: Lease): boolean {
    if (this.seen?.version !== metadata.resourceVersion)
      this.seen = { version: metadata.resourceVersion, at: clock.monotonic() };
    return spec.holderIdentity === '' || clock.monotonic() - this.seen.at > spec.leaseDurationSeconds * 1000;
  }

  private async request(request: ApiRequest): Promise<Lease> {
    return lease.parse(await this.options.client.request({ ...request, deadlineMs: 4000 }));
  }

  private read(): Promise<Lease | undefined> {
    return this.request({ method: 'GET', path: `${this.path}/${this.options.name}` }).catch(
      (error: unknown) => {
        if (isStatus(error, 404)) return undefined;
        throw error;
      },
    );
  }

  private write(current: Lease | undefined, spec: object): Promise<Lease> {
    const { name } = this.options;
    if (!current)
      return this.request({ method: 'POST', path: this.path, body: { metadata: { name }, spec } });
    const headers = { 'content-type': 'application/merge-patch+json' };
    return this.request({
      method: 'PATCH',
      path: `${this.path}/${name}`,
      headers,
      body: { metadata: current.metadata, spec },
    });
  }
}
