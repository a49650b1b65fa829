/** The one place where text becomes a shell word. Valid in any POSIX shell. */
export function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

export function quoteAll(words: readonly string[]): string {
  return words.map(quote).join(' ');
}

/** Names, without the prefix hpcjob_, and their values. */
export type ShellVariables = Record<string, string | string[]>;

export function assignments(variables: ShellVariables): string {
  return Object.entries(variables)
    .map(
      ([name, value]) =>
        `hpcjob_${name}=${typeof value === 'string' ? quote(value) : `(${quoteAll(value)})`}\n`,
    )
    .join('');
}

/** bash has no lists of records, so each field becomes a list of its own: PREFIX_FIELD. */
export function columns(prefix: string, rows: Record<string, string | number>[]): ShellVariables {
  return Object.fromEntries(
    Object.keys(rows[0] ?? {}).map((key) => [`${prefix}_${key}`, rows.map((row) => String(row[key]))]),
  );
}
