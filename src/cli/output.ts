import { Option } from 'commander';

export type Format = 'json' | 'yaml';

const UNSAFE = /[^\P{Cc}\n\t]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function escape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Other people's text, with whatever a terminal would obey spelled out. Newlines and tabs stay. */
export function plain(text: string): string {
  return text.replace(UNSAFE, escape);
}

/** The same, for a cell or a name. */
export function plainLine(text: string): string {
  return plain(text).replace(/[\n\t]/g, escape);
}

/** A line of the result, on standard output. */
export function say(text: string): void {
  process.stdout.write(`${plain(text)}\n`);
}

/** A line about the work, on standard error. */
export function note(text: string): void {
  process.stderr.write(`${plain(text)}\n`);
}

export function outputOption(...more: string[]): Option {
  return new Option('-o, --output <format>', 'print for a program to read').choices([
    'json',
    'yaml',
    ...more,
  ]);
}

export async function printObject(value: unknown, format: Format): Promise<void> {
  if (format === 'json') {
    say(JSON.stringify(value, null, 2));
    return;
  }
  const { Document, visit } = await import('yaml');
  // kubectl reads YAML 1.1, where a bare `no` is a boolean.
  const document = new Document(value, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_key, node) {
      // Only between double quotes does an escape mean the character.
      if (typeof node.value === 'string' && plain(node.value) !== node.value) node.type = 'QUOTE_DOUBLE';
    },
  });
  process.stdout.write(plain(document.toString({ lineWidth: 0 })));
}

/** Columns as kubectl prints them. */
export function table(rows: string[][]): string {
  const cells = rows.map((row) => row.map(plainLine));
  const widths = (cells[0] ?? []).map((_, at) =>
    cells.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0),
  );
  const line = (row: string[]): string => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('   ');
  return cells.map((row) => line(row).trimEnd()).join('\n');
}

/** For `addHelpText('after', ...)`. Each line is what follows `kubectl hpc`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  kubectl hpc ${line}`).join('\n')}`;
}
