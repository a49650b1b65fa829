import { z } from 'zod';
import { memoized } from './memoized.js';

interface CelRule {
  rule: string;
  message: string;
  messageExpression?: string;
  fieldPath?: string;
}

/** Schema metadata that becomes CEL validation rules in the CRD. */
export function cel(...rules: CelRule[]): { 'x-kubernetes-validations': CelRule[] } {
  return { 'x-kubernetes-validations': rules };
}

/** A rule that allows at most one of an object's fields. */
export function atMostOne(...fields: string[]): CelRule {
  return {
    rule: `[${fields.map((field) => `has(self.${field})`).join(', ')}].filter(set, set).size() <= 1`,
    message: `set only one of ${fields.join(', ')}`,
  };
}

/** The API server alone checks the length: it counts code points, where zod would count UTF-16 units. */
export function text(maxLength: number): z.ZodString {
  return z.string().meta({ maxLength });
}

/** Text that must match `pattern`, checked in CEL because a rule can say how to fix the value. */
export function matching(maxLength: number, pattern: string, message: string): z.ZodString {
  return z.string().meta({ maxLength, ...cel({ rule: `self.matches(r'${pattern}')`, message }) });
}

/**
 * For values that YAML reads as a number unless they are quoted. In a rule, write `type(self) in [int]` and
 * `matches(self, …)`. Before 1.34 the API server overlooks this `maxLength`, and finds `==` and `self.matches(…)` too costly.
 */
export function intOrString(
  maxLength: number,
  ...rules: CelRule[]
): z.ZodUnion<readonly [z.ZodInt, z.ZodString]> {
  return z
    .union([z.int(), z.string()])
    .meta({ 'x-kubernetes-int-or-string': true, maxLength, ...(rules.length > 0 && cel(...rules)) });
}

export const objectName = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/);

export const count = z.int().min(1).max(100_000_000);

export const timestamp = z.string().meta({ format: 'date-time' });

export const interval = matching(
  32,
  '^([0-9]+([.][0-9]+)?[dhms])+$',
  'must be a length of time such as 30s, 2m or 1h30m',
);

export const sitePath = matching(
  4096,
  '^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$',
  'must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters',
);

export const condition = z.object({
  type: z.string(),
  status: z.enum(['True', 'False', 'Unknown']),
  reason: z.string(),
  message: z.string(),
  lastTransitionTime: timestamp,
});
export type Condition = z.infer<typeof condition>;

export const conditions = z
  .array(condition)
  .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] });

export const observedGeneration = z
  .int()
  .optional()
  .meta({ default: -1, description: 'The generation that this status describes; -1 until first seen.' });

export const metadata = z.object({
  name: z.string(),
  namespace: z.string().optional(),
  uid: z.string(),
  resourceVersion: z.string(),
  generation: z.int().optional(),
  creationTimestamp: z.string(),
  deletionTimestamp: z.string().optional(),
  labels: z.record(z.string(), z.string()).optional(),
  annotations: z.record(z.string(), z.string()).optional(),
  finalizers: z.array(z.string()).optional(),
});

export const namespacedMetadata = metadata.extend({ namespace: z.string() });

/** Each evaluation of the quotas converts the same times again, and Date is slow at it. */
const formatted = memoized((seconds: number) => new Date(seconds * 1000).toISOString().replace('.000Z', 'Z'));

/** RFC 3339 in UTC, to the second, as Kubernetes writes times. */
export const toTimestamp = (epochSeconds: number): string => formatted(Math.floor(epochSeconds));

export const fromTimestamp = memoized((time: string) => Date.parse(time) / 1000);

/** Orders names and timestamps by code unit, whatever the locale. */
export const compareText = (a = '', b = ''): number => Number(a > b) - Number(a < b);
