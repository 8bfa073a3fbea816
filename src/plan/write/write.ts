import type { Cell } from '../../cql/codec.js';
import type { Cql } from '../../cql/statement.js';
import type { CqlType } from '../../cql/types.js';
import type { Key } from './keys.js';

/** An unconditional statement on one partition. */
export interface Write {
  readonly statement: Cql;
  /** It begins with the partition key. */
  readonly key: Key;
  /** Whether applying it twice, with one timestamp, is the same as applying it once. */
  readonly repeatable: boolean;
  /** The indexes of the caller's rows or keys that are not done until this is. */
  readonly rows: readonly number[];
}

/**
 * Whether writing this value twice leaves it twice. The server gives each element of a non-frozen list a fresh id, and
 * setting a list deletes only what is older than the statement, so this holds for setting one as for appending to one.
 */
export const doubles = (type: CqlType, value: Cell): boolean =>
  type.kind === 'list' && !type.frozen && value !== null && value.readInt32BE() > 0;
