import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../../sandbox/host/cache.js';
import { installMissing } from '../../sandbox/host/requirements.js';
import { run } from '../../sandbox/host/run.js';
import { sandbox } from './kube.js';

const REQUIREMENT =
  'podman-hpc==1.2.2 --hash=sha256:e83201400609e82eabf7aae0503ad36f2fbb34e70bcc0f12ea3ff19788af8d79';

/** Installs the real podman-hpc at the site, and gives its entry for a cluster's `runtimes`. */
export async function installPodmanHpc() {
  const directory = await cached('podman-hpc', [REQUIREMENT], async (into) => {
    await installMissing({ pip: 'python3-pip' });
    writeFileSync(join(into, 'requirements'), REQUIREMENT);
    await run({ argv: ['pip', 'download', '--no-deps', '-d', into, '-r', join(into, 'requirements')] });
  });
  const wheel = readdirSync(directory).find((name) => name.endsWith('.whl'));
  const input = readFileSync(join(directory, wheel), 'base64');
  await sandbox.exec(['sh', '-c', 'base64 -d | /opt/sandbox/podman-hpc.sh'], { input });
  return { path: '/opt/podman-hpc/bin', gpuArgs: [] };
}
