import { readFileSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cached } from '../host/cache.js';
import { run, runLogged } from '../host/run.js';
import { logFile, sources } from '../paths.js';
import { step } from '../progress.js';
import type { Tool } from './tool.js';

const compileFlags = ['-buildvcs=false', '-trimpath', '-gcflags=all=-dwarf=false'];

const moduleDir = join(sources, 'tools');

/** The minutes are each one's share of a build on two cores with an empty Go cache. */
const programs: Record<Tool, { path: string; minutes: number }> = {
  etcd: { path: 'go.etcd.io/etcd/server/v3', minutes: 0.5 },
  'kube-apiserver': { path: 'k8s.io/kubernetes/cmd/kube-apiserver', minutes: 4.5 },
  'kube-controller-manager': { path: 'k8s.io/kubernetes/cmd/kube-controller-manager', minutes: 1.5 },
  kubectl: { path: 'k8s.io/kubernetes/cmd/kubectl', minutes: 0.5 },
  helm: { path: 'helm.sh/helm/v4/cmd/helm', minutes: 1 },
};

// Collecting garbage less often trades the compiler's memory for time.
const goEnv = (): NodeJS.ProcessEnv => ({ ...process.env, CGO_ENABLED: '0', GOWORK: 'off', GOGC: '400' });

/** False when Go is missing, or is older than go.mod asks and can't fetch a newer toolchain. */
export async function canBuildWithGo(): Promise<boolean> {
  return run({ argv: ['go', 'list', '-m'], cwd: moduleDir, env: goEnv() }).then(
    () => true,
    () => false,
  );
}

/** Builds the tools in one go, which keeps every core busy, and gives their directory. */
export function buildWithGo(tools: Tool[]): Promise<string> {
  const packages = tools.map((tool) => programs[tool].path);
  const minutes = Math.ceil(tools.reduce((sum, tool) => sum + programs[tool].minutes, 0));

  return cached('go', recipe(packages), (dir) =>
    step(`Building ${tools.join(', ')}`, `${minutes} min, once`, async () => {
      await build(packages, dir);
      // Go names a program after its package.
      if (tools.includes('etcd')) renameSync(join(dir, 'server'), join(dir, 'etcd'));
    }),
  );
}

/** Builds tools/NAME/main.go, with the same modules and flags as the tools, and gives the program's path. */
export async function buildOwnProgram(name: string): Promise<string> {
  const entry = await cached(name, [...recipe([name]), read(`${name}/main.go`)], (dir) =>
    step(`Building ${name}`, '10 s, once', () => build([`./${name}`], dir)),
  );
  return join(entry, name);
}

/** Builds tools/NAME, which has a go.mod of its own, and gives the program's path. */
export async function buildOwnModule(name: string, minutes: number): Promise<string> {
  const files = ['go.mod', 'go.sum', 'main.go'].map((file) => read(`${name}/${file}`));
  const entry = await cached(name, files, (dir) =>
    step(`Building ${name}`, `${minutes} min, once`, () => build(['.'], dir, join(moduleDir, name))),
  );
  return join(entry, name);
}

/** Builds another of go.mod's tools, and gives the program's path. */
export async function buildModuleTool(path: string): Promise<string> {
  const name = basename(path);
  const entry = await cached(name, recipe([path]), (dir) =>
    step(`Building ${name}`, '20 s, once', () => build([path], dir)),
  );
  return join(entry, name);
}

const read = (file: string): string => readFileSync(join(moduleDir, file), 'utf8');

const flags = (): string[] => [...compileFlags, `-ldflags=${linkFlags(read('go.mod'))}`];

const recipe = (packages: string[]): string[] => [read('go.mod'), read('go.sum'), ...flags(), ...packages];

function build(packages: string[], dir: string, cwd = moduleDir): Promise<void> {
  const argv = ['go', 'build', ...flags(), '-o', `${dir}/`, ...packages];
  return runLogged({ argv, cwd, env: goEnv() }, logFile('go-build'));
}

/** Kubernetes learns its own version only from the linker. */
function linkFlags(goMod: string): string {
  const match = /k8s\.io\/kubernetes (v(\d+)\.(\d+)\.\d+)/.exec(goMod);
  if (!match) throw new Error('go.mod does not require k8s.io/kubernetes.');
  const [, gitVersion, gitMajor, gitMinor] = match;
  const settings = Object.entries({ gitVersion, gitMajor, gitMinor }).map(
    ([name, value]) => `-X k8s.io/component-base/version.${name}=${value}`,
  );
  return ['-s', '-w', ...settings].join(' ');
}
