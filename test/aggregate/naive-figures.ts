// The plainest possible statement of what aggregates and groups must be, over rows in their JSON form.
import type { Row } from '../read/naive-model.js';

export const INTEGERS = ['p', 'c', 's', 'n'];
export const FLOATS = ['f', 'x'];

/** Test floats are multiples of 2^-80, so as bigints they add exactly, and `Number` rounds the sum once. */
const SCALE = 2 ** 80;
export const exactSum = (values: number[]) =>
  Number(values.reduce((sum, one) => sum + BigInt(one * SCALE), 0n)) / SCALE;

const compare = (a: any, b: any) => (typeof a === 'string' ? Buffer.from(a).compare(Buffer.from(b)) : a - b);

export function figureOf(rows: Row[], statistic: string, column: string): any {
  const values = rows.flatMap((row) => row[column] ?? []).sort(compare);
  if (statistic === 'countNonNull') return values.length;
  if (statistic === 'countDistinct') return new Set(values).size;
  if (statistic === 'min' || statistic === 'max') return values.at(statistic === 'min' ? 0 : -1) ?? null;
  const numbers = column === 'f' ? values.map(Math.fround) : values;
  const mean = exactSum(numbers) / numbers.length;
  if (statistic === 'sum' || statistic === 'avg') {
    return numbers.length === 0 ? null : statistic === 'sum' ? exactSum(numbers) : mean;
  }
  if (numbers.length < 2) return null;
  // Over all pairs, which needs no rounded mean.
  const squares = numbers.flatMap((a) => numbers.map((b) => (a - b) ** 2)).reduce((sum, one) => sum + one);
  const variance = squares / (2 * numbers.length * (numbers.length - 1));
  return statistic === 'variance' ? variance : Math.sqrt(variance);
}

export function startOf(time: string, unit: string): string {
  const date = new Date(time);
  const coarseness = ['MINUTE', 'HOUR', 'DAY', 'WEEK', 'MONTH', 'YEAR'].indexOf(unit);
  date.setUTCSeconds(0, 0);
  if (coarseness >= 1) date.setUTCMinutes(0);
  if (coarseness >= 2) date.setUTCHours(0);
  while (unit === 'WEEK' && date.getUTCDay() !== 1) date.setUTCDate(date.getUTCDate() - 1);
  if (coarseness >= 4) date.setUTCDate(1);
  if (coarseness >= 5) date.setUTCMonth(0);
  return date.toISOString();
}

export interface Group {
  key: Row;
  rows: Row[];
}

/** `{count: x}` or `{sum: {n: x}}` as the figure that it names, and `x`. */
function criterion(input: Row): [(group: Group) => any, any] {
  const [name, rest] = Object.entries(input)[0]!;
  if (name === 'count') return [({ rows }) => rows.length, rest];
  const [column, last] = Object.entries(rest)[0]!;
  return [({ key, rows }) => (name === 'key' ? key[column] : figureOf(rows, name, column)), last];
}

function passes(group: Group, having?: Row): boolean {
  if (!having) return true;
  const [read, { gte, lt, isNull }] = criterion(having);
  const value = read(group);
  if (isNull !== undefined) return (value === null) === isNull;
  return value !== null && (gte === undefined ? value < lt : value >= gte);
}

export function groupsOf(rows: Row[], { by, buckets, having, orderBy, first }: Row): Group[] {
  const groups = new Map<string, Group>();
  for (const row of rows) {
    const keyOf = (column: string) =>
      buckets?.[column] && row[column] ? startOf(row[column], buckets[column]) : row[column];
    const key = Object.fromEntries(by.map((column: string) => [column, keyOf(column)]));
    const group = groups.get(JSON.stringify(key)) ?? { key, rows: [] };
    groups.set(JSON.stringify(key), group);
    group.rows.push(row);
  }
  const terms = [...orderBy, ...by.map((column: string) => ({ key: { [column]: 'ASC' } }))].map(criterion);
  const order = (a: Group, b: Group) => {
    for (const [read, direction] of terms) {
      const [x, y] = [read(a), read(b)];
      const one =
        x === null || y === null ? +(x === null) - +(y === null) : compare(x, y) * (direction === 'ASC' ? 1 : -1);
      if (one !== 0) return one;
    }
    return 0;
  };
  return [...groups.values()]
    .filter((group) => passes(group, having))
    .sort(order)
    .slice(0, first);
}
