// Does what tsc leaves undone.
import { chmodSync, cpSync, readdirSync, readFileSync } from 'node:fs';

// The shell files and the dashboard's page are read at run time from beside the modules that use them.
for (const file of readdirSync('src', { recursive: true })) {
  if (/\.(sh|html|css)$/.test(file)) cpSync(`src/${file}`, `dist/${file}`);
}

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const file of Object.values(bin)) chmodSync(file, 0o755);
