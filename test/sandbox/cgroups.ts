// Cgroups of the sandbox's own, for Slurm and for kubelet. Only v1: with v2, the machine's would have to be rearranged.
import { randomBytes } from 'node:crypto';
import {
  accessSync,
  appendFileSync,
  constants,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { paths } from './paths.js';

const record = join(paths.dir, 'cgroups');

function ownCgroup(controller: string): string | undefined {
  const path = new RegExp(`^\\d+:${controller}:(.*)$`, 'm').exec(
    readFileSync('/proc/self/cgroup', 'utf8'),
  )?.[1];
  if (path === undefined) return undefined;
  const directory = join('/sys/fs/cgroup', controller.replace('name=', ''), path);
  try {
    accessSync(directory, constants.W_OK);
    return directory;
  } catch {
    return undefined;
  }
}

export const hasCgroups = (controllers: string[]): boolean => controllers.every(ownCgroup);

/** Makes a cgroup below this process's own in each controller, and gives the directories. Empty if the machine won't let us. */
export function makeCgroups(controllers: string[]): string[] {
  if (!hasCgroups(controllers)) return [];
  const name = `hpcjob-sandbox-${randomBytes(4).toString('hex')}`;
  return controllers.map((controller) => {
    const parent = ownCgroup(controller) ?? '';
    const directory = join(parent, name);
    appendFileSync(record, `${directory}\n`);
    mkdirSync(directory);
    // A new cpuset is empty, and takes no process.
    for (const file of controller === 'cpuset' ? ['cpuset.cpus', 'cpuset.mems'] : [])
      writeFileSync(join(directory, file), readFileSync(join(parent, file)));
    return directory;
  });
}

const JOIN = 'while [ "$1" != -- ]; do echo $$ >"$1/cgroup.procs" || exit; shift; done; shift; exec "$@"';

export const inCgroups = (directories: string[], argv: string[]): string[] => [
  'sh',
  '-c',
  JOIN,
  'sh',
  ...directories,
  '--',
  ...argv,
];

function removeTree(directory: string): void {
  for (const entry of readdirSync(directory, { withFileTypes: true }))
    if (entry.isDirectory()) removeTree(join(directory, entry.name));
  rmdirSync(directory);
}

/** Call once the sandbox's processes have ended. */
export function removeCgroups(): void {
  if (!existsSync(record)) return;
  for (const directory of readFileSync(record, 'utf8').split('\n').filter(existsSync)) removeTree(directory);
}
