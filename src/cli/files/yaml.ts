import { type Document, isMap, isNode, isScalar, LineCounter, parseAllDocuments, visit } from 'yaml';
import { FileError } from './text.js';

export type Path = (string | number)[];

export function pathText(path: Path): string {
  return path
    .map((step, at) => (typeof step === 'number' ? `[${step}]` : at > 0 ? `.${step}` : step))
    .join('');
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

export interface YamlDocument {
  value: unknown;
  /** The line of a field, or of the nearest one around it. */
  lineOf: (path: Path) => number;
}

/** Gives an unquoted scalar its type. */
export type Resolver = (text: string) => unknown;

export const asText: Resolver = (text) => (/^(~|null|Null|NULL|)$/.test(text) ? null : text);

/** kubectl's parser follows YAML 1.1, but leaves dates and numbers with colons as text. */
export const asKubectl: Resolver = (text) => {
  if (/^(y|Y|yes|Yes|YES|true|True|TRUE|on|On|ON)$/.test(text)) return true;
  if (/^(n|N|no|No|NO|false|False|FALSE|off|Off|OFF)$/.test(text)) return false;
  const [, sign, digits = ''] = /^([-+]?)([\d.].*)$/.exec(text) ?? [];
  const bare = digits.replaceAll('_', '').replace(/^0(?=[0-7]+$)/, '0o');
  const isNumber = /^(0x[\da-f]+|0o[0-7]+|0b[01]+|(\.\d+|\d+(\.\d*)?)(e[-+]?\d+)?)$/i.test(bare);
  return isNumber && Number.isFinite(Number(bare)) ? Number(bare) * (sign === '-' ? -1 : 1) : asText(text);
};

/** The parser's own messages quote the file, which may hold a Secret. */
const SYNTAX = new Map([
  ['TAB_AS_INDENT', 'it is indented with a tab; use spaces'],
  ['MISSING_CHAR', 'a quote, a bracket, a comma or a colon is missing'],
  ['BLOCK_AS_IMPLICIT_KEY', 'check its indentation, and quote a value that has ": " in it'],
  ['BAD_DQ_ESCAPE', 'a backslash between double quotes must be doubled'],
]);

function lineIn(document: Document, lines: LineCounter, path: Path): number {
  for (let length = path.length; length > 0; length--) {
    const parent = document.getIn(path.slice(0, length - 1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path[length - 1])?.key
      : document.getIn(path.slice(0, length), true);
    if (isNode(node) && node.range) return lines.linePos(node.range[0]).line;
  }
  return lines.linePos(document.contents?.range?.[0] ?? 0).line;
}

function valueOf(file: string, document: Document, resolve: Resolver): unknown {
  visit(document, {
    Scalar(_key, node) {
      if (node.type === 'PLAIN' && !node.tag?.endsWith(':str') && typeof node.value === 'string')
        node.value = resolve(node.value);
    },
  });
  try {
    const value: unknown = document.toJS({ maxAliasCount: 10_000 });
    // An alias may name what contains it, and JSON can't hold that.
    return JSON.parse(JSON.stringify(value));
  } catch {
    throw new FileError(
      file,
      'an alias (*name) has no anchor, or expands too far; quote a value that starts with *',
    );
  }
}

/** The documents of a YAML or JSON file, without the empty ones. Of a repeated key, the last counts. */
export function parseYaml(file: string, text: string, resolve: Resolver): YamlDocument[] {
  const pasted = /^ *(?:- +)?(?:[\w.-]+:)?[\u00A0\u202F]/m.exec(text);
  const lines = new LineCounter();
  const options = { schema: 'failsafe', merge: true, uniqueKeys: false, logLevel: 'error' } as const;
  return parseAllDocuments(text, { ...options, lineCounter: lines, prettyErrors: false }).flatMap(
    (document) => {
      const [error] = document.errors;
      if (error) {
        const line = lines.linePos(pasted?.index ?? error.pos[0]).line;
        const hint = pasted ? 'it has a non-breaking space; type a plain one' : SYNTAX.get(error.code);
        throw new FileError(
          file,
          `line ${line} is not valid YAML: ${hint ?? 'check its indentation and quotes'}`,
        );
      }
      const value = valueOf(file, document, resolve);
      return value === null ? [] : { value, lineOf: (path: Path) => lineIn(document, lines, path) };
    },
  );
}
