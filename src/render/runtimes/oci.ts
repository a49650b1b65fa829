import { readBeside } from '../read-beside.js';
import { type Runtime, USUAL } from './runtime.js';

/** Slurm's own --container, which runs a bundle with the OCI runtime that oci.conf names. */
export const oci: Runtime = {
  shell: readBeside('oci.sh', import.meta.url),
  program: 'skopeo',
  detect:
    '[[ $(scontrol show config) =~ SLURM_CONF\\ +=\\ ([^[:space:]]+)/ && -e ${BASH_REMATCH[1]}/oci.conf ]]',
  honours: USUAL.filter((feature) => feature !== 'writable' && feature !== 'ownUser'),
  format: () => 'rootfs',
};
