import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { waitFor, type WaitOptions } from '../wait-for.js';
import { identify, livePid } from './process-id.js';
import { logTail, spawnLogged, type Command } from './run.js';

const graceMs = 30_000;

/** Detached processes, recorded on disk by name, so that any later process can find and end them. */
export class Daemons {
  constructor(private readonly dirs: { pids: string; logs: string }) {}

  pid(name: string): number | undefined {
    const file = join(this.dirs.pids, name);
    return existsSync(file) ? livePid(readFileSync(file, 'utf8')) : undefined;
  }

  record(name: string, pid: number): void {
    mkdirSync(this.dirs.pids, { recursive: true });
    writeFileSync(join(this.dirs.pids, name), identify(pid) ?? '');
  }

  /** Starts the daemon unless it runs, then waits until it is ready. */
  async start(
    name: string,
    command: Command,
    ready: () => Promise<boolean>,
    wait?: WaitOptions,
  ): Promise<void> {
    const log = join(this.dirs.logs, `${name}.log`);
    if (this.pid(name) === undefined) {
      const child = spawnLogged(command, log, { detached: true });
      if (child.pid !== undefined) this.record(name, child.pid);
      await once(child, 'spawn');
      child.unref();
    }
    const isReady = async (): Promise<boolean> => {
      if (this.pid(name) === undefined) throw new Error(`${name} exited. ${logTail(log)}`);
      return ready();
    };
    await waitFor(`${name} to be ready; see ${log}`, isReady, wait);
  }

  /** Returns once the daemon is gone. One that ignores the signal is killed, and that is an error. */
  async stop(name: string, signal: NodeJS.Signals): Promise<void> {
    try {
      await this.signalAndWait(name, signal);
    } catch (error) {
      await this.signalAndWait(name, 'SIGKILL');
      throw error;
    }
    rmSync(join(this.dirs.pids, name), { force: true });
  }

  async killAll(): Promise<void> {
    const names = existsSync(this.dirs.pids) ? readdirSync(this.dirs.pids) : [];
    const pids = names.flatMap((name) => this.pid(name) ?? []);
    await Promise.all(names.map((name) => this.stop(name, 'SIGKILL')));
    // ps lists the dead until init reaps them, which some inits do late and a container's may never do.
    const reaped = async (): Promise<boolean> => !pids.some((pid) => existsSync(`/proc/${pid}`));
    await waitFor('init to reap the daemons', reaped, { timeoutMs: 5000, intervalMs: 20 }).catch(() => {});
  }

  private async signalAndWait(name: string, signal: NodeJS.Signals): Promise<void> {
    const pid = this.pid(name);
    if (pid === undefined) return;
    try {
      process.kill(pid, signal);
    } catch (error) {
      if (this.pid(name) !== undefined) throw error;
    }
    await waitFor(`${name} to exit on ${signal}`, async () => this.pid(name) === undefined, {
      timeoutMs: graceMs,
      intervalMs: 20,
    });
  }
}
