import { readBeside } from '../read-beside.js';
import { type Runtime, USUAL } from './runtime.js';

export const podman: Runtime = {
  shell: readBeside('podman.sh', import.meta.url),
  program: 'podman',
  detect: 'podman --version',
  honours: USUAL,
  format: () => 'rootfs',
  unmountable: /[,:]/,
  gpuArgs: { nvidia: ['--device=nvidia.com/gpu=all'], amd: ['--device=/dev/kfd', '--device=/dev/dri'] },
};

/** It keeps squashed images in a store of its own, which every node reads. */
export const podmanHpc: Runtime = {
  ...podman,
  shell: `${podman.shell}\n${readBeside('podman-hpc.sh', import.meta.url)}`,
  program: 'podman-hpc',
  detect: 'command -v podman-hpc >/dev/null',
  honours: USUAL.filter((feature) => feature !== 'siteImage'),
  format: () => 'podman-hpc',
  gpuArgs: { nvidia: ['--gpu'], amd: ['--gpu'] },
};
