// The Secrets and ConfigMaps that a spec names.
import type { HpcJobSpec } from '../api/hpcjob.js';
import type { NamedProcess } from '../api/processes.js';
import type { SourceRef } from './input-file.js';
import { holdsObject } from './volumes.js';

export interface Reference extends SourceRef {
  key?: string;
  optional?: boolean;
}

export function reference(secret?: Omit<Reference, 'kind'>, configMap?: Omit<Reference, 'kind'>): Reference {
  return secret ? { kind: 'Secret', ...secret } : { kind: 'ConfigMap', name: '', ...configMap };
}

/** The Secrets and ConfigMaps whose values go to the site. */
export function sourcesOf(spec: HpcJobSpec): SourceRef[] {
  const processes: NamedProcess['spec'][] = [{ ...spec, resources: undefined }, ...(spec.services ?? [])];
  return processes.flatMap(({ env = [], envFrom = [], files = [], imagePullSecrets = [], volumes = [] }) => [
    ...imagePullSecrets.map((secret) => reference(secret)),
    ...[...envFrom, ...volumes.filter(holdsObject)].map((from) =>
      reference(from.secretRef, from.configMapRef),
    ),
    ...[...env, ...files].flatMap(({ valueFrom: from }) =>
      from ? reference(from.secretKeyRef, from.configMapKeyRef) : [],
    ),
  ]);
}
