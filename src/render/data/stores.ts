import { posix } from 'node:path';
import { type ArtifactBundle, DEFAULT_BUNDLE, type S3Folder } from '../../api/data.js';
import type { HpcJobSpec } from '../../api/hpcjob.js';
import { Refusal } from '../../api/reasons.js';
import type { Rules } from '../../api/tenant.js';
import { namesJobDirectory, withoutJobDirectory } from '../layout.js';

export interface S3Download {
  field: string;
  source: S3Folder & { endpoint: string; key?: string };
  /** Relative to the job directory. */
  to: string;
}

export interface NamedBundle extends ArtifactBundle {
  field: string;
  /** Its paths start in spec.submitDir, and not in the job directory. */
  inSubmitDir: boolean;
}

const GPU_SAMPLES = 'gpu-samples';

const originOf = (endpoint: string): string => (URL.canParse(endpoint) ? new URL(endpoint).origin : '');

/** The operator makes these requests from inside Kubernetes, so a job can never choose a host of its own. */
export function allowedEndpoint(
  { endpoint }: S3Folder,
  field: string,
  { allowedS3Endpoints = [] }: Rules,
): string {
  const allowed = allowedS3Endpoints.map(originOf).filter(Boolean);
  const chosen = endpoint === undefined ? allowed[0] : allowed.find((one) => one === originOf(endpoint));
  if (chosen !== undefined) return chosen;
  throw new Refusal(
    'PolicyViolation',
    `${field}.s3: ${endpoint ?? 'S3'} is not allowed for this namespace; ` +
      (allowed.length > 0
        ? `use one of ${allowed.join(', ')}`
        : 'ask for policy.allowedS3Endpoints to be set'),
  );
}

export function planDownloads({ stageIn = [] }: HpcJobSpec, rules: Rules): S3Download[] {
  return stageIn.flatMap(({ s3, to }, at) => {
    const field = `spec.stageIn[${at}]`;
    const path = posix.normalize(withoutJobDirectory(to));
    return s3 ? { field, source: { ...s3, endpoint: allowedEndpoint(s3, field, rules) }, to: path } : [];
  });
}

/** Every bundle of a job. One that the job names gpu-samples takes the place of the sampler's own. */
export function bundlesOf({ artifacts = {}, gpuSampling, submitDir }: HpcJobSpec): NamedBundle[] {
  const { bundles = [], paths, ...rest } = artifacts;
  const sampled = gpuSampling && !bundles.some(({ name }) => name === GPU_SAMPLES);
  return [
    ...(paths ? [{ ...rest, paths, name: DEFAULT_BUNDLE, field: 'spec.artifacts' }] : []),
    ...bundles.map((bundle, at) => ({ ...bundle, field: `spec.artifacts.bundles[${at}]` })),
    ...(sampled
      ? [{ name: GPU_SAMPLES, paths: [`$HPCJOB_DIR/${GPU_SAMPLES}`], field: 'spec.gpuSampling' }]
      : []),
  ].map((bundle) => ({
    ...bundle,
    paths: bundle.paths.map((path) => withoutJobDirectory(path) || '**'),
    inSubmitDir: submitDir !== undefined && !bundle.paths.some(namesJobDirectory),
  }));
}

function refuseTwoRoots({ artifacts = {}, submitDir }: HpcJobSpec): void {
  const lists = [artifacts, ...(artifacts.bundles ?? [])].map(({ paths = [] }) => paths);
  if (submitDir === undefined || lists.every((paths) => new Set(paths.map(namesJobDirectory)).size < 2))
    return;
  throw new Refusal(
    'InvalidSpec',
    'spec.artifacts: one list of paths is in both submitDir and $HPCJOB_DIR; move the second kind to a bundle of its own',
  );
}

export function checkBundles(spec: HpcJobSpec, rules: Rules): void {
  refuseTwoRoots(spec);
  const names = new Set<string>();
  for (const { name, field, s3 } of bundlesOf(spec)) {
    if (names.has(name))
      throw new Refusal('InvalidSpec', `${field}.name: "${name}" is taken; choose another`);
    names.add(name);
    if (s3) allowedEndpoint(s3, field, rules);
  }
}
