import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Writes the bundle that `render` makes for a fresh workDir, and `programs` in its bin/. */
export function writeBundle(render, programs, onTestFinished) {
  const root = mkdtempSync(`${tmpdir()}/hpcjob-test-`);
  onTestFinished(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  const { directory, directories, files, script } = render(root);
  const all = [
    ...[...files, { path: 'run.sh', content: script }].map(({ path, content }) => [
      join(directory, path),
      content,
    ]),
    ...Object.entries(programs).map(([name, body]) => [`${root}/bin/${name}`, `#!/bin/bash\n${body}\n`]),
  ];
  for (const path of [...directories, ...all.map(([file]) => dirname(file))])
    mkdirSync(path, { recursive: true });
  for (const [path, content] of all) writeFileSync(path, content, { mode: 0o755 });
  return { root, directory };
}
