function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min((row[j] ?? 0) + Number(a[i] !== b[j]), (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The name that `typed` is probably a misspelling of. */
export function nearest(typed: string, names: string[]): string | undefined {
  const [near] = names
    .map((name) => ({ name, apart: distance(typed.slice(0, 64).toLowerCase(), name.toLowerCase()) }))
    .filter(({ apart }) => apart <= 2)
    .sort((a, b) => a.apart - b.apart);
  return near?.name;
}
