import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { run } from '../../sandbox/host/run.js';
import { checkout, paths } from '../../sandbox/paths.js';

const RELEASED = 'cc35a5f';

/** False in a shallow clone. */
export const hasReleased =
  spawnSync('git', ['cat-file', '-e', `${RELEASED}^{commit}`], { cwd: checkout }).status === 0;

/** Builds the released operator from the repository's history, with today's packages. Gives its main.js. */
export async function buildReleased() {
  const directory = join(paths.dir, RELEASED);
  const main = join(directory, 'dist/main.js');
  const script = `mkdir -p "$0"; git archive ${RELEASED} | tar -x -C "$0"; cd "$0"; npm run -s build`;
  if (!existsSync(main))
    await run({ argv: ['bash', '-eo', 'pipefail', '-c', script, directory], cwd: checkout });
  return main;
}

/** The released operator trusts an intermediate authority only beside its root. */
export function kubeconfigWithRoot() {
  const chain = Buffer.concat(['ca', 'root'].map((name) => readFileSync(join(paths.pki, `${name}.crt`))));
  const [file, text] = [
    join(paths.dir, 'released.kubeconfig'),
    readFileSync(paths.operatorKubeconfig, 'utf8'),
  ];
  const config = parse(text);
  config.clusters[0].cluster['certificate-authority-data'] = chain.toString('base64');
  writeFileSync(file, JSON.stringify(config), { mode: 0o600 });
  return file;
}
