import type { Kind } from '../../api/kind.js';
import { checkSchema, type Fault } from './check-schema.js';
import { type Schema, schemasOf } from './json-schema.js';
import { isRecord } from './yaml.js';

const LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
const SUBDOMAIN = `${LABEL}([.]${LABEL})*`;
const NAME = '[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?';
const KEY = new RegExp(`^((?=[^/]{1,253}/)${SUBDOMAIN}/)?${NAME}$`);
const MAX_ANNOTATION_BYTES = 256 * 1024;

const text: Schema = { type: 'string' };
const matching = (maxLength: number, pattern: string, message: string): Schema => ({
  type: 'string',
  maxLength,
  'x-kubernetes-validations': [{ rule: `self.matches(r'^(${pattern})?$')`, message }],
});

const NAME_RULE = 'must be lower-case letters, digits, hyphens and dots, with a letter or digit at each end';
const SET_BY_SERVER = `uid resourceVersion generation selfLink creationTimestamp deletionTimestamp
  deletionGracePeriodSeconds managedFields`.split(/\s+/);

const metadataSchema = ({ scope }: Kind): Schema => ({
  type: 'object',
  properties: {
    ...Object.fromEntries(SET_BY_SERVER.map((name) => [name, {}])),
    name: matching(253, SUBDOMAIN, NAME_RULE),
    generateName: matching(253, `${SUBDOMAIN}-*`, NAME_RULE),
    namespace:
      scope === 'Cluster' ? text : matching(63, LABEL, 'must be lower-case letters, digits and hyphens'),
    labels: {
      type: 'object',
      additionalProperties: matching(
        63,
        NAME,
        'must be letters, digits and -_. with a letter or digit at each end',
      ),
    },
    annotations: { type: 'object', additionalProperties: text },
    finalizers: { type: 'array', items: text },
    ownerReferences: { type: 'array' },
  },
  'x-kubernetes-validations': [
    {
      rule: "has(self.name) && self.name != '' || has(self.generateName) && self.generateName != ''",
      message: 'is required',
      fieldPath: '.name',
    },
  ],
});

function keyFaults(metadata: Record<string, unknown>, field: 'labels' | 'annotations'): Fault[] {
  const entries = Object.entries(isRecord(metadata[field]) ? metadata[field] : {});
  const path = ['metadata', field];
  const bytes = entries.reduce((sum, [key, value]) => sum + Buffer.byteLength(key + String(value)), 0);
  return [
    ...entries
      .filter(([key]) => !KEY.test(field === 'labels' ? key : key.toLowerCase()))
      .map(([key]) => ({
        path: [...path, key],
        message: 'is not a key; write it like team or example.org/team',
      })),
    ...(field === 'annotations' && bytes > MAX_ANNOTATION_BYTES
      ? [{ path, message: 'must hold at most 256 KiB' }]
      : []),
  ];
}

/** What the API server would refuse in a new object of one of our kinds. It ignores a new object's status. */
export function checkObject(kind: Kind, object: Record<string, unknown>): Fault[] {
  const { spec, status } = schemasOf(kind);
  const properties = {
    apiVersion: text,
    kind: text,
    metadata: metadataSchema(kind),
    spec,
    ...(status && { status: {} }),
  };
  const metadata = isRecord(object.metadata) ? object.metadata : {};
  return [
    ...checkSchema(object, { type: 'object', properties, required: ['metadata', 'spec'] }, []),
    ...keyFaults(metadata, 'labels'),
    ...keyFaults(metadata, 'annotations'),
  ];
}
