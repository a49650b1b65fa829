import { DOCKER_HUB } from '../container/image.js';
import { readBeside } from '../read-beside.js';
import type { Runtime } from './runtime.js';

/** Images live in the site's gateway and are read-only, and a mount point must already be in the image. */
export const shifter: Runtime = {
  shell: readBeside('shifter.sh', import.meta.url),
  program: 'shifter',
  detect: 'command -v shifter >/dev/null',
  honours: ['readOnly', 'ownUser'],
  format: () => 'shifter',
  spell: ({ registry, repository, tag }) =>
    `docker:${registry === DOCKER_HUB ? repository.replace(/^library\//, '') : `${registry}/${repository}`}:${tag}`,
  // It drops any other character without a word, and so would mount another path.
  unmountable: /[^\w.+/-]/,
  seesSite: true,
};
