import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../host/run.js';
import { paths } from '../paths.js';
import { step } from '../progress.js';
import { type State, writeState } from '../state.js';
import { together } from '../together.js';
import { waitFor } from '../wait-for.js';
import { makeCgroups } from './cgroups.js';
import { exec, onLoginNode } from './login-node.js';
import { startSiteService } from './services.js';

const begun = join(paths.site, 'production');

const JOIN_CGROUPS =
  'while [ "$1" != -- ]; do echo $$ > "$1/cgroup.procs" || exit; shift; done; shift; exec "$@"';

async function startClusters(): Promise<void> {
  await together(['slurmctld-production', 'sshd-production'].map(startSiteService));
  // Two that register with slurmdbd at once may never learn of each other.
  await waitFor('the cluster to register', async () => {
    const listing = ['sacctmgr', '-nP', 'show', 'cluster', 'production', 'format=ControlHost'];
    return (await exec(listing, { site: 'production' })).stdout.trim() !== '';
  });
  await startSiteService('slurmctld-annex');
  await together(['slurmd-production-n1', 'slurmd-production-n2', 'slurmd-x1'].map(startSiteService));
  await waitFor('the federation to form', async () => {
    const { stdout } = await exec(['scontrol', 'show', 'federation'], { site: 'production', check: false });
    return stdout.includes('PersistConnSend/Recv:Yes/Yes Synced:Yes');
  });
}

/** Adds the production site to a running sandbox, or starts what of it doesn't run. Gives the new state. */
export async function startProduction(state: State): Promise<State> {
  if (state.production) {
    await startSiteService('slurmdbd-production');
    await startClusters();
    return state;
  }
  if (existsSync(begun))
    throw new Error('The production site failed to start earlier. Run: npm run sandbox -- down');
  writeFileSync(begun, '');
  return step('Starting the production site', '15 s', async () => {
    const cgroups = makeCgroups();
    const { argv, env } = onLoginNode(['/opt/sandbox/production.sh', ...Object.keys(cgroups)]);
    await run({ argv: ['sh', '-c', JOIN_CGROUPS, 'sh', ...Object.values(cgroups), '--', ...argv], env });
    await startSiteService('slurmdbd-production');
    await exec(['/opt/sandbox/accounts.sh', 'production'], { site: 'production' });
    await startClusters();
    const added = { ...state, production: { cgroups: Object.keys(cgroups).length > 0 } };
    writeState(added);
    return added;
  });
}
