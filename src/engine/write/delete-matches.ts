import type { Table } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import { planAccess, type RowSet } from '../../plan/access.js';
import { explain } from '../../plan/explain.js';
import { planScan } from '../../plan/scan.js';
import { type DeleteRequest, isConditional, pinnedColumns } from '../../plan/write/delete.js';
import type { Key } from '../../plan/write/keys.js';
import { withFallbacks } from '../execution.js';
import { Scanner } from '../scanner.js';
import { forEachUnit } from '../units.js';
import type { Candidate, Deleter } from './deleter.js';
import type { WriteExecution } from './send.js';
import { keyAt, strokesFor, type Tombstone } from './tombstones.js';

/** Tombstones that wait for the scan to end. A delete of fewer changes nothing if its scan fails, as at the scan limit. */
const MAX_HELD = 10_000;
/** The same for the cells that conditional deletes are to test. */
const MAX_HELD_BYTES = 16 * 2 ** 20;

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
  const strokes = strokesFor(table, request.columns, partitionWide, session.profile.rangeDeletes);
  const pinned = isConditional(request) ? pinnedColumns(request) : undefined;

  let hasWritten = false;
  const run = async (reached: RowSet): Promise<number> => {
    const plan = planScan(planAccess(reached, session), [...table.primaryKey, ...(pinned ?? [])]);
    operation.notePlan(() => explain(plan.access, [], []));
    const scanner = new Scanner(execution, plan);
    let held: Tombstone[] = [];
    let candidates: Candidate[] = [];
    let heldBytes = 0;
    let matched = 0;
    const hold = (tombstone: Tombstone | undefined): unknown => tombstone && held.push(tombstone);
    const holdCells = (key: Key, page: Page, row: number): void => {
      const own = page.detach(row);
      heldBytes += own.bytes.length;
      candidates.push({ key, rows: [], cells: own.cells(0).slice(table.primaryKey.length) });
    };
    const flush = async (): Promise<void> => {
      const [tombstones, rows] = [held, candidates];
      [held, candidates, heldBytes] = [[], [], 0];
      hasWritten = true;
      await (pinned ? deleter.writeIf(rows, () => matched--) : deleter.write(tombstones));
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
          if (pinned) {
            holdCells(key, page, row);
            continue;
          }
          if (last && !samePartition(table, last, key)) hold(strokes.ofPartition(last));
          hold(strokes.ofRow(key));
          last = key;
        }
        if (held.length + candidates.length >= MAX_HELD || heldBytes >= MAX_HELD_BYTES) await flush();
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
