import {
  asScontrolListing,
  type Partition,
  parsePartitions,
  SINFO_NODES,
  SINFO_PARTITIONS,
  withArchitectures,
} from '../slurm/partitions.js';
import { ownWords, saysOutage } from '../slurm/sbatch-reply.js';
import { type CommandResult, outputOf, type SlurmCommand } from './slurm-command.js';

export interface Layout {
  /** Slurm's ClusterName. */
  clusterName?: string;
  partitions: Partition[];
  /** What the site doesn't show, and what follows from that. */
  warnings: string[];
}

/** Undefined if the site forbids the command or lacks it. An outage is thrown, so that it isn't taken for that. */
function permitted(result: CommandResult): string | undefined {
  const { status, stderr } = result;
  return status === 0 || status === 124 || saysOutage(stderr) ? outputOf(result) : undefined;
}

async function probeCluster(slurm: SlurmCommand): Promise<Layout> {
  const shown = await slurm('scontrol', '--all', '--oneliner', 'show', 'partition');
  const full = permitted(shown);
  const listing = full ?? asScontrolListing(permitted(await slurm('sinfo', ...SINFO_PARTITIONS)) ?? '');
  // These only add detail.
  const nodes = listing ? (await slurm('sinfo', ...SINFO_NODES)).stdout : '';
  const { stdout: config } = await slurm('scontrol', 'show', 'config');
  const partitions = parsePartitions(listing, { nodes, config });
  const samples = [...new Set(partitions.flatMap(({ firstNode }) => firstNode ?? []))];
  const sampled =
    samples.length > 0 ? await slurm('scontrol', '--oneliner', 'show', 'node', samples.join()) : undefined;
  const hidden = listing ? 'billing weights' : 'partitions';
  const why = shown.status === 127 ? 'there is no scontrol' : ownWords(shown.stderr).slice(-200);
  return {
    clusterName: /^ClusterName +=? *(\S+)$/m.exec(config)?.[1],
    partitions: withArchitectures(partitions, sampled?.stdout ?? ''),
    warnings:
      full === undefined
        ? [
            `the site doesn't show its ${hidden} (${why}), so a job's cost is estimated from its request until Slurm tells its allocation`,
          ]
        : [],
  };
}

/**
 * `clusters` are those in the login's SLURM_CLUSTERS. scontrol takes only one, so each is asked in turn. Where two
 * have a partition of one name, both are kept.
 */
export async function probeLayout(slurm: SlurmCommand, clusters: string[]): Promise<Layout> {
  if (clusters.length <= 1) return probeCluster(slurm);
  const layouts: Layout[] = [];
  for (const name of clusters)
    layouts.push(await probeCluster((program, ...args) => slurm(program, `--clusters=${name}`, ...args)));
  return {
    clusterName: layouts[0]?.clusterName,
    partitions: layouts.flatMap(({ partitions }) => partitions),
    warnings: [...new Set(layouts.flatMap(({ warnings }) => warnings))],
  };
}
