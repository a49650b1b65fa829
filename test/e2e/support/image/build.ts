import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from '../../../sandbox/host/cache.js';
import { installMissing, pathWithSbin } from '../../../sandbox/host/requirements.js';
import { withLock } from '../../../sandbox/host/lock.js';
import { run, runLogged } from '../../../sandbox/host/run.js';
import { checkout, logFile, paths } from '../../../sandbox/paths.js';
import { step } from '../../../sandbox/progress.js';

const script = fileURLToPath(new URL('base.sh', import.meta.url));
const env = { ...process.env, PATH: pathWithSbin() };

async function baseRoot() {
  const entry = await cached('node-base', [process.version, readFileSync(script, 'utf8')], (dir) => {
    const unshare = ['unshare', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
    const argv = [...unshare, 'bash', script, join(dir, 'root'), process.execPath];
    return step('Making a base image', '40 s, once', () => runLogged({ argv, env }, logFile('image')));
  });
  return join(entry, 'root');
}

/** Builds the Dockerfile with buildah's storage in `dir`. Gives the image's files and its configuration. */
async function build(dir) {
  await installMissing({ buildah: 'buildah', runc: 'runc', debootstrap: 'debootstrap' });
  // vfs mounts nothing, so removing the directory removes everything.
  const storage = ['--storage-driver=vfs', `--root=${dir}/storage`, `--runroot=${dir}/run`];
  const buildah = async (...args) =>
    (await run({ argv: ['buildah', ...storage, ...args], env })).stdout.trim();

  const root = await baseRoot();
  return step('Building the image', '1 min', async () => {
    const base = await buildah('from', 'scratch');
    await buildah('copy', base, root, '/');
    await buildah('config', '--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin', base);
    await buildah('commit', '--rm', base, 'localhost/base');

    const options = ['--isolation=chroot', '--pull-never', '--build-arg=BASE_IMAGE=localhost/base'];
    await buildah('build', ...options, '--tag=localhost/operator', checkout);
    const { OCIv1 } = JSON.parse(await buildah('inspect', '--type=image', 'localhost/operator'));
    const container = await buildah('from', '--pull-never', 'localhost/operator');
    return { root: await buildah('mount', container), config: OCIv1.config };
  });
}

export const imageDir = join(paths.dir, 'image');

/** Gives the image that is in `imageDir`, building it unless that was done ahead. Its user removes the directory. */
export function buildImage() {
  const built = join(imageDir, 'built.json');
  return withLock(`${imageDir}.lock`, async () => {
    if (!existsSync(built)) {
      rmSync(imageDir, { recursive: true, force: true });
      mkdirSync(imageDir);
      writeFileSync(built, JSON.stringify(await build(imageDir)));
    }
    return JSON.parse(readFileSync(built, 'utf8'));
  });
}
