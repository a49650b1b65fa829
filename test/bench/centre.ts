// All of a centre's jobs at once, in a hundred namespaces.
import { expectQueued } from './burst.js';
import { PARKED, repeat, seconds, until } from './harness.js';
import { peakMb, residentMb } from './process-figures.js';

const NAMESPACES = 100;

export async function measureCentre(bench, { jobs }) {
  const { sandbox } = bench;
  const namespaces = await repeat(NAMESPACES, () => bench.newNamespace());
  const total = NAMESPACES * jobs;
  await sandbox.stopOperator();
  await Promise.all(namespaces.map((namespace) => bench.createJobs(namespace, jobs, PARKED)));
  const centreBurst = await seconds(async () => {
    await bench.startOperator();
    await until('every status', async () => (await bench.metric('hpcjob_jobs', 'Queued')) >= total, 5000);
  });
  await expectQueued(bench, total);
  await bench.calm();
  const [centreResident, centrePeak] = [residentMb, peakMb].map((read) => read(sandbox.operatorPid()));
  await sandbox.stopOperator();
  const centreRestart = await seconds(() => Promise.all([bench.startOperator(), bench.admit(namespaces[0])]));
  return { centreBurst, centreResident, centrePeak, centreRestart };
}
