const STARS = '***';
/** A shorter value would turn up by chance all over a log. */
const MIN_VALUE_BYTES = 4;
const MIN_LINE_BYTES = 8;

/** Each value, and each long line of one. latin1 keeps one character for each byte. */
export function textsToHide(secrets: Buffer[]): string[] {
  const isText = (byte: number): boolean => ![9, 10, 13, 32].includes(byte);
  const values = secrets.map((secret) =>
    secret.toString('latin1', Math.max(0, secret.findIndex(isText)), secret.findLastIndex(isText) + 1),
  );
  const lines = values.flatMap((value) => value.split(/\r?\n/));
  return [
    ...new Set([
      ...values.filter((value) => value.length >= MIN_VALUE_BYTES),
      ...lines.filter((line) => line.length >= MIN_LINE_BYTES),
    ]),
  ];
}

/** Hides a job's Secret values in what is read back from its directory. */
export class Mask {
  private readonly needles: string[];

  constructor(secrets: Buffer[]) {
    this.needles = textsToHide(secrets);
  }

  /** From an attempt's file `masks`. */
  static read(file: Buffer): Mask {
    return new Mask(
      file
        .toString()
        .split('\n')
        .map((line) => Buffer.from(line, 'base64')),
    );
  }

  occursIn(bytes: Buffer): boolean {
    return this.needles.some((needle) => bytes.includes(needle, 0, 'latin1'));
  }

  text(text: string): string {
    return this.tail(Buffer.from(text), Infinity);
  }

  /** The last `limit` bytes as text. Secrets are found in all of `bytes`, so one that the cut splits is hidden too. */
  tail(bytes: Buffer, limit: number): string {
    const from = Math.max(0, bytes.length - limit);
    const all = bytes.toString('latin1');
    const hidden = new Uint8Array(all.length);
    for (const needle of this.needles) {
      for (let at = all.indexOf(needle, from - needle.length); at >= 0; at = all.indexOf(needle, at + 1)) {
        hidden.fill(1, at, at + needle.length);
      }
    }
    let shown = '';
    for (let at = from; at < all.length; at++) {
      if (!hidden[at]) shown += all.charAt(at);
      else if (at === from || !hidden[at - 1]) shown += STARS;
    }
    // A cut may fall inside a character.
    if (from > 0) shown = shown.replace(/^[\x80-\xbf]{1,3}/, '');
    return Buffer.from(shown, 'latin1').toString();
  }

  json(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.json(item));
    if (typeof value === 'object' && value !== null) {
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [this.text(key), this.json(item)]),
      );
    }
    if (typeof value === 'string') return this.text(value);
    return typeof value === 'number' && this.text(String(value)) !== String(value) ? STARS : value;
  }
}
