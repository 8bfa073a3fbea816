import type { Table } from '../../catalog/keyspace.js';
import { type Param, UNSET } from '../../cql/statement.js';
import type { NewRow } from './insert.js';
import { namesRow, partitionIdentity, rowIdentity } from './keys.js';

export interface MergedRow extends NewRow {
  readonly cells: Param[];
  /** The indexes of the given rows whose cells it holds, or holds later values of. */
  readonly rows: number[];
}

/**
 * Rows in which no cell is written twice, and each has the last value given for it. The rows of a mutation share one
 * timestamp, at which Cassandra would keep the greater value, and both of two lists.
 */
export function mergeRows(table: Table, rows: readonly NewRow[]): MergedRow[] {
  const byKey = new Map<string, MergedRow>();
  const homes = rows.map(({ key, cells }, index) => {
    const identity = rowIdentity(table, key);
    const known = byKey.get(identity);
    const merged = known ?? { key, cells: [...cells], rows: [] };
    if (!known) byKey.set(identity, merged);
    else for (const [position, cell] of cells.entries()) if (cell !== UNSET) merged.cells[position] = cell;
    merged.rows.push(index);
    return merged;
  });
  if (!table.hasStatics) return [...byKey.values()];
  gatherStatics(table, rows, homes);
  const isEmpty = ({ key, cells }: MergedRow): boolean =>
    !namesRow(table, key) && cells.every((cell, position) => position < key.length || cell === UNSET);
  return [...byKey.values()].filter((row) => !isEmpty(row));
}

/** Moves a partition's static cells to the last row that gives any. `homes` has the merged row of each of `rows`. */
function gatherStatics(table: Table, rows: readonly NewRow[], homes: readonly MergedRow[]): void {
  const positions = table.columns.flatMap(({ kind }, position) => (kind === 'static' ? [position] : []));
  const givers = new Map<string, number[]>();
  for (const [index, { key, cells }] of rows.entries()) {
    if (positions.every((position) => cells[position] === UNSET)) continue;
    const identity = partitionIdentity(table, key);
    givers.get(identity)?.push(index) ?? givers.set(identity, [index]);
  }
  for (const indexes of givers.values()) {
    const carrier = homes[indexes.at(-1) as number] as MergedRow;
    for (const index of indexes) {
      const [home, { cells }] = [homes[index] as MergedRow, rows[index] as NewRow];
      if (home !== carrier) carrier.rows.push(index);
      for (const position of positions) {
        if (home !== carrier) home.cells[position] = UNSET;
        if (cells[position] !== UNSET) carrier.cells[position] = cells[position] as Param;
      }
    }
  }
}
