import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { paths } from '../../sandbox/paths.js';
import { startSiteService, stopSiteService } from '../../sandbox/site/services.js';

const ROOT = '/scratch/faults';
export const RUNS = `${ROOT}/runs`;
/** A tmpfs of its own, so that filling it fills nothing else. */
export const WORK_DIR = '/mnt/faults';
export const SETUP = [`export PATH=${ROOT}/bin:$PATH`];

/** The payloads only sleep, and thousands must pass in minutes. */
const CPUS_PER_NODE = 48;
const WRAPPED = ['sbatch', 'sacct', 'tail', 'sha256sum'];
const outside = (path) => join(paths.site, path);

/** The sandbox's site, fitted out for faults. */
export class Site {
  private readonly seen = new Set();

  constructor(readonly sandbox) {}

  async shell(line, options = {}) {
    return (await this.sandbox.exec(['bash', '-ec', line], options)).stdout.trim();
  }

  async prepare(jobs) {
    const { user } = this.sandbox;
    await this.shell(
      `mkdir -p ${ROOT}/{bin,armed,sprung} ${WORK_DIR}
       cat > ${ROOT}/wrapper && chmod 755 ${ROOT}/wrapper
       for name in ${WRAPPED.join(' ')}; do ln -s ../wrapper ${ROOT}/bin/$name; done
       touch ${RUNS}
       mount -t tmpfs -o size=${64 * 1024 + jobs * 128}k tmpfs ${WORK_DIR}
       chown -R ${user} ${ROOT} ${WORK_DIR}
       /opt/sandbox/canaries.sh plant ${user} ${WORK_DIR}
       sed -Ei 's/^MinJobAge=.*/MinJobAge=2/; s/(CPUs|CoresPerSocket)=16/\\1=${CPUS_PER_NODE}/g' /etc/slurm/slurm.conf`,
      { input: readFileSync(new URL('wrapper.sh', import.meta.url)) },
    );
    const daemons = ['slurmctld', 'slurmd-n1', 'slurmd-n2'];
    for (const daemon of daemons) await stopSiteService(daemon);
    for (const daemon of daemons) await startSiteService(daemon);
  }

  /** Sets a trap of wrapper.sh. Gives a probe which, once it has sprung, gives the function that lets it go. */
  arm(trap) {
    rmSync(outside(`${ROOT}/${trap}.argument`), { force: true });
    writeFileSync(outside(`${ROOT}/armed/${trap}`), '');
    return () => {
      const sprung = readdirSync(outside(`${ROOT}/sprung`)).find(
        (name) => name.startsWith(`${trap}.`) && !this.seen.has(name),
      );
      if (!sprung) return undefined;
      this.seen.add(sprung);
      return () => {
        rmSync(outside(`${ROOT}/sprung/${sprung}`));
        this.seen.delete(sprung);
      };
    };
  }

  /** The last argument of the command that a trap last held. */
  held(trap) {
    const file = outside(`${ROOT}/${trap}.argument`);
    return existsSync(file) ? readFileSync(file, 'utf8').trim() : '';
  }

  async deadCanaries() {
    return (await this.shell('/opt/sandbox/canaries.sh missing')).split('\n').filter(Boolean);
  }

  records() {
    return readFileSync(outside(RUNS), 'utf8');
  }

  /** Undefined while the controller doesn't answer. */
  async queue() {
    const { code, stdout } = await this.sandbox.exec(['squeue', '-h', '-t', 'all', '-o', '%A %T %N %Z'], {
      check: false,
    });
    if (code !== 0) return undefined;
    return stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split(' '))
      .map(([id, state, node, workDir]) => ({ id: Number(id), state, node, workDir }));
  }
}
