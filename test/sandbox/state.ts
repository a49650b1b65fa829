import { readFileSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { paths } from './paths.js';

export const slurmVersions = ['24.11', '22.05', '26.05'] as const;
export type SlurmVersion = (typeof slurmVersions)[number];

export const siteNames = ['plain', 'production'] as const;
export type SiteName = (typeof siteNames)[number];

export const portNames = [
  'etcd',
  'etcdPeer',
  'apiserver',
  'nodesApiserver',
  'operator',
  'operatorApi',
  'sshd',
  'registry',
  'privateRegistry',
  'slurmdbd',
  'slurmctld',
  'n1',
  'n2',
  'noacctSlurmctld',
  'm1',
  'productionSshd',
  'productionSlurmdbd',
  'productionSlurmctld',
  'productionN1',
  'productionN2',
  'annexSlurmctld',
  'x1',
] as const;

const stateSchema = z.object({
  slurmVersion: z.enum(slurmVersions),
  ports: z.record(z.enum(portNames), z.number()),
  /** Once that site has been added. */
  production: z.object({ cgroups: z.boolean() }).optional(),
});
export type State = z.infer<typeof stateSchema>;

/** The state is written last, so it stands only for a sandbox that came all the way up. */
export function writeState(state: State): void {
  writeFileSync(paths.state, JSON.stringify(state, null, 2));
}

export function readState(): State | undefined {
  try {
    return stateSchema.parse(JSON.parse(readFileSync(paths.state, 'utf8')));
  } catch {
    return undefined;
  }
}

export function requireState(): State {
  const state = readState();
  if (!state) throw new Error('The sandbox is not up. Start it with: npm run sandbox -- up');
  return state;
}

export function parseSlurmVersion(text: string | undefined): SlurmVersion | undefined {
  if (!text) return undefined;
  const version = slurmVersions.find((known) => known === text);
  if (!version) throw new Error(`The sandbox has no Slurm ${text}: choose ${slurmVersions.join(', ')}.`);
  return version;
}

/** The site that the tests use, and that the SlurmCluster `sandbox` leads to. */
export function chosenSite(): SiteName {
  const text = process.env.SANDBOX_SITE || 'plain';
  const site = siteNames.find((known) => known === text);
  if (!site)
    throw new Error(`SANDBOX_SITE: the sandbox has no site "${text}"; choose ${siteNames.join(' or ')}.`);
  return site;
}
