import type { Column, Table } from '../catalog/keyspace.js';
import { type Cell, type Codec, compareValues, identityOf } from '../cql/codec.js';
import { canonical } from '../cql/encodings.js';
import { type Cql, cql, identifiers } from '../cql/statement.js';
import type { CqlType } from '../cql/types.js';

/** A value that the gateway derives from a row's columns. */
export interface Computed {
  readonly kind: 'computed';
  readonly name: string;
  readonly type: CqlType;
  readonly codec: Codec;
  readonly needs: readonly Column[];
  /** Gets the cells of `needs`, and is not called if one of them is null. */
  compute(cells: readonly Buffer[]): Cell;
}

/** What can be selected, filtered, ordered, grouped and aggregated. */
export type Field = Column | Computed;

/** Something other than a column that a `SELECT` can return, such as `ttl(price)`. */
export interface Expression {
  readonly kind: 'expression';
  readonly cql: Cql;
}

export type Selector = Field | Expression;

export const expression = (text: Cql): Expression => ({ kind: 'expression', cql: text });

export const tokenOf = (table: Table): Cql => cql`token(${identifiers(table.partitionKey)})`;

/**
 * The length below which a cell of this field is null. A zero-length number reads as null, and so it is null to
 * filters, orders and aggregates too, also where it is part of a key.
 */
export const minLength = (field: Field): 0 | 1 => (field.codec.emptyIsNull ? 1 : 0);

/** Whether a row of a `COMPACT STORAGE` table may lack this part of its key. */
export const mayBeMissing = (table: Table, field: Field): boolean =>
  table.hasPartialKeys && field.kind === 'clustering' && field !== table.clusteringKey[0];

/** Whether some row may read as null in this field. */
export function mayBeNull(table: Table, field: Field): boolean {
  // Cassandra stores no empty partition key, though a part of a compound one may be empty.
  if (field.kind === 'partition') return table.partitionKey.length > 1 && field.codec.emptyIsNull;
  // Static cells alone make a row without a clustering key. Partial keys outlast `DROP COMPACT STORAGE`, which leaves no sign.
  return field !== table.clusteringKey[0] || table.hasStatics || field.codec.emptyIsNull;
}

/**
 * Orders values so that only those that are the same value of this field tie. A partition is found by hashing bytes, so
 * the decimals 1.0 and 1.00, equal anywhere else, are two values there. Encodings that read the same are still one.
 */
export const compareExactly = ({ kind, codec }: Field, a: Buffer, b: Buffer): number =>
  compareValues(codec, a, b) || (kind === 'partition' ? canonical(codec, a).compare(canonical(codec, b)) : 0);

/** A string that two values share when `compareExactly` ties them. */
export const exactIdentity = ({ kind, codec }: Field, value: Buffer): string =>
  kind === 'partition' ? canonical(codec, value).toString('latin1') : identityOf(codec, value);
