// What Linux accounts to a process. On other systems every figure is NaN, which is reported as not measured.
import { readFileSync } from 'node:fs';

/** USER_HZ, which is the same on every architecture that Node supports. */
const TICKS_A_SECOND = 100;

const read = (pid: number, file: string): string =>
  process.platform === 'linux' ? readFileSync(`/proc/${pid}/${file}`, 'utf8') : '';

const megabytes = (pid: number, line: RegExp): number => Number(line.exec(read(pid, 'status'))?.[1]) / 1024;

/** The most that was ever resident. The kernel keeps it, so no short peak is missed. */
export const peakMb = (pid: number): number => megabytes(pid, /VmHWM:\s*(\d+)/);

export const residentMb = (pid: number): number => megabytes(pid, /VmRSS:\s*(\d+)/);

/** User and system time of all threads. */
export function cpuSeconds(pid: number): number {
  const stat = read(pid, 'stat');
  const [user, system] = stat.slice(stat.lastIndexOf(')')).split(' ').slice(12);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}
