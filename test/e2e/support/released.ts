import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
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
