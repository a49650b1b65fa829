import fc from 'fast-check';

/** Fixed, so that a failure can be repeated. Set PROPERTY_SEED to look further. */
const seed = Number(process.env.PROPERTY_SEED ?? 1);

export function forAll(...args) {
  fc.assert(fc.property(...args), { seed, numRuns: 1000 });
}

const SPECIAL = [...'\0\n\r\t \x1f"\'\\#$%*+,-./:;=?@[]_{|}09eé\u2013\u201C\uFEFF\uD800'];
const WORDS = [
  '__proto__',
  'constructor',
  'NaN',
  'Infinity',
  '1e999',
  '9'.repeat(25),
  '9'.repeat(400),
  '..',
  '(null)',
];
export const noise = fc.oneof(
  fc.constantFrom(...SPECIAL),
  fc.constantFrom(...WORDS),
  fc.string({ unit: 'binary' }),
);

/** Some start of one of the texts, from nothing up to all but its last character. */
export const cut = (...texts) =>
  fc.constantFrom(...texts).chain((text) => fc.nat(text.length - 1).map((length) => text.slice(0, length)));

const edit = fc.record({ at: fc.nat(1 << 16), drop: fc.nat(6), add: fc.oneof(fc.constant(''), noise) });

function apply(text, { at, drop, add }) {
  const from = at % (text.length + 1);
  return text.slice(0, from) + add + text.slice(from + drop);
}

/** One of the texts, cut short or with parts dropped, added and replaced. */
export const garbled = (...texts) =>
  fc.oneof(
    { weight: 1, arbitrary: cut(...texts) },
    {
      weight: 4,
      arbitrary: fc
        .tuple(fc.constantFrom(...texts), fc.array(edit, { minLength: 1, maxLength: 3 }))
        .map(([text, edits]) => edits.reduce(apply, text)),
    },
  );

/** Gives undefined where the parser refuses the text with its own kind of error. */
export function unlessRefused(kinds, parse) {
  try {
    return parse();
  } catch (error) {
    if (![kinds].flat().some((kind) => error instanceof kind)) throw error;
  }
}

/** The numbers anywhere in a value that JSON couldn't carry, or that no amount can be. */
export function badNumbers(value) {
  if (typeof value === 'number') return value >= 0 && value <= Number.MAX_SAFE_INTEGER ? [] : [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(badNumbers) : [];
}
