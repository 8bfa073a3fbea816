import type { Column, Table } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import type { Cql } from '../../cql/statement.js';
import { EVERYTHING } from '../../plan/filter.js';
import type { KeyRead } from '../../plan/key-reads.js';
import { planLookup } from '../../plan/lookup.js';
import { clearStatement, deleteStatement, keyOf, onlyStatics } from '../../plan/write/delete.js';
import { isPartial, type Key, namesRow, partitionOf, sliceOf } from '../../plan/write/keys.js';
import { readLevelFor, type WriteTerms } from '../../plan/write/terms.js';
import type { Write } from '../../plan/write/write.js';
import type { Execution } from '../execution.js';
import { Scanner } from '../scanner.js';
import { type Sending, sendWrites, type WriteExecution } from './send.js';

/** A slice to delete, or some cells of it. */
export interface Tombstone {
  readonly slice: KeyRead;
  /** It is meant for the one row that has the slice's prefix as its whole key, and not for those that go on from there. */
  readonly partial?: boolean;
  readonly columns: readonly Column[] | undefined;
  /** The indexes of the caller's keys that depend on it. */
  readonly rows: readonly number[];
}

/** What deletes a row that a scan found, and what deletes the rest of its partition. */
export interface Strokes {
  ofRow(key: Key): Tombstone | undefined;
  ofPartition(key: Key): Tombstone | undefined;
}

const NO_ROWS: readonly number[] = [];

/** For deleting rows, or with `columns` those cells. If `partitionWide`, a partition's rows match all together or not at all. */
export function strokesFor(
  table: Table,
  columns: readonly Column[] | undefined,
  partitionWide: boolean,
  rangeDeletes: boolean,
): Strokes {
  const statics = (columns ?? table.columns).filter(({ kind }) => kind === 'static');
  const whole = !columns && partitionWide && rangeDeletes;
  const regulars = columns?.filter(({ kind }) => kind !== 'static');
  const isStaticRow = (key: Key): boolean => !namesRow(table, key) && !isPartial(table, key);
  const tombstone = (key: Key, cells: Tombstone['columns']): Tombstone => ({
    slice: sliceOf(table, key),
    partial: isPartial(table, key),
    columns: cells,
    rows: NO_ROWS,
  });
  return {
    ofRow: (key) => (whole || onlyStatics(columns) || isStaticRow(key) ? undefined : tombstone(key, regulars)),
    ofPartition(key) {
      if (whole) return tombstone(partitionOf(table, key), undefined);
      // Static cells outlive single rows, as in CQL, unless they are named or are themselves the row that matched.
      const isMeant = columns !== undefined || partitionWide || isStaticRow(key);
      return isMeant && statics.length > 0 ? tombstone(partitionOf(table, key), statics) : undefined;
    },
  };
}

/** The key at the start of a row, as far as it goes. It has bytes of its own, so that it does not keep the page alive. */
export const keyAt = (table: Table, page: Page, row: number): Key =>
  page.cells(row, table.primaryKey.length).flatMap((cell) => (cell ? [Buffer.from(cell)] : []));

/** Sends tombstones in batches, whatever becomes of any of them, and tells the ledger of each. */
export async function sendTombstones(
  execution: WriteExecution,
  terms: WriteTerms,
  tombstones: readonly Tombstone[],
  sending: Sending,
): Promise<void> {
  const { table } = sending;
  const writes: Write[] = [];
  for (const tombstone of tombstones) {
    const { slice, partial, columns, rows } = tombstone;
    const statement = partial
      ? await partialDelete(execution, table, terms, tombstone)
      : deleteStatement(table, terms, slice, columns);
    writes.push({ statement, key: keyOf(slice), repeatable: true, rows });
  }
  return sendWrites(execution, writes, sending);
}

/**
 * A `DELETE` takes a part of a key for the range of all keys that begin so. A compact table's row goes with its one cell,
 * which an `UPDATE` can clear. Any other such row is stored first in that range, which is then cut short of the next.
 */
async function partialDelete(
  execution: Execution,
  table: Table,
  terms: WriteTerms,
  { slice, columns }: Tombstone,
): Promise<Cql> {
  const cells = columns ?? (table.hasPartialKeys ? table.columns.filter(({ kind }) => kind === 'regular') : []);
  if (cells.length > 0 && !table.hasCounters) return clearStatement(table, terms, slice, cells);

  const next = table.clusteringKey[slice.prefix.length] as Column;
  const { scan } = planLookup(table, [next], EVERYTHING);
  const rows = { ...scan.access.rows, consistency: readLevelFor(terms) };
  let value: Buffer | undefined;
  const look = (page: Page): boolean => {
    for (let row = 0; row < page.rowCount; row++) value ??= page.cell(row, 0) ?? undefined;
    return !value;
  };
  await new Scanner(execution, { ...scan, access: { ...scan.access, rows } }).read(slice, look, { want: 2 });
  const bound = value && { [next.descending ? 'lower' : 'upper']: { value, inclusive: false } };
  return deleteStatement(table, terms, { ...slice, range: bound && { kind: 'interval', ...bound } });
}
