// All of a centre's jobs at once.
import { burst } from './burst.js';
import { seconds } from './harness.js';
import { peakMb, residentMb } from './process-figures.js';

export async function measureCentre(bench, { jobs }) {
  const namespace = await bench.newNamespace();
  const { inStatus } = await burst(bench, namespace, jobs * 100);
  await bench.calm();
  const { sandbox } = bench;
  const [centreResident, centrePeak] = [residentMb, peakMb].map((read) => read(sandbox.operatorPid()));
  await sandbox.stopOperator();
  const centreRestart = await seconds(() => Promise.all([bench.startOperator(), bench.admit(namespace)]));
  return { centreBurst: inStatus, centreResident, centrePeak, centreRestart };
}
