// The release and other images, built with buildah on a base that needs no registry.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildImage } from '../../../scripts/release/image.js';
import { cached } from '../host/cache.js';
import { withLock } from '../host/lock.js';
import { installMissing, pathWithSbin } from '../host/requirements.js';
import { run, runLogged } from '../host/run.js';
import { checkout, logFile, paths, sources } from '../paths.js';
import { step } from '../progress.js';

export const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
export const BASE = 'localhost/base';

const script = join(sources, 'release/base.sh');
const storage = join(paths.release, 'storage.conf');
const env = {
  ...process.env,
  PATH: pathWithSbin(),
  CONTAINERS_STORAGE_CONF: storage,
  BUILDAH_ISOLATION: 'chroot',
};

export async function buildah(...args: string[]): Promise<string> {
  return (await run({ argv: ['buildah', ...args], env })).stdout.trim();
}

async function baseRoot(): Promise<string> {
  const entry = await cached('node-base', [process.version, readFileSync(script, 'utf8')], (dir) => {
    const unshare = ['unshare', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
    const argv = [...unshare, 'bash', script, join(dir, 'root'), process.execPath];
    return step('Making a base image', '40 s, once', () => runLogged({ argv, env }, logFile('image')));
  });
  return join(entry, 'root');
}

/** An image of one file or tree. */
export async function imageOf(
  name: string,
  source: string,
  target: string,
  ...config: string[]
): Promise<void> {
  const container = await buildah('from', 'scratch');
  await buildah('copy', container, source, target);
  await buildah('config', ...config, container);
  await buildah('commit', '--rm', container, name);
}

async function fingerprint(): Promise<string> {
  const inputs = ['src', 'charts', 'crds', 'scripts', 'Dockerfile', 'package.json', 'package-lock.json'];
  const { stdout } = await run({
    argv: ['find', ...inputs, '-type', 'f', '-printf', '%p %T@\n'],
    cwd: checkout,
  });
  return createHash('sha256').update(stdout).digest('hex');
}

async function build(out: string): Promise<void> {
  await installMissing({ buildah: 'buildah', runc: 'runc', debootstrap: 'debootstrap' });
  rmSync(paths.release, { recursive: true, force: true });
  mkdirSync(paths.release);
  // vfs mounts nothing, so removing the directory removes everything.
  const roots = ['graphroot', 'runroot'].map(
    (name) => `${name} = ${JSON.stringify(join(paths.release, name))}\n`,
  );
  writeFileSync(storage, `[storage]\ndriver = "vfs"\n${roots.join('')}`);
  const root = await baseRoot();
  await step('Building the release', '2 min', async () => {
    await imageOf(BASE, root, '/', '--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin');
    const argv = ['npm', 'run', '-s', 'release', '--', `--out=${out}`, `--base-image=${BASE}`];
    await runLogged({ argv, cwd: checkout, env }, logFile('release'));
  });
}

export type Release = Record<'directory' | 'image' | 'chart' | 'npm' | 'plugin' | 'krew', string>;

/** Runs `npm run release` unless it has been run on this code, and gives the files' paths. */
export function buildRelease(): Promise<Release> {
  const [directory, built] = [join(paths.release, 'out'), join(paths.release, 'fingerprint')];
  return withLock(`${paths.release}.lock`, async () => {
    const wanted = await fingerprint();
    if (!existsSync(built) || readFileSync(built, 'utf8') !== wanted) await build(directory);
    writeFileSync(built, wanted);
    const files = readFileSync(join(directory, 'SHA256SUMS'), 'utf8').match(/(?<= {2}).+/g) ?? [];
    const file = (start: string): string =>
      join(directory, files.find((name) => name.startsWith(start)) ?? start);
    return {
      directory,
      ...{ image: file('hpcjob-operator-image'), chart: file('chart/'), npm: file('npm/') },
      ...{ plugin: file('kubectl-hpc'), krew: file('hpc.yaml') },
    };
  });
}

/** Builds another checkout's image, once the release is built. Gives its archive. */
export async function buildOtherImage(source: string, tag: string): Promise<string> {
  const archive = join(paths.release, `${tag}.tar`);
  if (!existsSync(archive)) await buildImage({ source, tag, base: BASE, archive, env });
  return archive;
}
