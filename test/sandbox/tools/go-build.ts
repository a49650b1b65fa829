import { cpSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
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
  kubelet: { path: 'k8s.io/kubernetes/cmd/kubelet', minutes: 0.6 },
  'kube-scheduler': { path: 'k8s.io/kubernetes/cmd/kube-scheduler', minutes: 0.2 },
  'kube-proxy': { path: 'k8s.io/kubernetes/cmd/kube-proxy', minutes: 0.2 },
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
    step(`Building ${name}`, `${minutes} min, once`, () => build(['.'], dir, name)),
  );
  return join(entry, name);
}

/** Programs that need other versions of shared modules. Each is the one tool of a go.mod in tools/NAME. */
const separate = {
  argo: { program: 'argoexec', minutes: 5 },
  flux: { program: 'kustomize-controller', minutes: 4 },
  krew: { program: 'krew', minutes: 1 },
  kueue: { program: 'kueue', minutes: 4 },
  'oldest-server': { program: 'kube-apiserver', minutes: 4 },
  versitygw: { program: 'versitygw', minutes: 1 },
};
type Separate = keyof typeof separate;

/** Gives the program's path. */
export async function buildSeparate(name: Separate): Promise<string> {
  const { program, minutes } = separate[name];
  const entry = await cached(name, [read(`${name}/go.mod`), read(`${name}/go.sum`)], (dir) =>
    step(`Building ${program}`, `${minutes} min, once`, () =>
      name === 'argo' ? buildArgo(dir) : build(['tool'], dir, name),
    ),
  );
  return join(entry, program);
}

/** One of its source files is a link, and Go leaves links out of a module. So it is built from a copy that has the file. */
async function buildArgo(dir: string): Promise<void> {
  const cwd = join(dir, 'source');
  cpSync(join(moduleDir, 'argo'), cwd, { recursive: true });
  await runLogged({ argv: ['go', 'mod', 'vendor'], cwd, env: goEnv() }, logFile('go-build'));
  const files = join(cwd, 'vendor/github.com/argoproj/argo-workflows/v4/workflow/executor/osspecific');
  cpSync(join(files, 'signal_darwin.go'), join(files, 'signal_linux.go'));
  await build(['tool'], dir, cwd);
  rmSync(cwd, { recursive: true });
}

/** Where Go keeps the source of a module that such a program is built from, with its CRDs. */
export async function sourceOf(name: Separate, module: string): Promise<string> {
  const argv = ['go', 'mod', 'download', '-json', module];
  return JSON.parse((await run({ argv, cwd: join(moduleDir, name), env: goEnv() })).stdout).Dir;
}

/** Builds another of go.mod's tools, and gives the program's path. */
export async function buildModuleTool(path: string): Promise<string> {
  const name = basename(path);
  const entry = await cached(name, recipe([path]), (dir) =>
    step(`Building ${name}`, '20 s, once', () => build([path], dir)),
  );
  return join(entry, name);
}

const read = (file: string): string => readFileSync(resolve(moduleDir, file), 'utf8');

const flags = (module = '.'): string[] => [
  ...compileFlags,
  `-ldflags=${linkFlags(read(`${module}/go.mod`))}`,
];

const recipe = (packages: string[]): string[] => [read('go.mod'), read('go.sum'), ...flags(), ...packages];

function build(packages: string[], dir: string, module = '.'): Promise<void> {
  const argv = ['go', 'build', ...flags(module), '-o', `${dir}/`, ...packages];
  return runLogged({ argv, cwd: resolve(moduleDir, module), env: goEnv() }, logFile('go-build'));
}

/** Kubernetes learns its own version only from the linker. */
function linkFlags(goMod: string): string {
  const match = /k8s\.io\/kubernetes (v(\d+)\.(\d+)\.\d+)/.exec(goMod);
  if (!match) return '-s -w';
  const [, gitVersion, gitMajor, gitMinor] = match;
  const settings = Object.entries({ gitVersion, gitMajor, gitMinor }).map(
    ([name, value]) => `-X k8s.io/component-base/version.${name}=${value}`,
  );
  return ['-s', '-w', ...settings].join(' ');
}
