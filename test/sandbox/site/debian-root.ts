import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../host/cache.js';
import { installMissing, pathWithSbin } from '../host/requirements.js';
import { runLogged } from '../host/run.js';
import { logFile, sources } from '../paths.js';
import { step } from '../progress.js';
import type { SlurmVersion } from '../state.js';

const suites: Record<SlurmVersion, string> = { '24.11': 'trixie', '22.05': 'bookworm', '26.05': 'testing' };
const recipeDir = join(sources, 'site/root');

/** Gives the cached Debian root that has this release of Slurm. */
export async function debianRoot(version: SlurmVersion): Promise<string> {
  const suite = suites[version];
  const scripts = ['build.sh', 'install.sh', 'images.sh'].map((name) => join(recipeDir, name));
  const recipe = [suite, ...scripts.map((script) => readFileSync(script, 'utf8'))];

  const entry = await cached(`slurm-${version}`, recipe, async (dir) => {
    await installMissing({
      debootstrap: 'debootstrap',
      '/usr/share/keyrings/debian-archive-keyring.gpg': 'debian-archive-keyring',
    });
    const unshare = ['unshare', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
    const argv = [...unshare, 'bash', join(recipeDir, 'build.sh'), suite, version, join(dir, 'root')];
    await step(`Installing Slurm ${version} in a Debian root`, '2 min, once', () =>
      runLogged({ argv, env: { ...process.env, PATH: pathWithSbin() } }, logFile('debian-root')),
    );
  });
  return join(entry, 'root');
}
