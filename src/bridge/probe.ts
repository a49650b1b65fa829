import { runtimeName, type Runtimes } from '../api/runtimes.js';
import type { SlurmClusterStatus } from '../api/slurmcluster.js';
import { RUNTIMES } from '../render/runtimes/index.js';
import { quote, quoteAll } from '../render/shell.js';
import { SITE_DEFAULT_NAMES, type SiteDefaults } from '../render/site-defaults.js';
import { resolveSitePath, SitePathError, type SiteVariables } from '../render/site-path.js';
import { ownWords } from '../slurm/sbatch-reply.js';
import { ask, type Runner } from './pool.js';
import { type Layout, probeLayout } from './probe-slurm.js';
import { outputOf, type SlurmCommand } from './slurm-command.js';

export type WorkDir = { path: string; problem?: string } | { path?: undefined; problem: string };

/** What the site is like, as the login account sees it. */
export interface SiteFacts extends Layout {
  variables: SiteVariables;
  defaults: SiteDefaults;
  /** Those in the login's SLURM_CLUSTERS, among which sbatch chooses. */
  clusters: string[];
  /** By the path as written. A full or forbidden one stops new jobs only; those in Slurm are still followed. */
  workDirs: Map<string, WorkDir>;
  slurmVersion?: string;
  runtimes: NonNullable<SlurmClusterStatus['runtimes']>;
}

async function checkWorkDir(
  runner: Runner,
  written: string,
  variables: SiteVariables,
  own: (workDir: string) => string,
): Promise<WorkDir> {
  let path: string;
  try {
    path = resolveSitePath(written, variables);
  } catch (error) {
    if (error instanceof SitePathError) return { problem: `workDir: ${error.message}` };
    throw error;
  }
  if (/[%\\\p{Cc}]/u.test(path)) {
    return {
      problem: `workDir: Slurm reads % and \\ in ${path} as a pattern; choose a path without them`,
    };
  }
  const [status, words = ''] = await ask(runner, `check_directory ${quote(own(path))}`);
  if (status === '0') return { path };
  return {
    path,
    problem: `workDir: can't write in ${path} (${ownWords(words)}); fix its permissions, free space, or choose another`,
  };
}

async function findRuntimes(runner: Runner, settings: Runtimes): Promise<SiteFacts['runtimes']> {
  const names = runtimeName.options.filter((name) => name !== 'host');
  const found = await ask(
    runner,
    `find_runtimes ${quoteAll(names.flatMap((name) => [settings[name]?.path ?? '', RUNTIMES[name].detect]))}`,
  );
  const present = names.flatMap((name, index) =>
    found[index] ? { name, version: /\d+(\.\d+)+/.exec(found[index])?.[0] } : [],
  );
  return [{ name: 'host' }, ...present];
}

export interface ProbeSettings {
  workDirs: string[];
  runtimes: Runtimes;
}

async function describeAccount(
  runner: Runner,
): Promise<Pick<SiteFacts, 'variables' | 'defaults' | 'clusters'>> {
  const names = ['SCRATCH', 'SLURM_CLUSTERS', 'SBATCH_CLUSTERS', ...SITE_DEFAULT_NAMES];
  const [HOME = '', USER = '', ...set] = await ask(runner, `describe_account ${names.join(' ')}`);
  const { SCRATCH, SLURM_CLUSTERS, SBATCH_CLUSTERS, ...defaults } = Object.fromEntries(
    set.map((entry): [string, string] => [entry.split('=', 1).join(), entry.slice(entry.indexOf('=') + 1)]),
  );
  const clusters = (SLURM_CLUSTERS ?? SBATCH_CLUSTERS ?? '').split(',').filter(Boolean);
  return { variables: { HOME, USER, SCRATCH }, defaults, clusters };
}

/** `own` gives this installation's directory under a workDir. */
export async function probeSite(
  runner: Runner,
  slurm: SlurmCommand,
  { workDirs: written, runtimes }: ProbeSettings,
  own: (workDir: string) => string,
): Promise<SiteFacts> {
  const account = await describeAccount(runner);
  const { variables, clusters } = account;
  const version = outputOf(await slurm('sbatch', '--version'));
  const layout = await probeLayout(slurm, clusters);
  const workDirs = new Map<string, WorkDir>();
  for (const path of written) workDirs.set(path, await checkWorkDir(runner, path, variables, own));
  return {
    ...account,
    ...layout,
    workDirs,
    slurmVersion: /^slurm\S* (\d\S*)$/m.exec(version)?.[1],
    runtimes: await findRuntimes(runner, runtimes),
  };
}
