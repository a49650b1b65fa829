import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { onTestFinished } from 'vitest';
import { SessionPool } from '../../src/bridge/pool.js';
import { localTransport } from './local-transport.js';

export { localTransport };

export function poolOn(dial, settings = {}) {
  const pool = new SessionPool(
    { login: { hosts: ['here'] }, loginShell: false, setup: [], maxChannels: 3, ...settings },
    dial,
  );
  onTestFinished(() => pool.retire());
  return pool;
}

/** A directory and a pool. `programs` are shell scripts put first on the PATH. */
export function localSite(programs = {}) {
  const root = mkdtempSync(`${tmpdir()}/hpcjob-test-`);
  const transports = [];
  const dial = async () => transports[transports.push(localTransport()) - 1];
  onTestFinished(async () => {
    // A script that was cut off may still write here.
    await Promise.all(transports.map((transport) => transport.destroy()));
    rmSync(root, { recursive: true, force: true });
  });
  mkdirSync(`${root}/bin`);
  for (const [name, body] of Object.entries(programs)) {
    writeFileSync(`${root}/bin/${name}`, `#!/bin/bash\n${body}\n`, { mode: 0o755 });
  }
  return { root, pool: poolOn(dial, { setup: [`PATH=${root}/bin:$PATH`] }) };
}
