import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkObject } from '../../src/cli/files/check-object.js';
import { KINDS, schemasOf } from '../../src/cli/files/json-schema.js';
import { parseManifests } from '../../src/cli/files/manifests.js';
import { Objects } from '../../src/cli/files/objects.js';
import { isStatus } from '../../src/kube/client.js';
import { API, API_VERSION, client, sandbox } from './support/kube.js';

const faultsOf = (text) =>
  parseManifests('f', text).flatMap((manifest) => new Objects('default').add(manifest));

const TEXTS = [
  '',
  'a',
  'a',
  'A_1',
  'a b',
  '/a',
  '/a/b',
  '../a',
  '~',
  '4Gi',
  '4g',
  '90m',
  '1-0:3',
  'INFINITE',
  '0-3,6',
  'n[1-2]',
  'a\n',
  'é',
  'http://a:1',
];

/** Values of a schema's shape, many of which break one of its rules. */
function near(schema) {
  const { type, properties, items, additionalProperties, required = [], maxLength = 3 } = schema;
  const number = fc.constantFrom(1, 1, 2, 0, -1, 1.5, 70_000);
  if (schema.enum) return fc.constantFrom(...schema.enum, 'other');
  if (items) return fc.array(near(items), { maxLength: 2 });
  if (additionalProperties) return fc.dictionary(fc.constant('k'), near(additionalProperties));
  if (properties) {
    const fields = Object.entries(properties).map(([key, field]) => [key, near(field)]);
    const some = fc.subarray(Object.keys(properties), { maxLength: Math.min(2, fields.length) });
    return some.chain((keys) =>
      fc.record(Object.fromEntries(fields.filter(([key]) => [...keys, ...required].includes(key)))),
    );
  }
  const longest = maxLength < 300 ? ['a'.repeat(maxLength + 1), '😀'.repeat(maxLength)] : [];
  const text = fc.constantFrom(...TEXTS, ...longest);
  return { string: text, boolean: fc.boolean(), integer: number, number }[type] ?? fc.oneof(text, number);
}

const LEAST = {
  HpcJob: { script: 'true' },
  SlurmCluster: { workDir: '/a', ssh: { hosts: ['a'], user: 'a', secretRef: { name: 'a' } } },
  ComputeQuota: { minutes: 1 },
};

describe.concurrent('validate agrees with the API server', () => {
  it.each(Object.keys(LEAST))('on generated objects of the kind %s', async (name) => {
    const kind = KINDS.find((one) => one.kind === name);
    const path = `${API}${kind.scope === 'Cluster' ? '' : '/namespaces/default'}/${kind.plural}?dryRun=All&fieldValidation=Strict`;
    const specs = fc.sample(near({ ...schemasOf(kind).spec, required: [] }), {
      numRuns: name === 'HpcJob' ? 600 : 200,
      seed: 1,
    });
    const verdicts = await Promise.all(
      specs.map(async (spec) => {
        const body = {
          apiVersion: API_VERSION,
          kind: name,
          metadata: { name: 'generated' },
          spec: { ...LEAST[name], ...spec },
        };
        const refusal = await client.request({ method: 'POST', path, body }).then(
          () => undefined,
          (error) => (isStatus(error, 400, 422) ? error.message : Promise.reject(error)),
        );
        return { spec, refusal, faults: checkObject(kind, body) };
      }),
    );
    expect(verdicts.filter(({ refusal, faults }) => !refusal !== (faults.length === 0))).toEqual([]);
    for (const refused of [true, false])
      expect(verdicts.filter(({ refusal }) => Boolean(refusal) === refused).length).toBeGreaterThan(20);
  });

  const job = (spec, metadata = 'name: a') =>
    `apiVersion: ${API_VERSION}\nkind: HpcJob\nmetadata: {${metadata}}\nspec: {${spec}}\n`;
  const value = (text) => job(`script: a, env: [{name: A, value: ${text}}]`);

  it.each([
    ...['no', 'y', '1_000', '1e3', '0x1F', '1:30:00', '2027-01-31', '1.2.3', '!!str 1', '~'].map(value),
    job('script: a, files: [{path: a, content: b, mode: 0755}]'),
    job('script: a, files: [{path: a, content: b, mode: 755}]'),
    job('script: a, command: null, suspend: on'),
    job('script: a, args: [null]'),
    job('script: a, resources: {nodez: 1}'),
    job('script: a, nodez: null'),
    job('script: a, script: b'),
    job('<<: {script: a}'),
    job('services: [{name: a, script: a}, {name: a, script: b}]'),
    job('script: a', 'name: A'),
    job('script: a', 'generateName: a-'),
    job('script: a', 'name: a, lables: {}'),
    job('script: a', 'name: a, labels: {a: 1}'),
    job('script: a', 'name: a, labels: {a: b c}'),
    job('script: a', 'name: a, annotations: {a/b/c: d}'),
    `${job('script: a')}extra: 1`,
  ])('and with kubectl, on %j', async (input) => {
    const { code, stderr } = await sandbox.kubectl(['create', '--dry-run=server', '-f', '-'], {
      input,
      check: false,
    });
    const faults = faultsOf(input);
    expect(faults.length === 0, stderr + JSON.stringify(faults)).toBe(code === 0);
  });
});
