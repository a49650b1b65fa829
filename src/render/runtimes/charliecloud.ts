import { readBeside } from '../read-beside.js';
import { type Runtime, USUAL } from './runtime.js';

export const charliecloud: Runtime = {
  shell: readBeside('charliecloud.sh', import.meta.url),
  program: 'ch-run',
  detect: 'ch-run --version',
  honours: [...USUAL, 'prepare', 'dockerfile'],
  format: (settings) => `charliecloud-${settings.charliecloud?.format ?? 'directory'}`,
  unmountable: /:/,
};
