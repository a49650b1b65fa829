import { z } from 'zod';
import { COMPUTE_QUOTA } from '../../api/computequota.js';
import { COMPUTE_USAGE } from '../../api/computeusage.js';
import { HPC_JOB } from '../../api/hpcjob.js';
import type { Kind } from '../../api/kind.js';
import { SLURM_CLUSTER } from '../../api/slurmcluster.js';

export const KINDS: Kind[] = [HPC_JOB, SLURM_CLUSTER, COMPUTE_QUOTA, COMPUTE_USAGE];

const rule = z.object({ rule: z.string(), message: z.string(), fieldPath: z.string().optional() });
export type Rule = z.infer<typeof rule>;

/** Strict, so that a keyword which is new to the kinds can't go unchecked and undocumented. */
const schema = z.strictObject({
  description: z.string().optional(),
  type: z.enum(['object', 'array', 'string', 'integer', 'number', 'boolean']).optional(),
  get properties() {
    return z.record(z.string(), schema).optional();
  },
  get additionalProperties() {
    return z.union([z.literal(false), schema]).optional();
  },
  get items() {
    return schema.optional();
  },
  required: z.array(z.string()).optional(),
  enum: z.array(z.union([z.string(), z.number()])).optional(),
  pattern: z.string().optional(),
  format: z.literal('date-time').optional(),
  minimum: z.number().optional(),
  maximum: z.number().optional(),
  minLength: z.number().optional(),
  maxLength: z.number().optional(),
  minItems: z.number().optional(),
  maxItems: z.number().optional(),
  maxProperties: z.number().optional(),
  default: z.unknown().optional(),
  anyOf: z.unknown().optional(),
  propertyNames: z.unknown().optional(),
  'x-kubernetes-int-or-string': z.boolean().optional(),
  'x-kubernetes-preserve-unknown-fields': z.boolean().optional(),
  'x-kubernetes-list-type': z.literal('map').optional(),
  'x-kubernetes-list-map-keys': z.array(z.string()).optional(),
  'x-kubernetes-validations': z.array(rule).optional(),
});
export type Schema = z.infer<typeof schema>;

const known = new Map<Kind, { spec: Schema; status?: Schema }>();

/** A kind's spec and status, as its CRD has them. */
export function schemasOf(kind: Kind): { spec: Schema; status?: Schema } {
  const schemas =
    known.get(kind) ??
    z
      .object({ spec: schema, status: schema.optional() })
      .parse(z.toJSONSchema(kind.schema, { target: 'openapi-3.0', io: 'output' }).properties);
  known.set(kind, schemas);
  return schemas;
}

export function typeName({ type, 'x-kubernetes-int-or-string': intOrString }: Schema): string {
  return intOrString ? 'integer or string' : (type ?? 'any');
}

/** Rules that compare with `oldSelf` apply only to an update. */
export const creationRules = (schema: Schema): Rule[] =>
  (schema['x-kubernetes-validations'] ?? []).filter(({ rule }) => !rule.includes('oldSelf'));
