/**
 * Compute minutes as a whole number of 1/60,000,000ths. A rate has six decimals and Slurm counts whole
 * seconds, so every charge is exact in this unit, and no sum can drift.
 */
export type Amount = bigint;

const MICRO = 1_000_000;
const PER_MINUTE = 60 * MICRO;

/** A rate as it is stored and charged. */
export function roundRate(rate: number): number {
  return Math.round(rate * MICRO) / MICRO;
}

export const unitsPerSecond = (rate: number): number => Math.round(rate * MICRO);

export function costOf(rate: number, seconds: number): Amount {
  return BigInt(unitsPerSecond(rate)) * BigInt(Math.floor(seconds));
}

export function fromMinutes(minutes: number): Amount {
  const whole = Math.trunc(minutes);
  return BigInt(whole) * BigInt(PER_MINUTE) + BigInt(Math.round((minutes - whole) * PER_MINUTE));
}

export const unrounded = (amount: Amount): number => Number(amount) / PER_MINUTE;

/** With `decimals` left out, precise enough for fromMinutes to give the same amount back. */
export function toMinutes(amount: Amount, decimals = 9): number {
  return Number(unrounded(amount).toFixed(decimals));
}

/** As status and messages show it. */
export function shown(amount: Amount): number {
  return toMinutes(amount, 4);
}

export const sum = (amounts: Amount[]): Amount => amounts.reduce((total, amount) => total + amount, 0n);
export const larger = (a: Amount, b: Amount): Amount => (a > b ? a : b);
export const smaller = (a: Amount, b: Amount): Amount => (a < b ? a : b);
