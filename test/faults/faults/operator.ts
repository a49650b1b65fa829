import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE } from '../../support/operator-probe.js';

/** A real takeover comes later than this, by when the old leader knows that its Lease may have lapsed. */
const FREEZE_MS = 11_000;
const HOUR_MS = 3_600_000;

const atSite = (trap) => (rig) => rig.site.arm(trap);
const atWrite = (when, path, body) => (rig) =>
  rig.apiProxy.arm(when, (write) => path.test(write.path) && body.test(write.body));

const JOB = /\/hpcjobs\/[^/]+$/;
const STATUS = /\/hpcjobs\/[^/]+\/status/;
const LEDGER = /\/computeusages/;

/** Each sets a trap, and gives a probe which, once the operator is caught there, gives the trap's release. */
const STEPS = {
  'at any moment': () => () => () => {},
  'after the finalizer is stored': atWrite('after', JOB, /"finalizers":\["/),
  'before sbatch': atSite('before-sbatch'),
  'after sbatch': atSite('after-sbatch'),
  'before the Slurm id is stored': atWrite('before', STATUS, /"phase":"Queued"/),
  'after sacct': atSite('after-sacct'),
  'while the log is read': atSite('before-tail'),
  'while artifacts are listed': atSite('before-sha256sum'),
  'before the charge is stored': atWrite('before', LEDGER, /"entries"/),
  'after the charge is stored': atWrite('after', LEDGER, /"entries"/),
  'before the final phase is stored': atWrite('before', STATUS, /"phase":"(Succeeded|Failed|Cancelled)"/),
  'before the finalizer is removed': atWrite('before', JOB, /"finalizers":(\[\]|null)/),
};

async function catchLeader(rig, step) {
  await rig.until('a leader', () => rig.replicas.leader);
  const release = await rig.lure(`the operator ${step}`, STEPS[step](rig));
  return { release, leader: await rig.until('a leader', () => rig.replicas.leader) };
}

const kill = (step) => ({
  name: `kill -9 ${step}`,
  needs: ['operator'],
  async strike(rig) {
    const { release, leader } = await catchLeader(rig, step);
    await rig.replicas.depose(leader, 'SIGKILL');
    release(false);
  },
});

/** What was on its way arrives at the thaw, by when a successor has been at work. */
const freeze = (step) => ({
  name: `freeze ${step}`,
  needs: ['operator'],
  async strike(rig) {
    const { release, leader } = await catchLeader(rig, step);
    await rig.replicas.depose(leader, 'SIGSTOP');
    rig.linger(async () => {
      await sleep(FREEZE_MS);
      release(true);
      leader.child.kill('SIGCONT');
    });
  },
});

const clock = (way, offsetMs) => ({
  name: `the operator's clock an hour ${way}`,
  needs: ['clock'],
  async strike(rig) {
    rig.replicas.setClockOffset(offsetMs);
    await rig.until('the Lease to show the wrong time', async () => {
      const { spec } = await rig.api.get(LEASE);
      return Math.abs(Date.parse(spec.renewTime) - Date.now() - offsetMs) < HOUR_MS / 2;
    });
    await sleep(5000);
    rig.replicas.setClockOffset(0);
  },
});

export const OPERATOR_FAULTS = [
  ...Object.keys(STEPS).flatMap((step) => [kill(step), freeze(step)]),
  clock('ahead', HOUR_MS),
  clock('behind', -HOUR_MS),
];
