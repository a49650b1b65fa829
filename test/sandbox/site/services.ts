import { logTail } from '../host/run.js';
import { logFile } from '../paths.js';
import type { SiteName } from '../state.js';
import { together } from '../together.js';
import { waitFor } from '../wait-for.js';
import { exec } from './login-node.js';

const script = '/opt/sandbox/service.sh';

const succeeds = async (action: string, name: string): Promise<boolean> =>
  (await exec([script, action, name], { check: false })).code === 0;

/** slurmctld is slurmctld-production there, and slurmd-n1 slurmd-production-n1. */
export const serviceAt = (site: SiteName, name: string): string =>
  site === 'production' ? name.replace(/^\w+/, '$&-production') : name;

/** Starts the service unless it runs, then waits until it is ready. */
export async function startSiteService(name: string): Promise<void> {
  await exec([script, 'start', name]);
  await waitFor(`${name} to be ready; see ${logFile(name)}`, async () => {
    if (await succeeds('ready', name)) return true;
    if (await succeeds('running', name)) return false;
    throw new Error(`${name} exited. ${logTail(logFile(name))}`);
  });
}

export async function stopSiteService(name: string): Promise<void> {
  await exec([script, 'stop', name]);
}

export async function startAccounting(): Promise<void> {
  await together(['munge', 'mariadb'].map(startSiteService));
  await startSiteService('slurmdbd');
}

/** Starts all that is left once accounting runs. */
export async function startClusters(): Promise<void> {
  await together(
    ['slurmctld', 'slurmctld-noacct', 'sshd', 'registry', 'registry-private'].map(startSiteService),
  );
  await together(['slurmd-n1', 'slurmd-n2', 'slurmd-m1'].map(startSiteService));
}
