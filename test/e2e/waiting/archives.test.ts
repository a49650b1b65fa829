import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { installMissing } from '../../sandbox/host/requirements.js';
import { run } from '../../sandbox/host/run.js';
import { waitFor } from '../../sandbox/index.js';
import { checkout } from '../../sandbox/paths.js';
import { anEntry } from '../../support/builders.js';
import { removeArchives, restore } from '../support/backups.js';
import { applyJob } from '../support/jobs.js';
import { API, API_VERSION, client, newNamespace, read, sandbox } from '../support/kube.js';
import { pluginEnv } from '../support/plugin.js';
import { applyQuota, costly, expectLedgerToMatchSacct, ledgerEntries } from '../support/quotas.js';

await installMissing({ jq: 'jq' });

const CRD = 'crd/computeusages.hpcjob.dev';
const SPEC = '/spec/versions/0/schema/openAPIV3Schema/properties/spec';
const EAGER = { args: ['--ledger-plain-runs=200'] };

const ledger = async () => (await read(`${API}/computeusages`)).items;
const plainOnes = async () => (await ledger()).filter(({ metadata }) => metadata.name.startsWith('segment-'));
const shell = async (line) =>
  (await run({ argv: ['bash', '-o', 'pipefail', '-c', line], env: pluginEnv })).stdout;

/** Waits until the API server has taken it up. A watch that is open goes on by the former schema for some seconds. */
async function setSchema(value) {
  await sandbox.kubectl([
    'patch',
    CRD,
    '--type=json',
    '-p',
    JSON.stringify([{ op: 'replace', path: SPEC, value }]),
  ]);
  const spec = { format: 2, sequence: 1, archive: { first: 1, index: '', runs: '' } };
  const body = { apiVersion: API_VERSION, kind: 'ComputeUsage', metadata: { name: 'probe' }, spec };
  const kept = async () =>
    (await client.request({ method: 'POST', path: `${API}/computeusages?dryRun=All`, body })).spec;
  await waitFor(
    'the schema to be in use',
    async () => 'archive' in (await kept()) === 'archive' in value.properties,
  );
}

/** With the operator stopped, adds two full segments of runs of one minute. */
async function fill(namespace) {
  const last = Math.max(0, ...(await ledger()).map(({ spec }) => spec.sequence));
  const start = new Date(Date.now() - 3_600_000).toISOString().replace(/\.\d+/, '');
  for (const sequence of [last + 1, last + 2]) {
    await restore({
      apiVersion: API_VERSION,
      kind: 'ComputeUsage',
      metadata: { name: `segment-${String(sequence).padStart(8, '0')}` },
      spec: {
        format: 1,
        sequence,
        entries: Array.from({ length: 200 }, () => anEntry(start, 1, { namespace })),
      },
    });
  }
}

afterEach(async () => {
  await sandbox.stopOperator();
  await removeArchives();
  await sandbox.startOperator();
});

it('archived runs count in quotas and reports, can be read with jq, and are not charged again', async () => {
  const [ns, other, cluster] = await Promise.all([newNamespace('archive'), newNamespace('filler'), costly()]);
  const own = await applyQuota(ns, { minutes: 1000 });
  const job = await applyJob(ns, { cluster, script: 'sleep 1', array: { indexes: '0-2' } });
  await job.settled();
  const seconds = await expectLedgerToMatchSacct(ns, 3);
  const entries = await ledgerEntries(ns);
  const report = () => shell(`kubectl hpc usage -n ${ns} --by run --period all -o csv`);
  const reported = await report();
  await sandbox.stopOperator();
  await fill(other);
  await sandbox.startOperator(EAGER);
  await waitFor('one plain segment to be left', async () => (await plainOnes()).length === 1);

  // A new process sweeps accounting, and finds those runs again, before it admits the next job.
  await sandbox.stopOperator();
  await sandbox.startOperator(EAGER);
  expect(await report()).toBe(reported);
  const recipe = /```sh\n([^`]*gunzip[^`]*)```/.exec(
    readFileSync(join(checkout, 'docs/quotas.md'), 'utf8'),
  )[1];
  expect(JSON.parse(await shell(`{ ${recipe.replaceAll('vision', ns)} } | jq -s .`))).toEqual(entries);
  await (await applyJob(ns, { cluster, script: 'sleep 1' })).settled();
  const inAll = await expectLedgerToMatchSacct(ns, 4);
  expect(inAll).toBeGreaterThan(seconds);
  await own.status(({ usedMinutes }) => usedMinutes === inAll);
  await (await applyQuota(other, { minutes: 1000 })).status(({ usedMinutes }) => usedMinutes === 400);

  const { name } = (await ledger()).find(({ spec }) => spec.archive).metadata;
  const edit = ['patch', `computeusage/${name}`, '--type=merge', '-p', '{"spec":{"archive":{"runs":""}}}'];
  await expect(sandbox.kubectl(edit)).rejects.toThrow("an archive can't be changed");
});

it('under a CRD that is too old for archives, no segment is deleted', async () => {
  const { spec } = JSON.parse((await sandbox.kubectl(['get', CRD, '-o', 'json'])).stdout).spec.versions[0]
    .schema.openAPIV3Schema.properties;
  await sandbox.stopOperator();
  await fill('filler');
  const before = (await plainOnes()).map(({ metadata }) => metadata.name);
  const { archive, ...properties } = spec.properties;
  await setSchema({ type: 'object', properties });
  try {
    await sandbox.startOperator(EAGER);
    await waitFor('the refusal', () =>
      /unknown field \W+spec.archive/.test(readFileSync(sandbox.operatorLog, 'utf8')),
    );
    expect((await ledger()).map(({ metadata }) => metadata.name)).toEqual(expect.arrayContaining(before));
  } finally {
    await sandbox.stopOperator();
    await setSchema(spec);
  }
  await sandbox.startOperator(EAGER);
  await waitFor('one plain segment to be left', async () => (await plainOnes()).length === 1);
});
