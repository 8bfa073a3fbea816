import type { Column } from '../catalog/keyspace.js';
import { compareValues, identityOf } from '../cql/codec.js';
import { compareTightness, covers, type Interval } from './domain.js';

/** What CQL can ask of one partition: the first clustering columns equal to `prefix`, then at most one range. */
export interface Slice {
  readonly prefix: readonly Buffer[];
  readonly range?: Interval | undefined;
}

/** The same rows as `slices`, in slices that do not overlap and follow the order in which rows are stored. */
export function mergeSlices(columns: readonly Column[], slices: readonly Slice[], depth = 0): readonly Slice[] {
  if (slices.length < 2) return slices;
  const ending = slices.filter((slice) => slice.prefix.length === depth);
  const whole = ending.find((slice) => !slice.range);
  if (whole) return [whole];

  const column = columns[depth] as Column;
  const ranges = mergeRanges(
    column,
    ending.map((slice) => slice.range as Interval),
  );
  const deeper = new Map<string, Slice[]>();
  for (const slice of slices) {
    const value = slice.prefix[depth];
    if (!value || ranges.some((range) => covers(column, range, value))) continue;
    const identity = identityOf(column.codec, value);
    deeper.get(identity)?.push(slice) ?? deeper.set(identity, [slice]);
  }

  const prefix = ending[0]?.prefix ?? [];
  const pieces = [
    ...ranges.map((range) => ({ from: range.lower, slices: [{ prefix, range }] })),
    ...[...deeper.values()].map((group) => ({
      from: { value: group[0]?.prefix[depth] as Buffer, inclusive: true },
      slices: mergeSlices(columns, group, depth + 1),
    })),
  ].sort((a, b) => compareTightness(column, 1, a.from, b.from));
  return (column.descending ? pieces.reverse() : pieces).flatMap((piece) => piece.slices);
}

function mergeRanges(column: Column, ranges: readonly Interval[]): Interval[] {
  const merged: Interval[] = [];
  for (const range of ranges.toSorted((a, b) => compareTightness(column, 1, a.lower, b.lower))) {
    const last = merged.at(-1);
    if (last && !last.upper) break;
    if (!last || !overlaps(column, last, range)) merged.push(range);
    else if (compareTightness(column, -1, last.upper, range.upper) > 0) {
      // Ranges that together leave no bound stay two: a slice without one would add the row of static cells alone.
      if (last.upper && !last.lower && !range.upper) {
        merged.push({ kind: 'interval', lower: { value: last.upper.value, inclusive: !last.upper.inclusive } });
      } else merged[merged.length - 1] = { kind: 'interval', lower: last.lower, upper: range.upper };
    }
  }
  return merged;
}

/** `later` begins no earlier than `earlier`. */
function overlaps(column: Column, earlier: Interval, later: Interval): boolean {
  if (!earlier.upper || !later.lower) return true;
  const order = compareValues(column.codec, later.lower.value, earlier.upper.value);
  return order < 0 || (order === 0 && later.lower.inclusive && earlier.upper.inclusive);
}
