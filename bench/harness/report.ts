import { digits, table } from './format.js';
import { median } from './statistics.js';

export interface Target {
  readonly bound: 'at least' | 'at most' | 'under';
  readonly value: number;
}

export const atLeast = (value: number): Target => ({ bound: 'at least', value });
export const atMost = (value: number): Target => ({ bound: 'at most', value });
export const under = (value: number): Target => ({ bound: 'under', value });

export interface Result {
  readonly work: string;
  /** What the values are, with their unit. */
  readonly measure: string;
  /** One for each round. Their median is held against the target. */
  readonly values: readonly number[];
  readonly target?: Target;
  /** The figures behind a ratio. */
  readonly detail?: string;
}

/** The bound on the gateway's memory in all ordinary work. */
export const peakMemory = (work: string, megabytes: number): Result => ({
  work,
  measure: 'peak memory, MB',
  values: [megabytes],
  target: under(250),
});

function verdict({ values, target }: Result): '' | 'met' | 'MISSED' | 'not measured' {
  if (!target) return '';
  const value = median(values);
  if (Number.isNaN(value)) return 'not measured';
  const met = { 'at least': value >= target.value, 'at most': value <= target.value, under: value < target.value };
  return met[target.bound] ? 'met' : 'MISSED';
}

function cells(result: Result): string[] {
  const { work, measure, values, target, detail = '' } = result;
  const spread = values.length > 1 ? ` (${digits(Math.min(...values))} to ${digits(Math.max(...values))})` : '';
  const judged = target ? `${target.bound} ${target.value}: ${verdict(result)}` : '';
  return [work, measure, digits(median(values)) + spread, judged, detail];
}

export function printResults(title: string, results: readonly Result[]): void {
  if (results.length === 0) return;
  console.log(
    `\n## ${title}\n\n${table(['Work', 'Measure', 'Median (range)', 'Target', 'Detail'], results.map(cells))}\n`,
  );
}

export function printSummary(results: readonly Result[]): void {
  const judged = results.filter(({ target }) => target);
  const unmet = judged.filter((result) => verdict(result) !== 'met');
  printResults('Targets not met', unmet);
  console.log(`${judged.length - unmet.length} of ${judged.length} targets met.`);
}
