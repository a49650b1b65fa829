import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { chart, helm } from '../sandbox/kubernetes/helm.js';
import { everything, objectsIn, ofKind, render } from './support/chart.js';
import { temporaryDir } from './support/temporary.js';

const read = (file) => readFileSync(file, 'utf8');
const podSpec = async (values) => ofKind(await render(values), 'Deployment')[0].spec.template.spec;

it.each([
  ['its defaults', {}],
  ['every option', everything],
])('passes helm lint with %s', async (_, values) => {
  const { stdout } = await helm(['lint', '--strict', chart, '--values=-'], { input: JSON.stringify(values) });
  expect(stdout).toContain('0 chart(s) failed');
});

it("has the package's version", () => {
  const { version } = JSON.parse(read('package.json'));
  expect(parse(read(join(chart, 'Chart.yaml')))).toMatchObject({ version, appVersion: version });
});

it('carries every CRD unchanged through helm package', async () => {
  const dir = temporaryDir();
  await helm(['package', chart, `--destination=${dir}`]);
  const packaged = ofKind(await render({}, join(dir, readdirSync(dir)[0])), 'CustomResourceDefinition');
  const specs = (crds) => Object.fromEntries(crds.map(({ metadata, spec }) => [metadata.name, spec]));
  expect(specs(packaged)).toEqual(specs(readdirSync('crds').map((name) => parse(read(`crds/${name}`)))));
});

it.each([
  ['replicaCount', { replicaCount: 3 }],
  ['logLevel', { logLevel: 'verbose' }],
  ['installationId', { installationId: 'Has Spaces' }],
  ['ledgerRetentionDays', { ledgerRetentionDays: 7 }],
  ['ledgerPlainRuns', { ledgerPlainRuns: 7 }],
  ['url', { proxy: { url: 'http://proxy:31x28' } }],
  ['digest', { image: { digest: 'latest' } }],
  ['enable', { networkPolicy: { enable: true } }],
])('refuses a wrong %s', async (name, values) => {
  await expect(render(values)).rejects.toThrow(new RegExp(`schema[^]*${name}`));
});

it('passes its values to the Pod', async () => {
  const digest = `sha256:${'a'.repeat(64)}`;
  const scheduling = {
    imagePullSecrets: [{ name: 'pull' }],
    priorityClassName: 'high',
    nodeSelector: { pool: 'system' },
    tolerations: [{ operator: 'Exists' }],
  };
  const pod = await podSpec({
    ...scheduling,
    image: { repository: 'example.org/operator', tag: 'unused', digest },
    installationId: '123',
    ledgerRetentionDays: 90,
    ledgerPlainRuns: 2_000_000,
    extraEnv: [{ name: 'TZ', value: 'UTC' }],
  });
  expect(pod).toMatchObject({ ...scheduling, containers: [{ image: `example.org/operator@${digest}` }] });
  expect(pod.containers[0].env).toEqual(
    expect.arrayContaining([
      { name: 'HPCJOB_OPERATOR_INSTALLATION_ID', value: '123' },
      { name: 'HPCJOB_OPERATOR_LEDGER_RETENTION_DAYS', value: '90' },
      { name: 'HPCJOB_OPERATOR_LEDGER_PLAIN_RUNS', value: '2000000' },
      { name: 'TZ', value: 'UTC' },
    ]),
  );
});

it('gives the Pod a CA bundle, a proxy and more volumes', async () => {
  const { volumes, containers } = await podSpec(everything);
  const [{ env, volumeMounts }] = containers;
  const values = Object.fromEntries(env.map(({ name, value }) => [name, value]));
  const mounted = (name) => volumeMounts.find((mount) => mount.name === name).mountPath;
  const { name, configMap } = volumes.find((volume) => volume.configMap?.name === 'company');
  expect(values).toMatchObject({
    NODE_EXTRA_CA_CERTS: `${mounted(name)}/${configMap.items.find(({ key }) => key === 'bundle.pem').path}`,
    HTTPS_PROXY: everything.proxy.url,
    NO_PROXY: everything.proxy.noProxy,
  });
  expect([mounted('more'), volumes.at(-1)]).toEqual(['/more', everything.extraVolumes[0]]);
});

it('keeps proxy.noProxy where the proxy itself comes from extraEnv', async () => {
  const { containers } = await podSpec({ proxy: { noProxy: 's3.internal' } });
  expect(containers[0].env).toContainEqual({ name: 'NO_PROXY', value: 's3.internal' });
});

