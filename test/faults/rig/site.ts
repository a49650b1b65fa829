import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { paths } from '../../sandbox/paths.js';

/** Where the traps are, which the host reaches too. */
const SHARED = '/scratch/faults';
/** The same, by a path that the production login node doesn't cache. */
export const ROOT = '/mnt/faults';
export const RUNS = `${ROOT}/runs`;
/** A tmpfs of its own, so that filling it fills nothing else. */
export const WORK_DIR = '/scratch/faults-site/work';
export const SETUP = [`export PATH=${ROOT}/bin:$PATH`];

/** The payloads only sleep, and thousands must pass in minutes. */
const CORES_PER_NODE = 48;
const WRAPPED = ['sbatch', 'sacct', 'tail', 'sha256sum'];
const outside = (path) => join(paths.site, path.replace(ROOT, SHARED));

/** The sandbox's site, fitted out for faults. */
export class Site {
  private readonly seen = new Set();

  constructor(readonly sandbox) {}

  async shell(line, options = {}) {
    return (await this.sandbox.exec(['bash', '-ec', line], options)).stdout.trim();
  }

  async prepare(jobs) {
    const { user, threadsPerCore } = this.sandbox;
    // Mounts spread from the plain site to the production site, and not back.
    await this.shell(
      `mkdir -p ${SHARED}/{bin,armed,sprung} ${ROOT} ${WORK_DIR}
       mount --bind ${SHARED} ${ROOT}
       cat > ${ROOT}/wrapper && chmod 755 ${ROOT}/wrapper
       for name in ${WRAPPED.join(' ')}; do ln -s ../wrapper ${ROOT}/bin/$name; done
       touch ${RUNS}
       mount -t tmpfs -o size=${96 * 1024 + jobs * 192}k tmpfs ${WORK_DIR}
       chown -R ${user} ${ROOT} ${WORK_DIR}
       /opt/sandbox/canaries.sh plant ${user} ${WORK_DIR}`,
      { site: 'plain', input: readFileSync(new URL('wrapper.sh', import.meta.url)) },
    );
    const size = `CPUs=${CORES_PER_NODE * threadsPerCore} CoresPerSocket=${CORES_PER_NODE} ThreadsPerCore=${threadsPerCore}`;
    // A requeued job waits for its credential to expire, which by default takes two minutes.
    await this.shell(
      `sed -i -e 's/^MinJobAge=.*/MinJobAge=2\\nAuthInfo=cred_expire=20/' \\
        -e 's/^NodeName=DEFAULT.*/NodeName=DEFAULT Sockets=1 ${size} RealMemory=200000/' /etc/slurm/slurm.conf`,
    );
    const daemons = ['slurmctld', 'slurmd-n1', 'slurmd-n2'];
    for (const daemon of daemons) await this.sandbox.stopService(daemon);
    for (const daemon of daemons) await this.sandbox.startService(daemon);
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
