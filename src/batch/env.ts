import type { HpcJobSpec } from '../api/hpcjob.js';
import type { PodContainer, PodTemplate } from '../api/pod-template.js';
import { checkFields, CONTAINER, unsupported } from './fields.js';

const INDEX = '$(HPCJOB_ARRAY_INDEX)';
const INDEX_VARIABLE = 'JOB_COMPLETION_INDEX';
const INDEX_KEY = 'batch.kubernetes.io/job-completion-index';
/** Each of many variables may name one large annotation. */
const MAX_COPIED = 500_000;

/** What stands for the Pod in a fieldRef. */
export interface Identity extends Pick<PodTemplate, 'metadata'> {
  name: string;
  namespace: string;
  isArray: boolean;
  isIndexed: boolean;
}

function valueAt(
  path: string,
  { name, namespace, metadata, isArray, isIndexed }: Identity,
): string | undefined {
  if (path === 'metadata.name') return isArray ? `${name}-${INDEX}` : name;
  if (path === 'metadata.namespace') return namespace;
  const [, map, key = ''] = /^metadata\.(labels|annotations)\['(.*)'\]$/.exec(path) ?? [];
  if (map === undefined) return undefined;
  if (key === INDEX_KEY && isIndexed) return INDEX;
  const values = map === 'labels' ? metadata.labels : metadata.annotations;
  return (Object.hasOwn(values, key) ? values[key] : '')?.split('$').join('$$');
}

/** For a spec with expandVariables. */
export function envOf({ env }: PodContainer, identity: Identity): HpcJobSpec['env'] {
  let copied = 0;
  const own = env.map(({ name, value, valueFrom }, at) => {
    if (!valueFrom) return { name, value };
    const field = `${CONTAINER}.env[${at}].valueFrom`;
    checkFields(valueFrom, field, { taken: ['secretKeyRef', 'configMapKeyRef', 'fieldRef'] });
    const { secretKeyRef, configMapKeyRef, fieldRef } = valueFrom;
    if (!fieldRef) return { name, valueFrom: { secretKeyRef, configMapKeyRef } };
    const known = valueAt(fieldRef.fieldPath, identity);
    if ((copied += known?.length ?? 0) > MAX_COPIED)
      throw unsupported(
        `${field}, with the fieldRefs before it,`,
        `they may hold ${MAX_COPIED} characters, so use a ConfigMap`,
      );
    if (known !== undefined) return { name, value: known };
    throw unsupported(
      `${field}.fieldRef`,
      "name the Pod's name, namespace, labels or annotations, or read Slurm's variables",
    );
  });
  const lacksIndex = identity.isIndexed && !env.some(({ name }) => name === INDEX_VARIABLE);
  return lacksIndex ? [...own, { name: INDEX_VARIABLE, value: INDEX }] : own;
}
