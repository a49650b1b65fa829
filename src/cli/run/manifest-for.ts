import { basename } from 'node:path';
import { CliError } from '../exit.js';
import type { LaunchFlags, SpecFlags } from './flags.js';
import { blankManifest, type Manifest, namePrefix, readManifest, withPayload } from './manifest.js';
import { withFlags } from './with-flags.js';

/** The job that `run` was asked for. */
export async function manifestFor(
  flags: SpecFlags & Pick<LaunchFlags, 'name'> & { filename?: string; script?: string },
  words: string[],
): Promise<Manifest> {
  const { filename, script, image, sbatch = [] } = flags;
  const option = (wanted: string): string | undefined =>
    sbatch.findLast(({ name }) => name === wanted)?.value;
  if ((filename ?? script ?? image ?? words[0] ?? option('wrap')) === undefined)
    throw new CliError('nothing to run; give a command after --, or --script, --image or --filename');
  const base = filename === undefined ? blankManifest() : await readManifest(filename);
  base.metadata.generateName ??= namePrefix(
    option('job-name') ?? basename(script ?? words[0] ?? filename ?? '').replace(/\.\w+$/, ''),
  );
  return withFlags(await withPayload(base, script, words), flags);
}
