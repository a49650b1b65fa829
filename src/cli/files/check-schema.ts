import { type CelInput, celEnv, parse, plan } from '@bufbuild/cel';
import { nearest } from '../../api/nearest.js';
import { creationRules, type Schema, typeName } from './json-schema.js';
import { isList, isRecord, type Path } from './yaml.js';

/** A message never quotes the field's value. */
export interface Fault {
  path: Path;
  message: string;
}

const env = celEnv();
const programs = new Map<string, (bindings: { self: CelInput }) => unknown>();

function holds(rule: string, self: CelInput): boolean {
  // The library has `matches` only as a method.
  const program = programs.get(rule) ?? plan(env, parse(rule.replaceAll('matches(self, ', 'self.matches(')));
  programs.set(rule, program);
  return program({ self }) === true;
}

function fieldSchema({ properties = {}, additionalProperties }: Schema, key: string): Schema | undefined {
  return Object.hasOwn(properties, key) ? properties[key] : additionalProperties || undefined;
}

/** The API server drops a field that is null. */
const fieldsOf = (value: Record<string, unknown>): [string, unknown][] =>
  Object.entries(value).filter(([, inner]) => inner !== null);

function toCel(value: unknown, schema: Schema = {}): CelInput {
  if (typeof value === 'number') return typeName(schema).startsWith('integer') ? BigInt(value) : value;
  if (isList(value)) return value.map((item) => toCel(item, schema.items));
  if (isRecord(value))
    return new Map(fieldsOf(value).map(([key, inner]) => [key, toCel(inner, fieldSchema(schema, key))]));
  return typeof value === 'string' || typeof value === 'boolean' ? value : null;
}

function typeFault(value: unknown, schema: Schema): string | undefined {
  const wanted = typeName(schema);
  const actual = isList(value) ? 'array' : value === null ? 'null' : typeof value;
  const types = Number.isSafeInteger(value) ? ['integer', 'number'] : [actual];
  if (wanted === 'any' || wanted.split(' or ').some((type) => types.includes(type))) return undefined;
  const quotable = wanted.endsWith('string') && (actual === 'number' || actual === 'boolean');
  return `must be of type ${wanted}, not ${actual}${quotable ? '; put it in quotes' : ''}`;
}

function outside(size: number, min = -Infinity, max = Infinity, unit = ''): string | undefined {
  if (size < min) return `must be at least ${min}${unit}`;
  return size > max ? `must be at most ${max}${unit}` : undefined;
}

function valueFault(value: unknown, schema: Schema): string | undefined {
  if (schema.enum && !schema.enum.some((one) => one === value))
    return `must be one of ${schema.enum.join(', ')}`;
  // The API server compares a whole number with the whole part of its minimum.
  if (typeof value === 'number' && Number.isInteger(value))
    return outside(value, Math.trunc(schema.minimum ?? -Infinity), schema.maximum);
  if (typeof value === 'number') return outside(value, schema.minimum, schema.maximum);
  if (isList(value)) return outside(value.length, schema.minItems, schema.maxItems, ' items long');
  if (isRecord(value)) return outside(fieldsOf(value).length, 0, schema.maxProperties, ' entries long');
  if (typeof value !== 'string') return undefined;
  const codePoints = value.length - (value.match(/[\u{10000}-\u{10FFFF}]/gu)?.length ?? 0);
  const length = outside(codePoints, schema.minLength, schema.maxLength, ' characters long');
  if (length !== undefined) return length;
  if (schema.pattern !== undefined && !new RegExp(schema.pattern).test(value))
    return `must match ${schema.pattern}`;
  const isTime = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i.test(value);
  return schema.format && !isTime ? 'must be a time such as 2027-01-31T08:00:00Z' : undefined;
}

function unknownField(key: string, { properties = {} }: Schema): string {
  if (/[^ -~]/.test(key)) return 'unknown field; it has a character that is not ASCII, so type it again';
  const near = nearest(key, Object.keys(properties));
  return `unknown field; ${near ? `did you mean ${near}?` : 'remove it, or check its indentation'}`;
}

function objectFaults(value: Record<string, unknown>, schema: Schema, path: Path): Fault[] {
  const missing = (schema.required ?? []).filter((key) => (value[key] ?? null) === null);
  return [
    ...Object.entries(value).flatMap(([key, inner]) => {
      const field = fieldSchema(schema, key);
      if (!field) return { path: [...path, key], message: unknownField(key, schema) };
      return inner === null ? [] : checkSchema(inner, field, [...path, key]);
    }),
    ...missing.map((key) => ({ path: [...path, key], message: 'is required' })),
  ];
}

function listFaults(list: unknown[], schema: Schema, path: Path): Fault[] {
  const keys = schema['x-kubernetes-list-map-keys'] ?? [];
  const seen = new Set<string>();
  return list.flatMap((item, index) => {
    const faults = checkSchema(item, schema.items ?? {}, [...path, index]);
    if (keys.length === 0 || !isRecord(item)) return faults;
    const key = JSON.stringify(keys.map((name) => item[name]));
    if (seen.has(key))
      faults.push({ path: [...path, index], message: `repeats the ${keys.join(' and ')} of another` });
    seen.add(key);
    return faults;
  });
}

/** What the API server would refuse in a new object, with strict field validation. */
export function checkSchema(value: unknown, schema: Schema, path: Path): Fault[] {
  const own = typeFault(value, schema) ?? valueFault(value, schema);
  if (own !== undefined) return [{ path, message: own }];
  if (typeName(schema) === 'any') return [];
  const inner = isRecord(value)
    ? objectFaults(value, schema, path)
    : isList(value)
      ? listFaults(value, schema, path)
      : [];
  const rules = creationRules(schema);
  if (inner.length > 0 || rules.length === 0) return inner;
  const self = toCel(value, schema);
  return rules
    .filter(({ rule }) => !holds(rule, self))
    .map(({ message, fieldPath = '' }) => ({ path: [...path, ...fieldPath.split('.').slice(1)], message }));
}
