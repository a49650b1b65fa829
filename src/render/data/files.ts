import { posix } from 'node:path';
import type { Attempt } from '../attempt.js';
import { readBeside } from '../read-beside.js';
import { columns, type ShellVariables } from '../shell.js';
import type { Copy, DataPlan } from './plan.js';

const STAGING = readBeside('staging.sh', import.meta.url);

/** Where a job's directories are at the site. An array's element has its own in the last two. */
export interface Places {
  job: string;
  scratch?: string;
  checkpoint?: string;
}

/** The operator's own, beside the directories of the job's attempts. */
export const checkpointBeside = (directory: string): string => `${posix.dirname(directory)}/checkpoint`;

export function placesOf(
  { scratch, checkpoint }: DataPlan,
  { uid, number }: Attempt,
  directory: string,
  job: string,
): Places {
  return {
    job,
    scratch:
      scratch &&
      (scratch.base ? posix.join(scratch.base, `hpcjob.${uid}.${number}`) : `${directory}/scratch`),
    checkpoint: checkpoint && (checkpoint.path ?? checkpointBeside(directory)),
  };
}

/** What staging.sh needs. Undefined for a job that has no use for it. */
export function stagingPart(
  data: DataPlan,
  places: Places,
  array: boolean,
): { shell: string; variables: ShellVariables } | undefined {
  const { scratch, checkpoint, stageIn, stageOut, sampleSeconds } = data;
  if (!scratch && !checkpoint && !sampleSeconds && stageIn.length + stageOut.length === 0) return undefined;
  const own = (place: keyof Places): string =>
    `${places[place] ?? ''}${array && place !== 'job' ? '/$HPCJOB_ARRAY_INDEX' : ''}`;
  const row = ({ field, inner: { place }, when }: Copy): Record<string, string> => ({
    fields: field,
    whens: when,
    roots: places[place] ?? '',
    scopes: place === 'scratch' && scratch?.local ? 'local' : 'shared',
  });
  const inside = ({ inner }: Copy): string => posix.resolve(own(inner.place), inner.path);
  return {
    shell: STAGING,
    variables: {
      mount_roots: data.roots,
      sample_seconds: String(sampleSeconds ?? ''),
      ...(checkpoint && {
        checkpoint: own('checkpoint'),
        checkpoint_field: checkpoint.path ? 'spec.checkpoint.path' : 'spec.checkpoint',
      }),
      ...(scratch && {
        scratch: own('scratch'),
        scratch_root: places.scratch ?? '',
        scratch_scope: scratch.local ? 'local' : 'shared',
        scratch_field: scratch.field,
        scratch_cleanup: scratch.cleanup,
      }),
      ...columns(
        'in',
        stageIn.map((copy) => ({ ...row(copy), sources: copy.site, targets: inside(copy) })),
      ),
      ...columns(
        'out',
        stageOut.map((copy) => ({ ...row(copy), sources: inside(copy), targets: copy.site })),
      ),
    },
  };
}
