// Does what tsc leaves undone.
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';

// The shell files and the dashboard's page are read at run time from beside the modules that use them.
for (const file of readdirSync('src', { recursive: true })) {
  if (!/\.(sh|html|css)$/.test(file)) continue;
  const [from, to] = [`src/${file}`, `dist/${file}`];
  // A copy removes the old file first, and a running test may be about to read it.
  if (!existsSync(to) || !readFileSync(to).equals(readFileSync(from))) cpSync(from, to);
}

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const file of Object.values(bin)) chmodSync(file, 0o755);
