import type { Column, Table } from '../catalog/keyspace.js';
import { type Cell, type Codec, compareValues, identityOf } from '../cql/codec.js';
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
 * filters, orders and aggregates too. In a key it is a value like any other, since it names a row.
 */
export const minLength = (field: Field): 0 | 1 =>
  field.codec.emptyIsNull && field.kind !== 'partition' && field.kind !== 'clustering' ? 1 : 0;

/**
 * Orders values so that only those that are the same value of this field tie. A partition is found by hashing bytes, so
 * the decimals 1.0 and 1.00, equal anywhere else, are two partitions.
 */
export const compareExactly = (field: Field, a: Buffer, b: Buffer): number =>
  compareValues(field.codec, a, b) || (field.kind === 'partition' ? a.compare(b) : 0);

/** A string that two values share when `compareExactly` ties them. */
export const exactIdentity = (field: Field, value: Buffer): string =>
  field.kind === 'partition' ? value.toString('latin1') : identityOf(field.codec, value);
