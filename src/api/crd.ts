import { stringify } from 'yaml';
import { z } from 'zod';
import { COMPUTE_QUOTA } from './computequota.js';
import { COMPUTE_USAGE } from './computeusage.js';
import { HPC_JOB } from './hpcjob.js';
import type { Kind } from './kind.js';
import { GROUP, VERSION } from './names.js';
import { SLURM_CLUSTER } from './slurmcluster.js';

const KINDS: Kind[] = [HPC_JOB, SLURM_CLUSTER, COMPUTE_QUOTA, COMPUTE_USAGE];

/** Rewrites what zod emits and a structural schema forbids. */
function makeStructural(node: z.core.JSONSchema.BaseSchema): void {
  if (node.additionalProperties === false) delete node.additionalProperties;
  delete node.propertyNames;
  if (node.maximum === Number.MAX_SAFE_INTEGER) delete node.maximum;
  if (node.minimum === Number.MIN_SAFE_INTEGER) delete node.minimum;
  if (node['x-kubernetes-int-or-string']) node.anyOf = [{ type: 'integer' }, { type: 'string' }];
}

function definition({
  kind,
  plural,
  shortNames,
  categories = ['hpc'],
  scope,
  description,
  schema,
  columns,
  selectableFields,
}: Kind): object {
  const { properties } = z.toJSONSchema(schema, {
    target: 'openapi-3.0',
    io: 'output',
    override: ({ jsonSchema }) => makeStructural(jsonSchema),
  });
  // kstatus takes an object with no status for done, so a new object is given one.
  const status = typeof properties?.status === 'object' && { ...properties.status, default: {} };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope,
      names: {
        kind,
        listKind: `${kind}List`,
        plural,
        singular: kind.toLowerCase(),
        shortNames,
        categories,
      },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          ...(status && { subresources: { status: {} } }),
          additionalPrinterColumns: columns,
          selectableFields: selectableFields?.map((jsonPath) => ({ jsonPath })),
          schema: {
            openAPIV3Schema: {
              type: 'object',
              description,
              required: ['spec'],
              properties: {
                apiVersion: { type: 'string' },
                kind: { type: 'string' },
                metadata: { type: 'object' },
                spec: properties?.spec,
                ...(status && { status }),
              },
            },
          },
        },
      ],
    },
  };
}

/** The contents of crds/, by file name. */
export function crdFiles(): Map<string, string> {
  const header = '# Generated from src/api by `npm run crds`. Do not edit.\n';
  const options = { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' } as const;
  return new Map(KINDS.map((kind) => [`${kind.plural}.yaml`, header + stringify(definition(kind), options)]));
}
