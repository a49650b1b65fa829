import { readBeside } from '../read-beside.js';
import { enroot } from './enroot.js';
import type { Runtime } from './runtime.js';

export const pyxis: Runtime = {
  ...enroot,
  shell: `${enroot.shell}\n${readBeside('pyxis.sh', import.meta.url)}`,
  detect: '[[ $(srun --help) == *--container-image* ]]',
};
