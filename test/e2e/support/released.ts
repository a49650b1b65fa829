import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../sandbox/host/run.js';
import { checkout, paths } from '../../sandbox/paths.js';

const RELEASED = 'cc35a5f';

/** False in a shallow clone. */
export const hasReleased =
  spawnSync('git', ['cat-file', '-e', `${RELEASED}^{commit}`], { cwd: checkout }).status === 0;

const inBash = (script, directory) =>
  run({ argv: ['bash', '-eo', 'pipefail', '-c', script, directory], cwd: checkout });

/** Gives a directory with that commit's files, from the repository's history. */
export async function checkOutReleased() {
  const directory = join(paths.dir, RELEASED);
  if (!existsSync(directory)) await inBash(`mkdir "$0"; git archive ${RELEASED} | tar -x -C "$0"`, directory);
  return directory;
}

/** Builds the released operator, with today's packages. Gives its main.js. */
export async function buildReleased() {
  const directory = await checkOutReleased();
  const main = join(directory, 'dist/main.js');
  if (!existsSync(main)) await inBash('cd "$0"; npm run -s build', directory);
  return main;
}
