import { KUBERNETES_FAULTS } from './kubernetes.js';
import { OPERATOR_FAULTS } from './operator.js';
import { SLURM_FAULTS } from './slurm.js';
import { SSH_FAULTS } from './ssh.js';
import { STORAGE_FAULTS } from './storage.js';

/** `strike` returns only once the fault has been seen to strike. Two that need the same thing never overlap. */
export const FAULTS = [
  ...OPERATOR_FAULTS,
  ...SSH_FAULTS,
  ...SLURM_FAULTS,
  ...KUBERNETES_FAULTS,
  ...STORAGE_FAULTS,
];
