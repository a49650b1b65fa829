const UNIT_SECONDS: Record<string, number> = { d: 86_400, h: 3600, m: 60, s: 1 };

const exact = (seconds: number): number | undefined =>
  seconds < Number.MAX_SAFE_INTEGER ? seconds : undefined;

/** Seconds in `90m`, `1h30m`, `1.5d`. */
export function parseDuration(text: string): number | undefined {
  if (!/^(\d+(\.\d+)?[dhms])+$/.test(text)) return undefined;
  const parts = [...text.matchAll(/([\d.]+)([dhms])/g)];
  const seconds = parts.reduce(
    (sum, [, amount, unit = 's']) => sum + Number(amount) * (UNIT_SECONDS[unit] ?? 1),
    0,
  );
  return exact(Math.round(seconds * 1000) / 1000);
}

/** Seconds in any of Slurm's forms: M, M:S, H:M:S, D-H, D-H:M, D-H:M:S. sacct adds fractions of a second. */
export function parseSlurmDuration(text: string): number | undefined {
  const match = /^(?:(\d+)-)?(\d+(?::\d+){0,2})((?<=:\d+)\.\d+)?$/.exec(text);
  if (!match) return undefined;
  const [, days, clock = '', fraction = '0'] = match;
  const parts = clock.split(':').map(Number);
  const [hours = 0, minutes = 0, seconds = 0] =
    days === undefined && parts.length < 3 ? [0, ...parts] : parts;
  return exact(Number(days ?? 0) * 86_400 + hours * 3600 + minutes * 60 + seconds + Number(fraction));
}

/** Slurm counts a limit's seconds in a signed 32-bit integer. */
const MAX_LIMIT_SECONDS = 2 ** 31 - 60;

/** A time limit in whole minutes, rounded up as Slurm does. Infinity is no limit, which Slurm also spells 0. */
export function parseTimeLimit(value: string | number): number | undefined {
  const text = String(value);
  if (/^(unlimited|infinite|-1)$/i.test(text)) return Infinity;
  const seconds = parseDuration(text) ?? parseSlurmDuration(text);
  if (seconds === undefined || seconds > MAX_LIMIT_SECONDS) return undefined;
  return seconds === 0 ? Infinity : Math.ceil(seconds / 60);
}

/** A time printed under SLURM_TIME_FORMAT=%s. Sentinels such as `Unknown` and `N/A` are absent values. */
export function parseEpoch(text: string): number | undefined {
  return /^[1-9]\d{8,10}$/.test(text) ? Number(text) : undefined;
}

export function formatMinutes(minutes: number): string {
  const hours = Math.floor(minutes / 60);
  return `${hours > 0 ? `${hours}h` : ''}${minutes % 60 > 0 || hours === 0 ? `${minutes % 60}m` : ''}`;
}

/** In its two largest units: 45s, 3m20s, 2d4h. */
export function formatSeconds(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const units = Object.entries(UNIT_SECONDS);
  const first = units.findIndex(([, length]) => whole >= length);
  const parts = units.slice(first, first + 2).map(([unit, length], at) => {
    const count = Math.floor((at === 0 ? whole : whole % (units[first]?.[1] ?? 1)) / length);
    return count > 0 ? `${count}${unit}` : '';
  });
  return parts.join('') || '0s';
}
