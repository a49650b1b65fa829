import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { paths } from '../paths.js';

/** Slurm finds a job's processes with the first, and limits its memory with the second. */
const CONTROLLERS = ['freezer', 'memory'];

const record = join(paths.site, 'cgroups');

/**
 * Makes a cgroup below this process's own in each controller, and gives the directories by controller. Empty unless
 * the machine has cgroup v1 and lets us: with v2, the machine's own cgroups would have to be rearranged.
 */
export function makeCgroups(): Record<string, string> {
  const own = readFileSync('/proc/self/cgroup', 'utf8');
  const name = `hpcjob-sandbox-${randomBytes(4).toString('hex')}`;
  const made: Record<string, string> = {};
  try {
    for (const controller of CONTROLLERS) {
      const path = new RegExp(`^\\d+:${controller}:(.*)$`, 'm').exec(own)?.[1];
      if (path === undefined) return {};
      const directory = join('/sys/fs/cgroup', controller, path, name);
      mkdirSync(directory);
      made[controller] = directory;
      writeFileSync(record, JSON.stringify(Object.values(made)));
    }
    return made;
  } catch {
    return {};
  }
}

function removeTree(directory: string): void {
  for (const entry of readdirSync(directory, { withFileTypes: true }))
    if (entry.isDirectory()) removeTree(join(directory, entry.name));
  rmdirSync(directory);
}

/** Call once the site's processes have ended. */
export function removeCgroups(): void {
  if (!existsSync(record)) return;
  for (const directory of JSON.parse(readFileSync(record, 'utf8')))
    if (existsSync(directory)) removeTree(directory);
}
