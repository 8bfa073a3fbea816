import type { Table } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import { planAccess, type RowSet } from '../../plan/access.js';
import { explain } from '../../plan/explain.js';
import { planScan } from '../../plan/scan.js';
import { type DeleteRequest, isConditional, keyOf, onlyStatics } from '../../plan/write/delete.js';
import { type Key, namesRow, partitionOf, sliceOf } from '../../plan/write/keys.js';
import { withFallbacks } from '../execution.js';
import { Scanner } from '../scanner.js';
import { forEachUnit } from '../units.js';
import type { Deleter, Tombstone } from './deleter.js';
import type { WriteExecution } from './send.js';

/** Tombstones that wait for the scan to end. A delete of fewer changes nothing if its scan fails, as at the scan limit. */
const MAX_HELD = 10_000;
const NO_ROWS: readonly number[] = [];

/** What deletes a row that matched, and what deletes the rest of its partition. */
interface Strokes {
  ofRow(key: Key): Tombstone | undefined;
  ofPartition(key: Key): Tombstone | undefined;
}

function strokesFor(request: DeleteRequest, partitionWide: boolean, rangeDeletes: boolean): Strokes {
  const { columns } = request;
  const { table } = request.rows;
  const statics = (columns ?? table.columns).filter(({ kind }) => kind === 'static');
  const whole = !columns && partitionWide && rangeDeletes;
  const regulars = columns?.filter(({ kind }) => kind !== 'static');
  const tombstone = (key: Key, cells: Tombstone['columns']): Tombstone => ({
    slice: sliceOf(table, key),
    columns: cells,
    rows: NO_ROWS,
  });
  return {
    ofRow: (key) => (whole || onlyStatics(columns) || !namesRow(table, key) ? undefined : tombstone(key, regulars)),
    ofPartition(key) {
      if (whole) return tombstone(partitionOf(table, key), undefined);
      // Static cells outlive single rows, as in CQL, unless they are named or are themselves the row that matched.
      const isMeant = columns !== undefined || partitionWide || !namesRow(table, key);
      return isMeant && statics.length > 0 ? tombstone(partitionOf(table, key), statics) : undefined;
    },
  };
}

/** With bytes of its own, so that it does not keep the page alive. */
const keyAt = (table: Table, page: Page, row: number): Key =>
  page.cells(row, table.primaryKey.length).flatMap((cell) => (cell ? [Buffer.from(cell)] : []));

const samePartition = (table: Table, a: Key, b: Key): boolean =>
  table.partitionKey.every((_, index) => a[index]?.equals(b[index] as Buffer));

/** Scans for the keys of the rows that match, deletes them, and resolves to their number. `check` throws to stop it. */
export function deleteMatches(
  execution: WriteExecution,
  request: DeleteRequest,
  partitionWide: boolean,
  deleter: Deleter,
  check: () => void,
): Promise<number> {
  const { session, operation } = execution;
  const { table } = request.rows;
  const strokes = strokesFor(request, partitionWide, session.profile.rangeDeletes);

  let hasWritten = false;
  const run = async (reached: RowSet): Promise<number> => {
    const plan = planScan(planAccess(reached, session), table.primaryKey);
    operation.notePlan(() => explain(plan.access, [], []));
    const scanner = new Scanner(execution, plan);
    let held: Tombstone[] = [];
    let matched = 0;
    const hold = (tombstone: Tombstone | undefined): unknown => tombstone && held.push(tombstone);
    const flush = async (): Promise<void> => {
      const tombstones = held;
      held = [];
      hasWritten = true;
      if (isConditional(request)) {
        const targets = tombstones.map(({ slice, rows }) => ({ key: keyOf(slice), rows }));
        await deleter.writeIf(targets, () => matched--);
      } else await deleter.write(tombstones);
      check();
    };

    await forEachUnit(execution, plan.access, async (unit, splittable) => {
      // A partition is deleted only once the scan has left it, or its later rows would go uncounted.
      let last: Key | undefined;
      const visit = async (page: Page): Promise<void> => {
        check();
        matched += page.rowCount;
        for (let row = 0; row < page.rowCount; row++) {
          const key = keyAt(table, page, row);
          if (last && !samePartition(table, last, key)) hold(strokes.ofPartition(last));
          hold(strokes.ofRow(key));
          last = key;
        }
        if (held.length >= MAX_HELD) await flush();
      };
      const rows = await scanner.read(unit, visit, { splittable });
      if (last) hold(strokes.ofPartition(last));
      return rows;
    });
    await flush();
    return matched;
  };
  return withFallbacks(request.rows, run, () => !hasWritten);
}
