import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import { planLookup } from '../../plan/lookup.js';
import type { SortedPlan } from '../../plan/read.js';
import type { ScanPlan } from '../../plan/scan.js';
import type { Execution } from '../execution.js';
import { FEW_READS, Scanner } from '../scanner.js';
import { inParallel, scanUnits } from '../units.js';
import type { Candidates } from './kept-rows.js';
import { lookUpStored } from './look-up.js';
import { compileOrder } from './row-order.js';
import type { RowRef } from './row-ref.js';
import { topRowsFor } from './top-rows.js';

/** What is saved on this many rows of a scan pays for one look-up. */
const ROWS_A_LOOKUP = 200;
/** Candidates kept for each row wanted, in case the best change before they are fetched. */
const SPARES = 2;

/**
 * A top-N pass that, once the table has proved large, scans only the columns of the order and then looks up the winners.
 * Undefined if so many of those changed meanwhile that a row which was passed over may belong among the first,
 * or if one lacks a part of its key.
 */
export async function readWithLateFetch(
  execution: Execution,
  plan: SortedPlan,
  slim: ScanPlan,
  size: number,
  after: readonly Cell[] | undefined,
  held: Candidates,
): Promise<RowRef[] | undefined> {
  const top = topRowsFor(plan, plan.selectors, size, after, held);
  const candidates = topRowsFor(plan, plan.position, SPARES * size, after);
  const [whole, narrow] = [new Scanner(execution, plan.scan), new Scanner(execution, slim)];
  await scanUnits(execution, plan.scan.access, () =>
    whole.rowsRead > ROWS_A_LOOKUP * SPARES * size ? [narrow, candidates.offer] : [whole, top.offer],
  );

  const { table, filter, consistency } = plan.scan.access.rows;
  const lookup = planLookup(table, plan.selectors, filter);
  const keyColumns = table.primaryKey.map((column) => plan.position.indexOf(column));
  const keyOf = ({ page, row }: RowRef): Cell[] => keyColumns.map((column) => page.cell(row, column));
  if (candidates.rows.some((candidate) => keyOf(candidate).includes(null))) return undefined;
  const pending = candidates.rows.values();
  await inParallel(Math.min(candidates.rows.length, FEW_READS), async () => {
    const candidate = pending.next().value;
    if (!candidate) return false;
    const found = await lookUpStored(execution, lookup, keyOf(candidate) as Buffer[], consistency, { counted: false });
    if (found) top.offer(found);
    return true;
  });

  if (!candidates.worst) return top.rows;
  if (!top.worst) return undefined;
  const { page, row } = top.worst;
  const last = Page.of([plan.position.map((field) => page.cell(row, plan.selectors.indexOf(field)))]);
  const isWithin =
    compileOrder(plan.order, plan.position, plan.backward)(last, 0, candidates.worst.page, candidates.worst.row) <= 0;
  return isWithin ? top.rows : undefined;
}
