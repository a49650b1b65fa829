// The plugin as one executable: a copy of this Node, with the bundled code put into it.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { inject } from 'postject';
import { run } from '../../test/sandbox/host/run.js';
import { checkout } from '../../test/sandbox/paths.js';

/** In Go's words, which krew uses. */
export const platform = { os: process.platform, arch: process.arch === 'x64' ? 'amd64' : process.arch };

const dist = join(checkout, 'dist');
const urlOf = (file: string): string => `file:///${relative(dist, file)}`;

/** The files that modules read from beside themselves go into the bundle, under the same URLs. */
const embedFiles: Plugin = {
  name: 'embed-files',
  setup(bundler) {
    const files = readdirSync(dist, { recursive: true, encoding: 'utf8' })
      .filter((file) => /\.sh$|^cli\/dashboard\/page\/.*\.(html|css|js)$/.test(file))
      .map((file) => [urlOf(join(dist, file)), readFileSync(join(dist, file), 'utf8')]);
    bundler.onLoad({ filter: /read-beside\.js$/ }, () => ({
      contents: `const files = new Map(${JSON.stringify(files)});
        export function readBeside(name, moduleUrl) {
          const text = files.get(new URL(name, moduleUrl).href);
          if (text === undefined) throw new Error(name + ' is not in this executable');
          return text;
        }`,
    }));
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) =>
      path.startsWith(dist)
        ? { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(urlOf(path))) }
        : undefined,
    );
  },
};

function licensesOf(inputs: string[]): string {
  const packages = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []),
  );
  const texts = [...packages].sort().map((path) => {
    const { name, version, license } = JSON.parse(readFileSync(join(checkout, path, 'package.json'), 'utf8'));
    const file = readdirSync(join(checkout, path)).find((one) => /^licen[sc]e/i.test(one));
    return `${name} ${version}: ${license}\n\n${file ? readFileSync(join(checkout, path, file), 'utf8') : ''}`;
  });
  const prefix = dirname(dirname(realpathSync(process.execPath)));
  const nodes = ['LICENSE', 'share/doc/node/LICENSE', 'share/doc/nodejs/LICENSE']
    .map((file) => join(prefix, file))
    .find(existsSync);
  const node = nodes ? readFileSync(nodes, 'utf8') : 'See the file LICENSE of that release of Node.js.\n';
  return [`Node.js ${process.version}\n\n${node}`, ...texts].join(`\n${'-'.repeat(80)}\n`);
}

async function makeExecutable(script: string, program: string): Promise<void> {
  const [config, blob] = [`${script}.json`, `${script}.blob`];
  writeFileSync(
    config,
    JSON.stringify({ main: 'main.cjs', output: blob, disableExperimentalSEAWarning: true }),
  );
  await run({ argv: [process.execPath, '--experimental-sea-config', config], cwd: dirname(script) });
  copyFileSync(process.execPath, program);
  const isMac = process.platform === 'darwin';
  if (isMac) await run({ argv: ['codesign', '--remove-signature', program] });
  await inject(program, 'NODE_SEA_BLOB', readFileSync(blob), {
    sentinelFuse: 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2',
    machoSegmentName: 'NODE_SEA',
  });
  if (isMac) await run({ argv: ['codesign', '--sign', '-', program] });
}

/** For this machine's system and architecture. */
export async function buildPlugin(archive: string): Promise<void> {
  const work = mkdtempSync(join(tmpdir(), 'hpcjob-plugin-'));
  const [script, content] = [join(work, 'main.cjs'), join(work, 'content')];
  try {
    const { metafile } = await build({
      absWorkingDir: checkout,
      entryPoints: [join(dist, 'cli/main.js')],
      outfile: script,
      ...{ bundle: true, platform: 'node', format: 'cjs', metafile: true, minifyWhitespace: true },
      // Else ws tries its optional native modules, and Node warns of each require that an executable can't serve.
      define: { 'process.env.WS_NO_BUFFER_UTIL': 'true', 'process.env.WS_NO_UTF_8_VALIDATE': 'true' },
      plugins: [embedFiles],
    });
    mkdirSync(content);
    await makeExecutable(script, join(content, 'kubectl-hpc'));
    writeFileSync(join(content, 'kubectl_complete-hpc'), '#!/bin/sh\nexec kubectl-hpc __complete "$@"\n', {
      mode: 0o755,
    });
    copyFileSync(join(checkout, 'LICENSE'), join(content, 'LICENSE'));
    writeFileSync(join(content, 'THIRD-PARTY-LICENSES'), licensesOf(Object.keys(metafile.inputs)));
    await run({ argv: ['tar', '-czf', archive, '-C', content, ...readdirSync(content)] });
  } finally {
    rmSync(work, { recursive: true });
  }
}
