import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { cached } from '../sandbox/host/cache.js';
import { installMissing } from '../sandbox/host/requirements.js';
import { run } from '../sandbox/host/run.js';
import { kubeconfigWithRoot } from '../sandbox/kubernetes/kubeconfig.js';
import { paths } from '../sandbox/paths.js';
import { manifest } from './support/jobs.js';
import { newNamespace, sandbox } from './support/kube.js';

const CLIENT = 'kubernetes==33.1.0';

const ns = await newNamespace('python');
const kubeconfig = kubeconfigWithRoot(sandbox.kubeconfig);
let packages;
beforeAll(async () => {
  await installMissing({ pip: 'python3-pip' });
  const { stdout: version } = await run({ argv: ['python3', '--version'] });
  packages = await cached('python-client', [version, CLIENT], (into) =>
    run({ argv: ['python3', '-m', 'pip', 'install', `--target=${into}`, CLIENT] }),
  );
});

describe.concurrent('examples/clients/run_job.py', () => {
  it.each([
    [{ script: 'echo [42] >$HPCJOB_RESULTS' }, { code: 0, stdout: '[42]\n' }],
    [{ script: 'exit 3' }, { code: 1, stderr: expect.stringContaining('Failed (NonZeroExit)') }],
    [
      { script: 'true', slurm: { extraArgs: ['--uid=0'] } },
      { code: 1, stderr: expect.stringContaining('Refused') },
    ],
    [
      { script: 'true', resource: {} },
      { code: 1, stderr: expect.stringMatching(/unknown field.{1,4}spec.resource/) },
    ],
  ])('ends on %j', async (spec, expected) => {
    const object = manifest(ns, spec);
    const file = join(paths.dir, `${object.metadata.name}.json`);
    writeFileSync(file, JSON.stringify(object));
    const env = { ...process.env, PYTHONPATH: packages, KUBECONFIG: kubeconfig };
    expect(
      await run({ argv: ['python3', 'examples/clients/run_job.py', ns, file], env }, { check: false }),
    ).toMatchObject(expected);
  });
});
