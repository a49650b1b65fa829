import { readFileSync, writeFileSync } from 'node:fs';

const statusMb = (pid, field) =>
  (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) /
  1e6;

export const residentMb = (pid) => statusMb(pid, 'VmRSS');
export const peakMb = (pid) => statusMb(pid, 'VmHWM');

/** How far `work` raises a process's resident memory at its peak, by the kernel's own high-water mark. */
export async function peakRiseMb(pid, work) {
  writeFileSync(`/proc/${pid}/clear_refs`, '5');
  const before = residentMb(pid);
  await work();
  return peakMb(pid) - before;
}

/** User and system time of all threads, which Linux counts in hundredths of a second. */
export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}
