import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { run } from '../sandbox/host/run.js';
import { buildOwnModule } from '../sandbox/tools/go-build.js';
import { newFolder } from '../support/folders.js';

const read = (file) => readFileSync(file, 'utf8');
const check = async (...files) =>
  run({ argv: [await buildOwnModule('oldest', 2), ...files] }, { check: false });

it('the oldest Kubernetes that the chart allows takes the CRDs', async () => {
  const [, minor] = /kubeVersion: '>=1\.(\d+)\./.exec(read('charts/hpcjob-operator/Chart.yaml'));
  expect(read('test/sandbox/tools/oldest/go.mod')).toContain(`apiextensions-apiserver v0.${minor}.0`);
  expect(await check(...readdirSync('crds').map((name) => `crds/${name}`))).toMatchObject({
    code: 0,
    stdout: '',
  });
});

it('and refuses a rule that only later releases find cheap', async () => {
  const folder = newFolder({
    crd: read('crds/slurmclusters.yaml').replaceAll('matches(self, ', 'self.matches('),
  });
  expect(await check(`${folder}/crd`)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('exceeds budget'),
  });
});
