import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { removeCgroups } from './cgroups.js';
import { linkCommands } from './commands.js';
import { daemons } from './daemons.js';
import { writeEnvFile } from './environment.js';
import { withLock } from './host/lock.js';
import { choosePorts } from './host/ports.js';
import { installMissing, requireRootOnLinux } from './host/requirements.js';
import { controlPlaneDaemons, createControlPlane, startControlPlane } from './kubernetes/control-plane.js';
import { applyManifests, applyProductionCluster } from './kubernetes/manifests.js';
import { buildOperator, clusterIsReady, deployOperator, stopOperator } from './operator.js';
import { paths } from './paths.js';
import { say, step } from './progress.js';
import { sandboxOf, type Sandbox } from './sandbox.js';
import { siteInit } from './site/login-node.js';
import { startProduction } from './site/production.js';
import { createSite, startSite } from './site/site.js';
import { chosenSite, parseSlurmVersion, portNames, readState, requireState, writeState } from './state.js';
import type { SiteName, SlurmVersion, State } from './state.js';
import { together } from './together.js';

export interface UpOptions {
  /** False leaves the operator out, and stops one that runs. */
  operator?: boolean;
  /** By default SANDBOX_SLURM, else the release that is running, else 24.11. */
  slurm?: SlurmVersion;
  /** `production` adds that site, and a SlurmCluster of that name. */
  site?: SiteName;
}

export async function up({ operator = true, slurm, site }: UpOptions = {}): Promise<Sandbox> {
  requireRootOnLinux();
  const version = slurm ?? parseSlurmVersion(process.env.SANDBOX_SLURM);
  return withLock(paths.lock, async () => {
    let state = (await resume(version)) ?? (await create(version ?? '24.11'));
    if (state.production || [site, chosenSite()].includes('production')) state = await startProduction(state);
    writeEnvFile(state);
    await step('Installing the chart', '3 s', () => applyManifests(state));
    await step('Building the package', '10 s', buildOperator);
    linkCommands();
    if (operator) await step('Starting the operator', '3 s', () => deployOperator(state));
    else await stopOperator();
    if (site === 'production') {
      await applyProductionCluster(state);
      if (operator) await clusterIsReady('production');
    }
    return sandboxOf(state, chosenSite());
  });
}

/** What `up({ site: 'production' })` adds to a sandbox that is up, without building and installing again. */
export function addProduction(): Promise<void> {
  return withLock(paths.lock, async () => {
    await applyProductionCluster(await startProduction(requireState()));
    await clusterIsReady('production');
  });
}

/** Ends every process and removes all but the logs. */
export async function down(): Promise<void> {
  if (!existsSync(paths.dir)) return;
  requireRootOnLinux();
  await withLock(paths.lock, destroy);
}

/** Whether the site and the control plane run. The operator needn't. */
export function isUp(): boolean {
  const running = (name: string): boolean => daemons.pid(name) !== undefined;
  return readState() !== undefined && [siteInit, ...controlPlaneDaemons].every(running);
}

export function attach(site = chosenSite()): Sandbox {
  const state = readState();
  if (!state || daemons.pid(siteInit) === undefined) {
    throw new Error('The sandbox is not up. Start it with: npm run sandbox -- up');
  }
  return sandboxOf(state, site);
}

/** Restarts the dead parts of the existing sandbox. Gives undefined when a new one is needed. */
async function resume(version: SlurmVersion | undefined): Promise<State | undefined> {
  const state = readState();
  // Slurm's jobs died with the site, so the objects in Kubernetes must go too.
  if (!state || daemons.pid(siteInit) === undefined) return undefined;
  if (version && version !== state.slurmVersion) {
    say(`Replacing the sandbox, which runs Slurm ${state.slurmVersion}`);
    return undefined;
  }
  try {
    await together([startControlPlane(state), startSite()]);
    return state;
  } catch (error) {
    say(`Replacing the sandbox, which could not be repaired: ${String(error)}`);
    return undefined;
  }
}

async function create(slurmVersion: SlurmVersion): Promise<State> {
  await destroy();
  await rm(paths.logs, { recursive: true, force: true });
  mkdirSync(paths.logs);
  await installMissing({
    unshare: 'util-linux',
    nsenter: 'util-linux',
    mount: 'mount',
    pivot_root: 'util-linux',
    openssl: 'openssl',
    'ssh-keygen': 'openssh-client',
  });
  const state = { slurmVersion, ports: await choosePorts(portNames) };
  try {
    await together([createControlPlane(state), createSite(state)]);
  } catch (error) {
    await destroy();
    throw error;
  }
  writeState(state);
  return state;
}

async function destroy(): Promise<void> {
  await rm(paths.state, { force: true });
  // Nothing is kept, so nothing needs time to save its state.
  await daemons.killAll();
  removeCgroups();
  for (const name of readdirSync(paths.dir)) {
    const path = join(paths.dir, name);
    if (path !== paths.logs && path !== paths.lock) await rm(path, { recursive: true, force: true });
  }
}
