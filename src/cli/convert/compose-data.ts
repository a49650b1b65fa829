import { posix } from 'node:path';
import type { Draft, Fields } from './draft.js';
import type { Section } from './section.js';
import type { Values } from './values.js';

const WHEN = { always: 'Always', on_success: 'OnSuccess', on_failure: 'OnFailure' };
const JOB_MOUNT = '/hpc-compose/job';

function under(root: string | undefined, path: string): string | undefined {
  const rest = root === undefined || !path.startsWith('/') ? '..' : posix.relative(root, path);
  return /^\.\.(\/|$)/.test(rest) ? undefined : rest;
}

/** One end of a copy lies in the scratch directory, or in the job's own. */
function insidePath(
  draft: Draft,
  copy: Section,
  key: string,
  scratchMount: string | undefined,
): string | undefined {
  const path = copy.need(key);
  const inScratch = under(scratchMount, path);
  const inside = inScratch === undefined ? under(JOB_MOUNT, path) : posix.join('$HPCJOB_SCRATCH', inScratch);
  if (!inside)
    draft.lose(copy.path, `${path} is in neither the scratch directory nor the job's; copy it in a command`);
  return inside || undefined;
}

function copiesOf(
  values: Values,
  slurm: Section,
  key: 'stage_in' | 'stage_out',
  mount: string | undefined,
): Fields[] {
  const [outer, inner] = key === 'stage_in' ? ['from', 'to'] : ['to', 'from'];
  return slurm.sections(key).flatMap((copy) => {
    if (copy.take('hf') !== undefined) {
      copy.take(inner);
      values.draft.lose(copy.path, 'an HpcJob fetches nothing from Hugging Face; download it in the script');
      return [];
    }
    const isContents = String(copy.peek('from')).endsWith('/');
    const site = values.sitePath(copy.need(outer), copy.path);
    const inside = insidePath(values.draft, copy, inner, mount);
    const when = copy.choice('when', WHEN);
    if (copy.peek('mode') === 'copy') copy.take('mode');
    else if (!isContents)
      values.draft.notes.push(
        `${copy.path}: a directory becomes \`to\` itself, where rsync would put it inside; add its name if the job expects that`,
      );
    if (site === undefined || inside === undefined) return [];
    return key === 'stage_in' ? { from: site, to: inside } : { from: inside, to: site, when };
  });
}

function globsOf(values: Values, bundle: Section): string[] {
  const { draft } = values;
  return values.texts(bundle, 'paths').flatMap((path) => {
    const glob = under(JOB_MOUNT, path);
    if (glob === undefined) draft.lose(`${bundle.field('paths')}: ${path}`, `it is not under ${JOB_MOUNT}`);
    if (glob === undefined) return [];
    return `${draft.options.siteDir === undefined ? '' : '$HPCJOB_DIR/'}${glob || '**'}`;
  });
}

function artifactsOf(values: Values, artifacts: Section): Fields {
  const when = artifacts.choice('collect', WHEN);
  const paths = globsOf(values, artifacts);
  const bundles = artifacts.section('bundles');
  return {
    paths,
    when: paths.length > 0 ? when : undefined,
    bundles: bundles.keys().flatMap((name) => {
      const globs = globsOf(values, bundles.section(name));
      return globs.length > 0 ? { name: name.toLowerCase().replaceAll('_', '-'), paths: globs, when } : [];
    }),
  };
}

function scratchOf(values: Values, scratch: Section, mountPath: string | undefined): Fields {
  const base = scratch.text('base');
  return {
    type: scratch.choice('scope', { shared: 'Shared', node_local: 'NodeLocal' }) ?? 'NodeLocal',
    basePath: base && values.sitePath(base, scratch.field('base')),
    mountPath,
    cleanup: scratch.choice('cleanup', { always: 'Always', on_success: 'OnSuccess', never: 'Never' }),
  };
}

function gpuSamplingOf(draft: Draft, metrics: Section): Fields | undefined {
  const intervalSeconds = metrics.int('interval_seconds') ?? 5;
  const listed = metrics.texts('collectors');
  const collectors = listed.length > 0 ? listed : ['gpu', 'slurm'];
  if (metrics.flag('enabled') === false) return undefined;
  if (collectors.includes('slurm'))
    draft.omit(
      `${metrics.field('collectors')}: slurm`,
      'steps are not sampled; status.usage has peak memory and CPU time',
    );
  return collectors.includes('gpu') ? { intervalSeconds } : undefined;
}

/** The parts of the top-level x-slurm that are about files. */
export function dataOf(values: Values, slurm: Section): Fields {
  const { draft } = values;
  const scratch = slurm.peek('scratch') === undefined ? undefined : slurm.section('scratch');
  const mount = scratch?.text('mount');
  const resume = slurm.section('resume').text('path');
  return {
    scratch: scratch && scratchOf(values, scratch, mount),
    stageIn: copiesOf(values, slurm, 'stage_in', mount),
    stageOut: copiesOf(values, slurm, 'stage_out', mount),
    artifacts: artifactsOf(values, slurm.section('artifacts')),
    checkpoint: { path: resume && values.sitePath(resume, slurm.field('resume')) },
    gpuSampling:
      slurm.peek('metrics') === undefined ? undefined : gpuSamplingOf(draft, slurm.section('metrics')),
  };
}
