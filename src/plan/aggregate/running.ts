import type { Table } from '../../catalog/keyspace.js';
import { hasOneEncoding } from '../../cql/encodings.js';
import { type Field, mayBeNull } from '../field.js';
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
  const unique = field.kind === 'partition' && table.primaryKey.length === 1 && hasOneEncoding(field.type);
  return (kind === 'present' && !mayBeNull(table, field)) || (kind === 'distinct' && unique) ? ROWS : { kind, field };
}

export const sameRunning = (a: Running, b: Running): boolean => a.kind === b.kind && a.field === b.field;
