import { once } from 'node:events';
import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { pki } from '../../faults/rig/api.js';
import { waitFor } from '../../sandbox/index.js';
import { applyJob } from '../support/jobs.js';
import { apply, client, newNamespace } from '../support/kube.js';
import { costly, expectLedgerToMatchSacct, ledgerEntries } from '../support/quotas.js';
import { exists, gatedPayload } from '../support/site.js';

/** A webhook that keeps the namespace's deletions waiting, after the API server has looked for finalizers. */
async function slowDeletions(namespace) {
  const seen = { trials: 0, deletions: 0 };
  let letGo;
  const gate = new Promise((resolve) => (letGo = resolve));
  const tls = { cert: pki('apiserver.crt'), key: pki('apiserver.key') };
  const server = createServer(tls, async (incoming, outgoing) => {
    const { request, ...review } = await json(incoming);
    seen[request.dryRun ? 'trials' : 'deletions']++;
    if (!request.dryRun) await gate;
    outgoing.setHeader('content-type', 'application/json');
    outgoing.end(JSON.stringify({ ...review, response: { uid: request.uid, allowed: true } }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const apiVersion = 'admissionregistration.k8s.io/v1';
  const webhook = {
    name: 'slow.example.org',
    clientConfig: {
      url: `https://127.0.0.1:${server.address().port}`,
      caBundle: Buffer.from(pki('ca.crt')).toString('base64'),
    },
    rules: [
      { apiGroups: ['hpcjob.dev'], apiVersions: ['*'], operations: ['DELETE'], resources: ['hpcjobs'] },
    ],
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
    admissionReviewVersions: ['v1'],
    sideEffects: 'None',
    timeoutSeconds: 30,
  };
  await apply({
    apiVersion,
    kind: 'ValidatingWebhookConfiguration',
    metadata: { name: namespace },
    webhooks: [webhook],
  });
  onTestFinished(async () => {
    await client.request({
      method: 'DELETE',
      path: `/apis/${apiVersion}/validatingwebhookconfigurations/${namespace}`,
    });
    server.close().closeAllConnections();
  });
  return { seen, letGo };
}

it("removes the directory of a job whose deletion didn't wait for its finalizer", async () => {
  const ns = await newNamespace('overtaken');
  const [payload, cluster, { seen, letGo }] = await Promise.all([
    gatedPayload(),
    costly(),
    slowDeletions(ns),
  ]);
  const script = `sleep 1; ${payload.script}`;
  const job = await applyJob(ns, { cluster, script, suspend: true });
  const remove = (query = '') => client.request({ method: 'DELETE', path: job.path + query });
  await waitFor('the webhook', async () => (await remove('?dryRun=All')) && seen.trials > 0);

  const deletion = remove();
  await waitFor('the deletion to begin', () => seen.deletions > 0);
  await job.patch({ spec: { suspend: false } });
  await payload.started();
  const { slurm } = await job.status((status) => status.slurm);
  letGo();
  expect(await deletion).toMatchObject({ kind: 'Status', status: 'Success' });

  await expectLedgerToMatchSacct(ns, 1);
  expect(await ledgerEntries(ns)).toMatchObject([{ name: job.name }]);
  await waitFor('its directory to go', async () => !(await exists(slurm.workDir)));
});
