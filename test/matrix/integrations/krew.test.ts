import { join } from 'node:path';
import { expect, it } from 'vitest';
import { newNamespace, sandbox } from '../../e2e/support/kube.js';
import { temporaryDir } from '../../packaging/support/temporary.js';
import { run } from '../../sandbox/host/run.js';
import { paths } from '../../sandbox/paths.js';
import { buildRelease } from '../../sandbox/release/build.js';
import { buildSeparate } from '../../sandbox/tools/go-build.js';

it("installs the release's plugin from its manifest, and that runs a job", async () => {
  const [krew, release, home] = [await buildSeparate('krew'), await buildRelease(), temporaryDir()];
  const env = {
    HOME: home,
    KREW_NO_UPGRADE_CHECK: '1',
    PATH: join(home, '.krew/bin'),
    KUBECONFIG: sandbox.kubeconfig,
  };
  await run({ argv: [krew, 'install', `--manifest=${release.krew}`, `--archive=${release.plugin}`], env });
  const argv = [
    join(paths.bin, 'kubectl'),
    'hpc',
    'run',
    '-n',
    await newNamespace('krew'),
    '--',
    'echo',
    'hello',
  ];
  expect((await run({ argv, env, cwd: home })).stdout).toBe('hello\n');
});
