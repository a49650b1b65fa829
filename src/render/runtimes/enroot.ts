import { DOCKER_HUB } from '../container/image.js';
import { readBeside } from '../read-beside.js';
import { type Runtime, USUAL } from './runtime.js';

/** Also pulls and builds for Pyxis and the Container Engine, which run on it. */
export const enroot: Runtime = {
  shell: readBeside('enroot.sh', import.meta.url),
  program: 'enroot',
  detect: 'enroot version',
  honours: [...USUAL, 'prepare'],
  format: () => 'enroot',
  // Enroot 3 reads neither `registry/image` nor `@sha256:`. This form works on 3 and 4.
  spell: ({ registry, repository, tag, digest }) =>
    `docker://${registry === DOCKER_HUB ? 'registry-1.docker.io' : registry}#${repository}:${digest ?? tag}`,
  hookVariables: /^(NVIDIA|MELLANOX)_/,
  // Mounts become lines of an fstab, with variables expanded and no escape.
  unmountable: /[\s,:#$\\]/,
};
