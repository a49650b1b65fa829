import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../../sandbox/host/cache.js';
import { installMissing } from '../../sandbox/host/requirements.js';
import { run } from '../../sandbox/host/run.js';
import { sandbox } from './kube.js';
import { shell } from './site.js';

export const JUPYTER = ['jupyterlab==4.4.10'];
export const TENSORBOARD = ['tensorboard==2.20.0', 'setuptools==80.9.0'];

/** Gives a cached archive of these packages, for the site's release of Python. */
export async function fetchPython(requirements) {
  const version = await shell(`python3 -c 'import sys; print(*sys.version_info[:2], sep=".")'`);
  const directory = await cached('python', [version, ...requirements], async (into) => {
    await installMissing({ pip: 'python3-pip' });
    const target = ['--target=all', `--python-version=${version}`, '--only-binary=:all:', '--no-compile'];
    await run({ argv: ['pip', 'install', ...target, ...requirements], cwd: into });
    await run({ argv: ['tar', '-cf', 'all.tar', '-C', 'all', '.'], cwd: into });
    rmSync(join(into, 'all'), { recursive: true });
  });
  return join(directory, 'all.tar');
}

/** Installs them at the site, and gives the directory for PYTHONPATH. */
export async function installPython(requirements) {
  const directory = `/opt/${requirements[0].replace('==', '-')}`;
  const input = readFileSync(await fetchPython(requirements));
  await sandbox.exec(['sh', '-c', 'mkdir -p $0 && tar -xC $0 && chmod -R a+rX $0', directory], { input });
  return directory;
}
