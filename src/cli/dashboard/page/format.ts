export function amount(minutes: number): string {
  return minutes.toLocaleString(undefined, { maximumFractionDigits: Math.abs(minutes) < 100 ? 1 : 0 });
}

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  if (hours > 0) return `${hours}h ${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m ${seconds % 60}s` : `${seconds}s`;
}

/** As precise as an axis of this length needs. */
export function moment(time: number, axisMs: number): string {
  const hours = axisMs / 3_600_000;
  return new Date(time).toLocaleString(undefined, {
    ...(hours > 12 && { month: 'short', day: 'numeric' }),
    ...(hours < 72 && { hour: '2-digit', minute: '2-digit' }),
    ...(hours < 0.25 && { second: '2-digit' }),
  });
}
