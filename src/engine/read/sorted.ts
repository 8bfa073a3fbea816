import { MAX_ANN_ROWS } from '../../plan/nearest.js';
import type { SortedPlan } from '../../plan/read.js';
import type { ScanPlan } from '../../plan/scan.js';
import type { Execution } from '../execution.js';
import { Scanner } from '../scanner.js';
import { scan } from '../units.js';
import { readInAgreement } from './agreement.js';
import { Candidates } from './kept-rows.js';
import { readWithLateFetch } from './late-fetch.js';
import type { Position } from './position.js';
import { compileOrder } from './row-order.js';
import type { RowRef } from './row-ref.js';
import { topRowsFor } from './top-rows.js';

/** The first `size` rows beyond the position `from`, in the direction of the plan. */
export async function readSorted(
  execution: Execution,
  plan: SortedPlan,
  size: number,
  from?: Position,
): Promise<RowRef[]> {
  if (plan.kind === 'search') return search(execution, plan, size);
  const held = new Candidates(execution.operation.result);
  try {
    const late = plan.slim && (await readWithLateFetch(execution, plan, plan.slim, size, from, held));
    if (late) return late;
    const top = topRowsFor(plan, plan.selectors, size, from, held);
    if (plan.agreement) await readInAgreement(execution, plan, plan.agreement, top, from);
    else await scan(execution, plan.scan, top.offer);
    return top.rows;
  } finally {
    held.release();
  }
}

/** The index takes any of the rows that are equally near. If the page ends among such, it is asked for all it will give. */
async function search(execution: Execution, plan: SortedPlan & { kind: 'search' }, size: number): Promise<RowRef[]> {
  const nearest = async (by: ScanPlan, limit: number): Promise<RowRef[]> => {
    const top = topRowsFor(plan, plan.selectors, size);
    await new Scanner(execution, by).read('table', top.offer, { want: limit + 1 });
    return top.rows;
  };
  const rows = await nearest(plan.scan, size);
  const [last, next] = [rows[size - 2], rows[size - 1]];
  const byDistance = compileOrder(plan.order.slice(0, 1), plan.selectors);
  return last && next && byDistance(last.page, last.row, next.page, next.row) === 0
    ? nearest(plan.widest, MAX_ANN_ROWS)
    : rows;
}
