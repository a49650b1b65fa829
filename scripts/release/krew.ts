import { stringify } from 'yaml';
import { platform } from './plugin.js';

export function krewManifest({ version, uri, sha256 }: Record<'version' | 'uri' | 'sha256', string>): string {
  const spec = {
    version: `v${version}`,
    shortDescription: 'Run and follow jobs on Slurm clusters',
    description:
      'Runs HpcJobs, follows their logs and copies their files. The cluster needs hpcjob-operator.\n',
    platforms: [{ selector: { matchLabels: platform }, uri, sha256, bin: 'kubectl-hpc' }],
  };
  return stringify(
    {
      apiVersion: 'krew.googlecontainertools.github.com/v1alpha2',
      kind: 'Plugin',
      metadata: { name: 'hpc' },
      spec,
    },
    { lineWidth: 0 },
  );
}
