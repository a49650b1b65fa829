import { readBeside } from '../read-beside.js';
import { type Runtime, USUAL } from './runtime.js';

export const apptainer: Runtime = {
  shell: readBeside('apptainer.sh', import.meta.url),
  program: 'apptainer',
  detect: 'apptainer --version',
  honours: [...USUAL, 'prepare'],
  format: () => 'sif',
  unmountable: /[,:"\\]/,
  gpuArgs: { nvidia: ['--nv'], amd: ['--rocm'] },
};

export const singularity: Runtime = { ...apptainer, program: 'singularity', detect: 'singularity --version' };
