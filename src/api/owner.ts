// Whose job it is. Anybody could write the annotation before admission guarded it, so only a younger object's is believed.
import { z } from 'zod';
import { fromTimestamp, metadata } from './fields.js';
import type { HpcJob } from './hpcjob.js';
import { OWNER_ANNOTATION } from './names.js';

const apiVersion = 'admissionregistration.k8s.io/v1';

const policy = z.object({ metadata });
const binding = z.object({
  metadata,
  spec: z.object({ validationActions: z.array(z.string()).default([]) }),
});

export const POLICY = {
  apiVersion,
  kind: 'ValidatingAdmissionPolicy',
  plural: 'validatingadmissionpolicies',
  schema: policy,
};
export const POLICY_BINDING = {
  apiVersion,
  kind: 'ValidatingAdmissionPolicyBinding',
  plural: 'validatingadmissionpolicybindings',
  schema: binding,
};

/** Each API server loads new policies once a second. */
const LOADING_SECONDS = 5;

export interface Guard {
  /** From when admission has guarded the annotation without a gap, in seconds on the API server's clock. Infinity if it doesn't. */
  since(): number;
}

export function guardedSince(guard?: z.infer<typeof policy>, bound?: z.infer<typeof binding>): number {
  if (!guard || !bound?.spec.validationActions.includes('Deny')) return Infinity;
  return (
    Math.max(...[guard, bound].map((one) => fromTimestamp(one.metadata.creationTimestamp))) + LOADING_SECONDS
  );
}

interface Stamped {
  creationTimestamp: string;
  annotations?: Record<string, string>;
}

export const isGuarded = (guard: Guard, { creationTimestamp }: Stamped): boolean =>
  fromTimestamp(creationTimestamp) >= guard.since();

export function ownerByAnnotation(guard: Guard, object: Stamped): string | undefined {
  const named = object.annotations?.[OWNER_ANNOTATION];
  return named && isGuarded(guard, object) ? named : undefined;
}

/** A job's first status settles it for good. */
export function ownerOf(guard: Guard, { metadata, status }: HpcJob): string | undefined {
  return status?.phase === undefined ? ownerByAnnotation(guard, metadata) : status.owner;
}

/** Names an owner in a message. */
export const ownerText = (owner: string | undefined): string => (owner ? `"${owner}"` : 'jobs with no owner');
