import { format, resolveConfig } from 'prettier';
import type { Kind } from '../src/api/kind.js';
import { API_VERSION } from '../src/api/names.js';
import { creationRules, KINDS, type Schema, schemasOf, typeName } from '../src/cli/files/json-schema.js';

export const referenceFile = 'docs/reference.md';

const escaped = (text: string): string => text.replace(/[\\|*_<[$~]/g, '\\$&');
const code = (text: string | number): string => `\`${text}\``;

/** What a field holds at last: a list's items, or a map's values. */
const elementOf = (schema: Schema): Schema => schema.items ?? (schema.additionalProperties || schema);

function typeOf(schema: Schema): string {
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.additionalProperties) return `map of ${typeOf(schema.additionalProperties)}`;
  return schema.format === 'date-time' ? 'time' : typeName(schema);
}

function range(min: number | undefined, max: number | undefined, unit = ''): string[] {
  // These are only the bounds of the number's type.
  const [low, high] = [min, max].map((bound) =>
    bound === undefined || [2 ** 31 - 1, 2 ** 31, Number.MAX_SAFE_INTEGER].includes(Math.abs(bound))
      ? undefined
      : bound.toLocaleString('en-US'),
  );
  if (low !== undefined && high !== undefined) return [`${low} to ${high}${unit}`];
  return low !== undefined ? [`at least ${low}${unit}`] : high !== undefined ? [`up to ${high}${unit}`] : [];
}

function limitsOf(schema: Schema): string[] {
  const element = elementOf(schema);
  return [
    ...(schema.enum ? [schema.enum.map(code).join(', ')] : []),
    ...range(schema.minimum, schema.maximum),
    ...range(schema.minLength, schema.maxLength, ' characters'),
    ...range(schema.minItems, schema.maxItems, ' items'),
    ...range(undefined, schema.maxProperties, ' entries'),
    ...(schema['x-kubernetes-list-map-keys'] ?? []).map((key) => `unique by ${code(key)}`),
    ...(schema.properties ? [] : creationRules(schema).map(({ message }) => escaped(message))),
    ...(element === schema ? [] : limitsOf(element).map((limit) => `each: ${limit}`)),
  ];
}

const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\w ]/g, '')
    .replaceAll(' ', '-');

/** An object that is used in several places is described once, where it first appears. */
function sections(kind: string, path: string, schema: Schema, headings: Map<string, string>): string[] {
  const below: string[] = [];
  const rows = Object.entries(schema.properties ?? {}).map(([name, field]) => {
    const element = elementOf(field);
    const shape = JSON.stringify({ ...element, description: undefined });
    const inner = `${path}.${name}${field.items ? '[]' : ''}`;
    if (element.properties && !headings.has(shape)) {
      headings.set(shape, `${kind} ${inner}`);
      below.push(...sections(kind, inner, element, headings));
    }
    const heading = headings.get(shape);
    const type = heading === undefined ? typeOf(field) : `[${typeOf(field)}](#${anchorOf(heading)})`;
    const limits = [...(schema.required?.includes(name) ? ['**required**'] : []), ...limitsOf(field)];
    return `| ${code(name)} | ${type} | ${escaped(field.description ?? '')} | ${limits.join('; ')} |`;
  });
  const rules = creationRules(schema).map(
    ({ message, fieldPath }) =>
      `- ${fieldPath ? `${code(fieldPath.slice(1))}: ` : 'Rule: '}${escaped(message)}.`,
  );
  const table = ['| field | type | meaning | limits |', '| - | - | - | - |', ...rows].join('\n');
  // Padded to their longest cells, the tables would be mostly spaces, and one new field would change every row.
  return [`### ${kind} ${code(path)}`, `<!-- prettier-ignore -->\n${table}`, rules.join('\n'), ...below];
}

function chapter(kind: Kind, headings: Map<string, string>): string[] {
  const { spec, status } = schemasOf(kind);
  const names = [kind.plural, ...kind.shortNames].map(code).join(', ');
  return [
    `## ${kind.kind}`,
    `${escaped(kind.description)} ${kind.scope === 'Cluster' ? 'Cluster-scoped' : 'Namespaced'}; for kubectl, ${names}.`,
    ...sections(kind.kind, 'spec', spec, headings),
    ...(status ? sections(kind.kind, 'status', status, headings) : []),
  ];
}

export async function renderReference(): Promise<string> {
  const headings = new Map<string, string>();
  const blocks = [
    '<!-- Generated from src/api by `npm run manifests`. Do not edit. -->',
    '# Field reference',
    `Every field of ${code(API_VERSION)}: ${KINDS.map(({ kind }) => `[${kind}](#${anchorOf(kind)})`).join(', ')}.`,
    ...KINDS.flatMap((kind) => chapter(kind, headings)),
  ];
  return format(blocks.join('\n\n'), { ...(await resolveConfig(referenceFile)), parser: 'markdown' });
}
