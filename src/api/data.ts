import { z } from 'zod';
import { atMostOne, cel, matching, objectName, sitePath, text } from './fields.js';
import { innerPath } from './inputs.js';
import { memory } from './request.js';

export const s3Endpoint = matching(
  512,
  '^https?://[][A-Za-z0-9.:_-]+/?$',
  'must be a scheme, a host and perhaps a port, such as https://s3.example.org',
);

const s3Fields = {
  endpoint: s3Endpoint.optional().describe("Default: the first of the cluster's policy.allowedS3Endpoints."),
  region: matching(64, '^[A-Za-z0-9][A-Za-z0-9-]*$', "must be a region's name")
    .optional()
    .describe('Default: us-east-1.'),
  bucket: matching(255, '^[A-Za-z0-9][A-Za-z0-9._-]+$', "must be a bucket's name").describe('The bucket.'),
  prefix: text(900).optional().describe('A folder in the bucket.'),
  secretRef: z
    .object({ name: objectName.describe("Its name, in the job's namespace.") })
    .optional()
    .describe(
      'A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and perhaps AWS_SESSION_TOKEN. Default: anonymous.',
    ),
};

const s3Folder = z.object(s3Fields);
export type S3Folder = z.infer<typeof s3Folder>;

const when = z.enum(['Always', 'OnSuccess', 'OnFailure']);
export type When = z.infer<typeof when>;

const PLACES = 'Relative to the job directory, or under $HPCJOB_SCRATCH or $HPCJOB_CHECKPOINT_DIR.';

export const stageIn = z
  .array(
    z
      .object({
        from: sitePath.optional().describe('A file or directory at the site, copied in the allocation.'),
        s3: z
          .object({
            ...s3Fields,
            key: text(1024).min(1).optional().describe('One object, in place of a folder.'),
          })
          .meta({
            description: 'Objects that the operator brings to the job directory before it submits the job.',
            ...cel(atMostOne('key', 'prefix')),
          })
          .optional(),
        to: innerPath.describe(`The copy's own path. ${PLACES}`),
      })
      .meta(cel({ rule: 'has(self.from) != has(self.s3)', message: 'set exactly one of from and s3' })),
  )
  .max(64)
  .describe('Data to bring in before the payload starts.');

export const stageOut = z
  .array(
    z.object({
      from: innerPath.describe(`A file or directory. ${PLACES}`),
      to: sitePath.describe("The copy's own path at the site."),
      when: when.optional().describe('After which outcomes. Default: Always.'),
    }),
  )
  .max(64)
  .describe('Data to copy to other site paths after the payload ends, in the allocation.');

export const scratch = z
  .object({
    type: z
      .enum(['Shared', 'NodeLocal'])
      .optional()
      .describe('One directory for all nodes, or one on each. Default: Shared.'),
    basePath: sitePath
      .optional()
      .describe("Where it is made. Default: beside the job directory, or the cluster's localScratch."),
    mountPath: matching(4096, '^/[^[:cntrl:]]+$', 'must be an absolute path other than /')
      .optional()
      .describe('Where containers see it.'),
    cleanup: z
      .enum(['Always', 'OnSuccess', 'Never'])
      .optional()
      .describe('When it is removed. Default: Always.'),
  })
  .describe('A fresh directory for each attempt, named by $HPCJOB_SCRATCH.');

const bundleFields = {
  paths: z
    .array(innerPath)
    .min(1)
    .max(64)
    .describe(
      'Globs relative to submitDir or else the job directory, which $HPCJOB_DIR/ names too; ** crosses directories. A directory means all in it.',
    ),
  when: when.optional().describe('After which outcomes to collect them. Default: Always.'),
  maxSize: memory
    .optional()
    .describe('If the files hold more than this, none is stored and the job says so.'),
  s3: s3Folder
    .optional()
    .describe(
      'Copies them to S3, with their checksums in SHA256SUMS.hpcjob. Default prefix: NAMESPACE/JOB, then /BUNDLE.',
    ),
  configMap: z
    .boolean()
    .optional()
    .describe(
      'Copies them, up to 900 KiB, to the ConfigMap JOB-artifacts or JOB-BUNDLE, which the job owns.',
    ),
};

const bundle = z
  .object({
    name: matching(
      40,
      '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$',
      'must be lower-case letters, digits and hyphens',
    ).describe('Its name.'),
    ...bundleFields,
  })
  .meta(cel(atMostOne('s3', 'configMap')));
export type ArtifactBundle = z.infer<typeof bundle>;

/** The name of the bundle that spec.artifacts itself describes. */
export const DEFAULT_BUNDLE = 'artifacts';

export const artifacts = z
  .object({
    ...bundleFields,
    paths: bundleFields.paths.optional(),
    bundles: z
      .array(bundle)
      .max(16)
      .meta({
        description: 'More sets of files, each with its own rules.',
        'x-kubernetes-list-type': 'map',
        'x-kubernetes-list-map-keys': ['name'],
      })
      .optional(),
  })
  .meta({
    description:
      'Output files to list in status, with sizes and checksums, and perhaps to copy. They also stay at the site.',
    ...cel(atMostOne('s3', 'configMap'), {
      rule: 'has(self.paths) || has(self.bundles) && ![has(self.when), has(self.maxSize), has(self.s3), has(self.configMap)].exists(set, set)',
      message: 'set paths, or bundles alone: when, maxSize, s3 and configMap here apply only to paths',
    }),
  });

export const gpuSampling = z
  .object({ intervalSeconds: z.int32().min(1).optional().describe('Default: 10.') })
  .describe(
    'Samples each node with nvidia-smi into gpu-samples/, which becomes the artifact bundle gpu-samples.',
  );

export const source = z
  .object({
    upload: matching(
      71,
      '^sha256:[0-9a-f]{64}$',
      'must be a digest as kubectl hpc upload prints it: sha256: and 64 hex digits',
    ).describe('The digest that kubectl hpc upload printed, for this namespace and cluster.'),
  })
  .describe('A folder that the plugin has sent. The job directory starts as a copy of it.');
