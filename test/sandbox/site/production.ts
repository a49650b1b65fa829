import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inCgroups, makeCgroups } from '../cgroups.js';
import { run } from '../host/run.js';
import { paths } from '../paths.js';
import { step } from '../progress.js';
import { type State, writeState } from '../state.js';
import { together } from '../together.js';
import { waitFor } from '../wait-for.js';
import { exec, onLoginNode } from './login-node.js';
import { startSiteService } from './services.js';

const begun = join(paths.site, 'production');

/** Slurm finds a job's processes with the first, and limits its memory with the second. */
const CONTROLLERS = ['freezer', 'memory'];

async function sacctmgr(...args: string[]): Promise<string> {
  return (await exec(['sacctmgr', '-inP', ...args], { site: 'production' })).stdout;
}

async function startClusters(): Promise<void> {
  await together(['slurmctld-production', 'slurmctld-annex', 'sshd-production'].map(startSiteService));
  // A member that joins before its sibling has registered may never learn the sibling's address.
  await waitFor('both clusters to register', async () =>
    /^(127.*\n){2}$/.test(await sacctmgr('show', 'cluster', 'format=ControlHost')),
  );
  if ((await sacctmgr('show', 'federation')) === '')
    await sacctmgr('add', 'federation', 'works', 'Clusters=production,annex');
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
    const cgroups = makeCgroups(CONTROLLERS);
    const { argv, env } = onLoginNode([
      '/opt/sandbox/production.sh',
      ...(cgroups.length > 0 ? CONTROLLERS : []),
    ]);
    await run({ argv: inCgroups(cgroups, argv), env });
    await startSiteService('slurmdbd-production');
    await exec(['/opt/sandbox/accounts.sh', 'production'], { site: 'production' });
    await startClusters();
    const added = { ...state, production: { cgroups: cgroups.length > 0 } };
    writeState(added);
    return added;
  });
}
