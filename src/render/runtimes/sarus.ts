import { readBeside } from '../read-beside.js';
import type { Runtime } from './runtime.js';

/** Images live in the account's own repository, and always get a writable overlay. */
export const sarus: Runtime = {
  shell: readBeside('sarus.sh', import.meta.url),
  program: 'sarus',
  detect: 'sarus --version',
  honours: ['writable', 'ownUser', 'hiddenHome', 'pullSecrets', 'digest', 'volumes', 'elementVolumes'],
  format: () => 'sarus',
  unmountable: /[,=]/,
};
