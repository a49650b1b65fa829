import { InvalidArgumentError } from 'commander';
import { groupBy } from './judge/evidence.js';

/** Reads an option's value. */
export function count(text) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** Prints how often each name occurs. */
export function tally(title, names) {
  const rows = [...groupBy(names, (name) => name)]
    .sort()
    .map(([name, { length }]) => `${String(length).padStart(6)}  ${name}`);
  console.log(`\n${title}\n${rows.join('\n')}`);
}

export function list(objections) {
  for (const { kind, subject, text } of objections) console.log(`  ${kind}: ${subject}: ${text}`);
}
