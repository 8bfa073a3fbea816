import { isKey, type Table } from '../../catalog/keyspace.js';
import { type Field, minLength } from '../field.js';
import type { Measure } from './measure.js';

/** What a pass keeps up for each group. Several measures may be read from one, as a sum and an average are. */
export type Running =
  | { readonly kind: 'rows'; readonly field?: undefined }
  | { readonly kind: 'present' | 'distinct' | 'sum' | 'min' | 'max' | 'spread'; readonly field: Field };

const KINDS = {
  countNonNull: 'present',
  countDistinct: 'distinct',
  sum: 'sum',
  avg: 'sum',
  min: 'min',
  max: 'max',
  stddev: 'spread',
  variance: 'spread',
} as const;

const ROWS: Running = { kind: 'rows' };

export function runningFor(table: Table, { statistic, of: field }: Measure): Running {
  if (statistic === 'count') return ROWS;
  const kind = KINDS[statistic];
  // A partition of static cells alone gives a row whose clustering columns are null.
  const neverNull = isKey(field) && (field.kind === 'partition' || !table.hasStatics);
  const unique = field.kind === 'partition' && table.primaryKey.length === 1;
  return (kind === 'present' && neverNull) || (kind === 'distinct' && unique) ? ROWS : { kind, field };
}

export const sameRunning = (a: Running, b: Running): boolean => a.kind === b.kind && a.field === b.field;

/** The length below which a cell is skipped. A zero-length number in a key is counted, but has no size to add or rank. */
export function leastLength({ kind, field }: Running & { field: Field }): 0 | 1 {
  if (kind === 'present' || kind === 'distinct') return minLength(field);
  return field.codec.emptyIsNull ? 1 : 0;
}
