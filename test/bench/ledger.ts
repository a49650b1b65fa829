import { randomUUID } from 'node:crypto';
import { isStatus } from '../../src/kube/client.js';
import { API } from './harness.js';

const SEGMENT = 200;

/** Adds that many runs of the last few days to the ledger. */
export async function fillLedger(bench, namespace, entries) {
  const { items } = await bench.client.request({ method: 'GET', path: `${API}/computeusages` });
  const first = Math.max(0, ...items.map(({ spec }) => spec.sequence));
  const time = (ago) => new Date(Date.now() - ago * 1000).toISOString().replace(/\.\d+/, '');
  const entry = (at) => ({
    uid: randomUUID(),
    attempt: 1,
    name: `earlier-${at}`,
    namespace,
    project: `project-${at % 7}`,
    cluster: 'sandbox',
    slurmId: String(1_000_000 + at),
    start: time(200_000 - at),
    end: time(200_000 - at - 60),
    elapsedSeconds: 60,
    partition: 'debug',
    allocation: { nodes: 1, cpus: 1, memoryMi: 100, gpus: 0, billing: 1 },
    rate: 1,
    minutes: 1,
  });
  const segment = (sequence) =>
    bench.create(
      '/computeusages',
      'ComputeUsage',
      { name: `segment-${String(sequence).padStart(8, '0')}` },
      {
        format: 1,
        sequence,
        entries: Array.from({ length: SEGMENT }, (_, at) => entry(sequence * SEGMENT + at)),
      },
    );
  for (let sequence = first + 1, left = entries; left > 0; sequence++) {
    try {
      await segment(sequence);
      left -= SEGMENT;
    } catch (error) {
      // The operator has made that one meanwhile.
      if (!isStatus(error, 409)) throw error;
    }
  }
}
