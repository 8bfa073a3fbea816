import { digits, percentiles, whole } from '../harness/format.js';
import type { Load } from '../harness/load.js';
import type { Bench } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import type { Result } from '../harness/report.js';
import { alternate } from '../harness/rounds.js';

/** One turn each that does not count, for the compilers of Node and of Cassandra's Java. */
export async function warmUp({ options }: Bench, loads: Record<string, Load>): Promise<void> {
  progress('Warming up');
  for (const load of Object.values(loads)) {
    await load.saturate(options.seconds);
    load.forget();
  }
}

/** The requests a second of each load, for each round. */
export function saturateInTurns<Name extends string>({ options }: Bench, work: string, loads: Record<Name, Load>) {
  const turns = Object.entries<Load>(loads).map(([name, load]) => [name, () => load.saturate(options.seconds)]);
  return alternate<Name>(`${work} (a second)`, options.rounds ?? 3, Object.fromEntries(turns));
}

export const throughput = (work: string, name: string, values: number[], load: Load): Result => ({
  work,
  measure: `${name}, requests a second`,
  values,
  detail: `${percentiles(load.latencies)}; ${whole(load.latencies.length)} answers`,
});

/** Steadier than a rate on a machine that has other work. */
export const cpuPerRequest = (load: Load): string => `${digits((1e6 * load.cpuSeconds) / load.latencies.length)} µs`;
