import type { Column } from '../catalog/keyspace.js';
import { type Cell, compareValues } from '../cql/codec.js';
import { covers, type Interval, intersect } from './domain.js';
import type { Slice } from './slices.js';

/** The order in which a partition stores two clustering keys. A part that is missing comes first, whatever its column's order. */
export function compareStored(columns: readonly Column[], a: readonly Cell[], b: readonly Cell[]): number {
  for (const [depth, { codec, descending }] of columns.entries()) {
    const [left, right] = [a[depth], b[depth]];
    const order =
      left && right ? (descending ? -1 : 1) * compareValues(codec, left, right) : Number(!right) - Number(!left);
    if (order !== 0) return order;
  }
  return 0;
}

/**
 * The parts of a slice that are stored after the row with this clustering key, or before it, nearest first.
 * No bound can name a row that lacks a part of its key, so going forward that row itself is among them.
 */
export function slicesBeyond(
  columns: readonly Column[],
  slice: Slice,
  key: readonly Cell[],
  backward: boolean,
): Slice[] {
  const { prefix, range } = slice;
  const depth = prefix.length;
  const order = compareStored(columns.slice(0, depth), prefix, key);
  if (order !== 0) return order > 0 === backward ? [] : [slice];
  const column = columns[depth];
  if (!column) return [];
  const known = (key.includes(null) ? key.slice(0, key.indexOf(null)) : key) as readonly Buffer[];
  if (known.length === depth) return backward ? [] : [slice];

  const past = (level: number): Interval => {
    const bound = { value: known[level] as Buffer, inclusive: false };
    return columns[level]?.descending === backward
      ? { kind: 'interval', lower: bound }
      : { kind: 'interval', upper: bound };
  };
  const slices: Slice[] = [];
  if (!range || covers(column, range, known[depth] as Buffer)) {
    if (known.length < key.length && !backward) slices.push({ prefix: known });
    for (let level = known.length - 1; level > depth; level--)
      slices.push({ prefix: known.slice(0, level), range: past(level) });
  }
  const rest = range ? intersect(column, range, past(depth)) : past(depth);
  return rest.kind === 'interval' ? [...slices, { prefix, range: rest }] : slices;
}
