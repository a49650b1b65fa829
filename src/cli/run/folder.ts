import { z } from 'zod';
import { hpcJob } from '../../api/hpcjob.js';
import { OWNER_ANNOTATION } from '../../api/names.js';
import type { KubeClient } from '../../kube/client.js';
import { missingFiles, missingFilesNote, someOf } from '../../render/pitfalls.js';
import { CliError } from '../exit.js';
import { createJob } from '../jobs.js';
import { note, plainLine } from '../output.js';
import type { Manifest } from './manifest.js';

const ANY_DIGEST = `sha256:${'0'.repeat(64)}`;

function warn(text: string | undefined): void {
  if (text) note(plainLine(`warning: ${text}`));
}

/** Sends the folder, if the job is to have one, and warns of the files that the job seems to need and won't find. */
export async function withFolder(
  client: KubeClient,
  namespace: string,
  manifest: Manifest,
  { dir, quiet, dryRun }: { dir?: string; quiet?: boolean; dryRun?: boolean },
): Promise<Manifest> {
  if (dir === undefined) {
    const { data: spec } = hpcJob.shape.spec.safeParse(manifest.spec);
    warn(spec && missingFilesNote(spec));
    return manifest;
  }
  if (manifest.spec.clusterSelector)
    throw new CliError(
      '--dir sends the folder to one cluster, and the job has a clusterSelector; add --slurm-cluster',
    );
  const withSource = (upload: string, more = {}): Manifest => ({
    ...manifest,
    spec: { ...manifest.spec, submitDir: undefined, source: { upload }, ...more },
  });
  // A job that would be refused isn't worth the wait for its files.
  const [checked, { uploadFolder }] = await Promise.all([
    createJob(client, namespace, withSource(ANY_DIGEST), true),
    import('../upload/upload.js'),
  ]);
  const { spec, metadata } = z
    .object({ spec: hpcJob.shape.spec, metadata: hpcJob.shape.metadata.pick({ annotations: true }) })
    .parse(checked);
  const { digest, cluster, paths } = await uploadFolder(client, namespace, dir, {
    slurmCluster: spec.cluster,
    owner: metadata.annotations?.[OWNER_ANNOTATION] || undefined,
    quiet,
    dryRun,
  });
  const missing = missingFiles(spec, paths);
  if (missing.length > 0) warn(`the job seems to need ${someOf(missing)}, which ${dir} lacks or leaves out`);
  return withSource(digest, { cluster });
}
