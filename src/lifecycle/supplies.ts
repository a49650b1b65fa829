import { isFinal } from '../api/hpcjob-status.js';
import type { Explanation } from '../api/reasons.js';
import { clusterDirectory } from '../render/attempt.js';
import type { Bundle } from '../render/bundle.js';
import { checkpointBeside } from '../render/data/files.js';
import { attemptDirectories, uploadName, uploadsDirectory } from '../render/layout.js';
import type { Supply } from './effects.js';
import { isDeleting } from './identity.js';
import type { Input } from './input.js';
import { tenancyFor } from './placement.js';
import type { Proposal } from './proposal.js';

/** Or why it can't be had yet. */
function checkpointSupply({ job, world }: Input, { site }: Proposal, bundle: Bundle): Supply[] | Explanation {
  const name = job.spec.checkpoint?.from;
  if (name === undefined || attemptDirectories(job.status).length > 0) return [];
  const field = 'spec.checkpoint.from';
  const unavailable = (why: string): Explanation => ({
    reason: 'InputUnavailable',
    message: `${field}: job "${name}" ${why}`,
  });
  const other = world.jobs.get(`${job.metadata.namespace}/${name}`);
  const wayOut = 'apply this job again without that field';
  if (!other || isDeleting(other))
    return unavailable(`doesn't exist, and a deleted job's checkpoint goes with it; ${wayOut}`);
  const { spec, status = {} } = other;
  if (!isFinal(status.phase)) return unavailable("hasn't ended, and may still write its checkpoint");
  const directory = attemptDirectories(status).at(-1);
  if (spec.checkpoint?.path)
    return unavailable('keeps its checkpoint at a path; set the same checkpoint.path instead');
  if (!directory || !(spec.checkpoint ?? spec.retry)) return unavailable(`has no checkpoint; ${wayOut}`);
  const user = status.slurm?.user ?? tenancyFor(world, site.cluster, other)?.user;
  if (status.cluster !== site.cluster.metadata.name || user !== site.user)
    return unavailable(`ran on another cluster or as another account; ${wayOut}`);
  return [
    { is: 'checkpoint', field, from: checkpointBeside(directory), to: checkpointBeside(bundle.directory) },
  ];
}

export function suppliesOf(input: Input, proposal: Proposal, bundle: Bundle): Supply[] | Explanation {
  const { job, world } = input;
  const { site, plan } = proposal;
  const { submitDir, upload, downloads, roots } = plan.data;
  const checkpoint = checkpointSupply(input, proposal, bundle);
  if ('reason' in checkpoint) return checkpoint;
  const supplies: Supply[] = [];
  if (submitDir)
    supplies.push({
      is: 'submitDir',
      field: 'spec.submitDir',
      root: { directory: submitDir, within: roots },
    });
  // An array's retry goes on in its first attempt's job directory.
  if (!bundle.jobDirectory.startsWith(`${bundle.directory}/`)) return supplies;
  if (upload) {
    const own = { installation: world.installation, cluster: site.cluster.metadata.name };
    const uploads = uploadsDirectory(clusterDirectory(site.workDir.path ?? '', own), job.metadata.namespace);
    supplies.push({ is: 'upload', field: 'spec.source', directory: `${uploads}/${uploadName(upload)}` });
  }
  return [
    ...supplies,
    ...checkpoint,
    ...downloads.map((download, at): Supply => ({ is: 's3', field: download.field, download, at })),
  ];
}
