// All of a centre's jobs at once, in a hundred namespaces.
import { burst } from './burst.js';
import { repeat, seconds } from './harness.js';
import { peakMb, residentMb } from './process-figures.js';

const NAMESPACES = 100;

export async function measureCentre(bench, { jobs }) {
  const { sandbox } = bench;
  const namespaces = await repeat(NAMESPACES, () => bench.newNamespace());
  const { inStatus: centreBurst } = await burst(bench, namespaces, jobs);
  await bench.calm();
  const [centreResident, centrePeak] = [residentMb, peakMb].map((read) => read(sandbox.operatorPid()));
  await sandbox.stopOperator();
  const centreRestart = await seconds(() => Promise.all([bench.startOperator(), bench.admit(namespaces[0])]));
  return { centreBurst, centreResident, centrePeak, centreRestart };
}
