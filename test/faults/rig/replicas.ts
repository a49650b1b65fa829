import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { logFile, paths } from '../../sandbox/paths.js';
import { LEASE } from '../../support/operator-probe.js';

/** A leader and a standby, each replaced when it exits, as a Deployment would. */
export class Replicas {
  /** Exits that no fault explains. */
  readonly crashes = [];
  private readonly all = new Set();
  private readonly kubeconfig = join(paths.dir, 'faults.kubeconfig');
  private clockOffsetMs = 0;
  private stopped = false;

  constructor(
    private readonly dist,
    private readonly api,
    proxyPort,
  ) {
    const direct = readFileSync(paths.operatorKubeconfig, 'utf8');
    writeFileSync(this.kubeconfig, direct.replace(/(127\.0\.0\.1):\d+/, `$1:${proxyPort}`), { mode: 0o600 });
    this.replenish();
  }

  get leader() {
    return [...this.all].findLast(({ identity, struck }) => identity && !struck);
  }

  setClockOffset(offsetMs) {
    this.clockOffsetMs = offsetMs;
    for (const { child } of this.all) child.send(offsetMs, () => {});
  }

  /** Stops the replica for good or until SIGCONT, and spares its successor the wait for the Lease. */
  async depose(replica, signal) {
    replica.struck = true;
    replica.child.kill(signal);
    this.replenish();
    await this.freeLease(replica);
  }

  async stop() {
    this.stopped = true;
    for (const replica of [...this.all]) {
      const exited = this.all.has(replica) && once(replica.child, 'close');
      await this.depose(replica, 'SIGKILL');
      await exited;
    }
  }

  private async freeLease({ identity }) {
    if (!identity) return;
    const patch = [
      { op: 'test', path: '/spec/holderIdentity', value: identity },
      { op: 'remove', path: '/spec/holderIdentity' },
    ];
    await this.api.send('PATCH', LEASE, patch, [422]);
  }

  private replenish() {
    while (!this.stopped && [...this.all].filter(({ struck }) => !struck).length < 2) this.start();
  }

  private start() {
    const clock = new URL('skewed-clock.js', import.meta.url).href;
    const child = spawn(
      process.execPath,
      ['--import', clock, join(this.dist, 'main.js'), '--listen=127.0.0.1:0', '--ledger-plain-runs=200'],
      {
        env: { PATH: process.env.PATH, KUBECONFIG: this.kubeconfig },
        stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      },
    );
    const replica = { child, identity: undefined, started: false, struck: false, lostLease: false };
    this.all.add(replica);
    child.send(this.clockOffsetMs, () => {});
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        appendFileSync(logFile('faults-operator'), `${child.pid} ${line}\n`);
        if (line.includes('"msg":"leading"')) replica.identity = JSON.parse(line).identity;
        if (line.includes('"msg":"started"')) replica.started = true;
        if (line.includes('another replica has taken the Lease')) replica.lostLease = true;
      });
    }
    child.on('close', (code, signal) => {
      this.all.delete(replica);
      const killed = replica.struck && signal === 'SIGKILL';
      if (!killed && !replica.lostLease)
        this.crashes.push(`process ${child.pid} exited with ${code ?? signal}`);
      this.replenish();
    });
  }
}