it.each([
  ['deploy/flux/operator.yaml', ([, { spec }]) => [spec.values, spec.chart.spec.chart]],
  ['deploy/argocd/application.yaml', ([{ spec }]) => [spec.source.helm.valuesObject, spec.source.path]],
])('renders with the path and values in %s', async (file, settings) => {
  const [{ spec }] = ofKind(await render(...settings(objectsIn(read(file)))), 'Deployment');
  expect(spec.template.spec.containers[0].image).toMatch(/^example\.org\/hpcjob-operator:\d/);
});

it('renders the same API each time, with no key in it', async () => {
  const objects = await render({ api: { port: 9443 }, networkPolicy: { enabled: true } });
  const [{ spec }] = ofKind(objects, 'APIService');
  const service = ofKind(objects, 'Service').find(({ metadata }) => metadata.name === spec.service.name);
  const [container] = ofKind(objects, 'Deployment')[0].spec.template.spec.containers;
  expect(service.spec.ports).toEqual([{ name: 'api', port: spec.service.port, targetPort: 'api' }]);
  expect(container.ports).toContainEqual({ name: 'api', containerPort: 9443 });
  expect(container.env).toContainEqual({ name: 'HPCJOB_OPERATOR_API_LISTEN', value: ':9443' });
  expect(ofKind(objects, 'NetworkPolicy')[0].spec.ingress).toContainEqual({ ports: [{ port: 'api' }] });
  expect(spec).not.toHaveProperty('caBundle');
  expect(ofKind(objects, 'Secret').map(Object.keys)).toEqual([['apiVersion', 'kind', 'metadata']]);
});

it('serves the API with values that lack it, as helm upgrade --reuse-values gives', async () => {
  expect(await render({ api: null, caBundle: null, proxy: null, batchJobs: null })).toEqual(await render());
});

it('has no APIService where nothing would serve it', async () => {
  expect(ofKind(await render({ replicas: 0 }), 'APIService')).toEqual([]);
  const off = JSON.stringify(await render({ api: { enabled: false }, crds: { install: false } }));
  expect(off).not.toMatch(/apiservice|subjectaccessreviews|hpcjob-operator-api|API_LISTEN/i);
});

it('asks for no right to Jobs where it runs none', async () => {
  const off = await render({ batchJobs: { enabled: false }, crds: { install: false } });
  const role = ofKind(off, 'ClusterRole').find(({ metadata }) => metadata.name === 'hpcjob-operator');
  expect(JSON.stringify(role)).not.toMatch(/"batch"|impersonate/);
  expect(ofKind(off, 'ValidatingAdmissionPolicy')).toMatchObject([{ metadata: { name: 'hpcjob-owners' } }]);
  expect(JSON.stringify(off)).toContain('HPCJOB_OPERATOR_NO_BATCH_JOBS');
});

it.each([
  [{ owners: null }, ['MutatingWebhookConfiguration'], ['get', 'patch']],
  [{ owners: { setBy: 'policy' } }, ['MutatingAdmissionPolicy', 'MutatingAdmissionPolicyBinding'], ['get']],
  [{ api: { enabled: false } }, [], undefined],
])('sets owners, with %j and no mutating policies in sight, by %j', async (values, kinds, verbs) => {
  const objects = await render(values);
  expect(objects.flatMap(({ kind }) => (kind.startsWith('Mutating') ? kind : []))).toEqual(kinds);
  const rights = objects.flatMap(({ rules }) => rules ?? []);
  expect(rights.find(({ resources }) => resources?.includes('mutatingwebhookconfigurations'))?.verbs).toEqual(
    verbs,
  );
});

it("adds the spreading over zones to a user's own affinity", async () => {
  const [kind, own] = [
    'preferredDuringSchedulingIgnoredDuringExecution',
    { weight: 1, podAffinityTerm: { topologyKey: 'rack' } },
  ];
  const nodeAffinity = { [kind]: [] };
  const { affinity } = await podSpec({ affinity: { nodeAffinity, podAntiAffinity: { [kind]: [own] } } });
  const zone = { podAffinityTerm: { topologyKey: 'topology.kubernetes.io/zone' } };
  expect(affinity).toMatchObject({ nodeAffinity, podAntiAffinity: { [kind]: [own, zone] } });
  expect(await podSpec({ spreadAcross: [] })).not.toHaveProperty('affinity');
});

it('has every value in docs/install.md', () => {
  const docs = read('docs/install.md');
  const names = Object.keys(parse(read(join(chart, 'values.yaml'))));
  expect(names.filter((name) => !new RegExp(`\`${name}[.\`]`).test(docs))).toEqual([]);
});
