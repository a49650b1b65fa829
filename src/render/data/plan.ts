import { posix } from 'node:path';
import type { When } from '../../api/data.js';
import type { HpcJobSpec } from '../../api/hpcjob.js';
import { Refusal } from '../../api/reasons.js';
import { allowedRoots, requireUnder } from '../policy.js';
import { MOUNT_POINT } from '../runtimes/runtime.js';
import { resolveField } from '../site-path.js';
import type { Target } from '../target.js';
import { checkBundles, planDownloads, type S3Download } from './stores.js';

/** A path in one of the directories that the operator makes for a job. */
export interface InnerPath {
  place: 'job' | 'scratch' | 'checkpoint';
  path: string;
}

export interface Copy {
  field: string;
  site: string;
  inner: InnerPath;
  when: When;
}

/** A job's directories and copies, with site paths resolved and checked. */
export interface DataPlan {
  roots: string[];
  submitDir?: string;
  /** The digest of the folder that the job directory starts as. */
  upload?: string;
  /** With no `base` it lies in the attempt's directory. `field` is blamed if it can't be made. */
  scratch?: { local: boolean; base?: string; field: string; mountPath?: string; cleanup: string };
  checkpoint?: { path?: string };
  stageIn: Copy[];
  stageOut: Copy[];
  downloads: S3Download[];
  sampleSeconds?: number;
}

function innerPath(
  written: string,
  field: string,
  data: Pick<DataPlan, 'scratch' | 'checkpoint'>,
): InnerPath {
  const [, name, path = ''] =
    /^(?:\$\{?HPCJOB_(DIR|SCRATCH|CHECKPOINT_DIR)\}?(?:\/+|$))?(.*)$/s.exec(written) ?? [];
  const place = name === 'SCRATCH' ? 'scratch' : name === 'CHECKPOINT_DIR' ? 'checkpoint' : 'job';
  if (place !== 'job' && !data[place])
    throw new Refusal('InvalidSpec', `${field}: the job has no $HPCJOB_${name ?? ''}; add spec.${place}`);
  return { place, path: posix.normalize(path) };
}

function planScratch(
  { scratch }: HpcJobSpec,
  { cluster, variables }: Target,
  sitePath: (path: string, field: string) => string,
): DataPlan['scratch'] {
  if (!scratch) return undefined;
  const { basePath, cleanup = 'Always' } = scratch;
  const local = scratch.type === 'NodeLocal';
  const mountPath = scratch.mountPath && posix.resolve(scratch.mountPath);
  if (mountPath === '/' || `${mountPath ?? ''}/`.startsWith(`${MOUNT_POINT}/`))
    throw new Refusal(
      'InvalidSpec',
      `spec.scratch.mountPath: ${mountPath ?? ''} is taken; mount it outside ${MOUNT_POINT}`,
    );
  const field = basePath === undefined ? 'spec.scratch' : 'spec.scratch.basePath';
  const usual = local
    ? resolveField(cluster.spec.localScratch ?? '/tmp', "the cluster's localScratch", variables)
    : undefined;
  return {
    local,
    field,
    mountPath,
    cleanup,
    base: basePath === undefined ? usual : sitePath(basePath, field),
  };
}

export function planData(spec: HpcJobSpec, target: Target, array: boolean): DataPlan {
  const roots = allowedRoots(target);
  function sitePath(written: string, field: string): string {
    const path = resolveField(written, field, target.variables);
    requireUnder(field, path, roots);
    return path;
  }
  const kept = spec.checkpoint?.path;
  const places = {
    scratch: planScratch(spec, target, sitePath),
    checkpoint: (spec.checkpoint ?? spec.retry) && { path: kept && sitePath(kept, 'spec.checkpoint.path') },
  };
  const stageIn = (spec.stageIn ?? []).flatMap(({ from, to }, at): Copy[] => {
    const field = `spec.stageIn[${at}]`;
    const inner = innerPath(to, `${field}.to`, places);
    if (from === undefined && inner.place !== 'job')
      throw new Refusal(
        'InvalidSpec',
        `${field}.to: objects from S3 go to the job directory, before there is an allocation; give a relative path`,
      );
    if (from === undefined) return [];
    if (array && inner.place === 'job' && !inner.path.includes('$HPCJOB_ARRAY_INDEX'))
      throw new Refusal(
        'InvalidSpec',
        `${field}.to: an array's elements would copy over each other; put it under $HPCJOB_SCRATCH, or name $HPCJOB_ARRAY_INDEX in it`,
      );
    return [{ field, site: sitePath(from, `${field}.from`), inner, when: 'Always' }];
  });
  const stageOut = (spec.stageOut ?? []).map(({ from, to, when = 'Always' }, at) => {
    const field = `spec.stageOut[${at}]`;
    return {
      field,
      site: sitePath(to, `${field}.to`),
      inner: innerPath(from, `${field}.from`, places),
      when,
    };
  });
  checkBundles(spec, target.tenancy.rules);
  return {
    ...places,
    roots,
    submitDir: spec.submitDir && sitePath(spec.submitDir, 'spec.submitDir'),
    upload: spec.source?.upload,
    stageIn,
    stageOut,
    downloads: planDownloads(spec, target.tenancy.rules),
    sampleSeconds: spec.gpuSampling && (spec.gpuSampling.intervalSeconds ?? 10),
  };
}
