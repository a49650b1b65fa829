import { expect } from 'vitest';
import { waitFor } from '../../sandbox/index.js';
import { entriesIn } from '../../support/ledger-entries.js';
import { applyCluster } from './clusters.js';
import { API, API_VERSION, apply, read } from './kube.js';
import { accountedRuns } from './site.js';
import { Watched } from './watched.js';

export class Quota extends Watched {
  constructor(namespace, name) {
    super(`${API}/namespaces/${namespace}/computequotas/${name}`);
  }

  async status(holds) {
    return (await this.until(holds)).status;
  }
}

/** Total by default, so that no test depends on the date. */
export async function applyQuota(namespace, spec, name = 'budget') {
  await apply({
    apiVersion: API_VERSION,
    kind: 'ComputeQuota',
    metadata: { name, namespace },
    spec: { period: 'Total', ...spec },
  });
  return new Quota(namespace, name);
}

/** Every entry that is stored for a namespace, repeats included. */
export async function ledgerEntries(namespace) {
  const { items } = await read(`${API}/computeusages`);
  return entriesIn(items).filter((entry) => entry.namespace === namespace);
}

/** Rates under which a job costs one compute minute each second. */
export const MINUTE_A_SECOND = [{ factor: 60 }];

/** The name of a new cluster with those rates. */
export const costly = async (spec = {}) => (await applyCluster({ rates: MINUTE_A_SECOND, ...spec })).name;

/** Compares the ledger with sacct's runs, and gives its entries. `rate` gives a run's; by default, Slurm's billing. */
export async function expectChargedAsAccounted(namespace, rate = ({ cpus }) => cpus) {
  const entries = await ledgerEntries(namespace);
  const runs = (await accountedRuns(`/${namespace}/`)).filter(({ start }) => start > 0);
  expect(
    entries
      .map((entry) => [
        entry.slurmId,
        Date.parse(entry.start) / 1000,
        entry.elapsedSeconds,
        entry.minutes.toFixed(6),
      ])
      .sort(),
  ).toEqual(
    runs
      .map((run) => [run.slurmId, run.start, run.elapsed, ((run.elapsed * rate(run)) / 60).toFixed(6)])
      .sort(),
  );
  return entries;
}

/** The same on a `costly` cluster, once the ledger has `count` entries. Gives their seconds. */
export async function expectLedgerToMatchSacct(namespace, count) {
  await waitFor(`${count} entries`, async () => (await ledgerEntries(namespace)).length >= count, {
    timeoutMs: 120_000,
    intervalMs: 500,
  });
  const entries = await expectChargedAsAccounted(namespace, () => 60);
  const seconds = entries.reduce((total, { elapsedSeconds }) => total + elapsedSeconds, 0);
  expect(seconds).toBeGreaterThan(0);
  return seconds;
}
