// Builds all that a release would publish. docs/install.md describes each file.
import { createHash } from 'node:crypto';
import { createReadStream, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Command } from 'commander';
import { run } from '../../test/sandbox/host/run.js';
import { chart, helm } from '../../test/sandbox/kubernetes/helm.js';
import { checkout } from '../../test/sandbox/paths.js';
import { say, step } from '../../test/sandbox/progress.js';
import { buildImage } from './image.js';
import { krewManifest } from './krew.js';
import { buildPlugin, platform } from './plugin.js';

const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));

const options = new Command('release')
  .description('Builds the image, the chart, the npm package and the plugin; see docs/install.md')
  .option('--out <directory>', 'where they go', 'release')
  .option('--base-image <image>', "in place of the Dockerfile's")
  .option(
    '--url <url>',
    'where the files will be published',
    `https://example.org/hpcjob-operator/v${version}`,
  )
  .parse()
  .opts();

const out = resolve(options.out);
const files = {
  image: `hpcjob-operator-image-${version}-${platform.arch}.tar`,
  // Helm and npm would both name theirs hpcjob-operator-VERSION.tgz.
  chart: `chart/hpcjob-operator-${version}.tgz`,
  npm: `npm/hpcjob-operator-${version}.tgz`,
  plugin: `kubectl-hpc-${version}-${platform.os}-${platform.arch}.tar.gz`,
  krew: 'hpc.yaml',
};

async function sha256(file: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(join(out, file)), hash);
  return hash.digest('hex');
}

async function release(): Promise<void> {
  for (const name of ['chart', 'npm']) mkdirSync(join(out, name), { recursive: true });
  // The checksums are written last, so they stand only for a whole release.
  for (const file of ['SHA256SUMS', ...Object.values(files)]) rmSync(join(out, file), { force: true });
  await helm(['package', chart, `--destination=${out}/chart`]);
  await run({ argv: ['npm', 'pack', `--pack-destination=${out}/npm`], cwd: checkout });
  await step('Building the plugin', '20 s', () => buildPlugin(join(out, files.plugin)));
  await step('Building the image', '1 min', () =>
    buildImage({ source: checkout, tag: version, base: options.baseImage, archive: join(out, files.image) }),
  );
  const uri = `${options.url.replace(/\/$/, '')}/${files.plugin}`;
  writeFileSync(join(out, files.krew), krewManifest({ version, uri, sha256: await sha256(files.plugin) }));
  const lines = await Promise.all(
    Object.values(files).map(async (file) => `${await sha256(file)}  ${file}\n`),
  );
  writeFileSync(join(out, 'SHA256SUMS'), lines.join(''));
  say(`The release is in ${out}`);
}

await release().catch((error: unknown) => {
  say(error instanceof Error ? error.message : String(error));
  process.exitCode = 1;
});
