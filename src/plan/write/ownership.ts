// What row rules mean for writes. A rule on a key column is kept by looking at the key. A rule on a regular column is
// kept by a condition, because the row may change hands between any read and the write.
import { forbidden, type GatewayError } from '../../base/errors.js';
import { type Column, isKey, type Table } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { type Cql, cql, identifier } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import { compareExactly } from '../field.js';
import { allOf, equals, type Filter } from '../filter.js';
import type { Key } from './keys.js';

/** A column's value in every row of the caller's. */
export interface Claim {
  readonly column: Column;
  readonly value: Buffer;
}

/** The claims that only a condition can check. */
export const guardsOf = (claims: readonly Claim[]): readonly Claim[] =>
  claims.length === 0 ? claims : claims.filter(({ column }) => !isKey(column));

export const guardFilter = (claims: readonly Claim[]): Filter =>
  allOf(guardsOf(claims).map(({ column, value }) => equals(column, value)));

/** `column = value`, which serves as an assignment and as a condition. */
export const claimed = ({ column, value }: Claim): Cql => cql`${identifier(column.name)} = ${value}`;

/** It names no column, since the rule's may be hidden. */
export const notYours = (where: string): GatewayError =>
  forbidden(`The row rules of your role do not allow ${where}.`, 'Write only your own rows, and keep them yours.');

/** Refuses rules that no single statement can keep. */
export function checkEnforceable(claims: readonly Claim[]): void {
  // No condition tells that a partition is empty, so setting a static owner could take over the rows that are in it.
  const isLoose = ({ column: { kind, type } }: Claim): boolean =>
    kind === 'static' || type.kind === 'counter' || isMultiCell(type);
  if (!claims.some(isLoose)) return;
  throw forbidden(
    'The row rules of your role cannot be enforced on writes to this table, so it can only be read.',
    'A rule must be on a key column, or on a regular column that is neither a counter nor a non-frozen collection.',
  );
}

/** Refuses to put `value` in a column if that would reach another's row, or take this one from its owner. */
export function checkCell(claims: readonly Claim[], column: Column, value: Cell, where: string): void {
  for (const claim of claims) {
    if (claim.column === column && (!value || compareExactly(column, claim.value, value) !== 0)) throw notYours(where);
    if (column.kind === 'static' && claim.column.kind !== 'partition') {
      throw forbidden(
        `The row rules of your role do not allow ${where}: the static column "${column.name}" is shared with others' rows.`,
      );
    }
  }
}

/** Whether a key passes the rules on key columns. */
export const ownsKey = (table: Table, claims: readonly Claim[], key: Key): boolean =>
  claims.every(({ column, value }) => {
    const part = key[table.primaryKey.indexOf(column)];
    return !isKey(column) || (part !== undefined && compareExactly(column, value, part) === 0);
  });
