import { median, percentile } from './statistics.js';

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

export const digits = (value: number): string => (value >= 99.95 ? whole(value) : value.toPrecision(3));

export const medianSeconds = (seconds: readonly number[]): string => `${digits(median(seconds))} s`;

export const percentiles = (ms: readonly number[]): string =>
  `${[50, 99, 99.9].map((rank) => `p${rank} ${digits(percentile(ms, rank / 100))}`).join(', ')} ms`;

/** A Markdown table that also lines up on a terminal. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column]!.length)));
  const line = (cells: readonly string[]) => `| ${cells.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
