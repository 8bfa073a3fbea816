import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import { type Agreement, rowsBeyond } from '../../plan/order.js';
import { narrow, type SortedPlan } from '../../plan/read.js';
import type { Execution } from '../execution.js';
import { Scanner } from '../scanner.js';
import { forEachUnit, scan } from '../units.js';
import { readWithLateFetch } from './late-fetch.js';
import { compileOrder } from './row-order.js';
import type { RowRef } from './row-ref.js';
import { type TopRows, topRowsFor } from './top-rows.js';

/** The first `size` rows in the plan's order that come after the position `after`. */
export async function readSorted(
  execution: Execution,
  plan: SortedPlan,
  size: number,
  after?: readonly Cell[],
): Promise<RowRef[]> {
  const late =
    plan.kind === 'sorted' && plan.slim && (await readWithLateFetch(execution, plan, plan.slim, size, after));
  if (late) return late;
  const top = topRowsFor(plan, plan.selectors, size, after);
  const { offer } = top;
  if (plan.kind === 'search') await new Scanner(execution, plan.scan).read('table', offer, { want: size + 1 });
  else if (plan.agreement) await readInAgreement(execution, plan, plan.agreement, top, size, after);
  else await scan(execution, plan.scan, offer);
  return top.rows;
}

/** Reads each slice from the cursor on, and only until its rows sort later than the worst of the page. */
function readInAgreement(
  execution: Execution,
  plan: SortedPlan,
  { terms }: Agreement,
  top: TopRows,
  size: number,
  after?: readonly Cell[],
): Promise<void> {
  const rest = after
    ? narrow(plan, rowsBeyond(terms, after.slice(0, terms.length), true), execution.session)
    : plan.scan;
  const scanner = new Scanner(execution, rest);
  const agreed = compileOrder(terms, plan.selectors);
  const visit = (page: Page): boolean => {
    top.offer(page);
    return !top.worst || agreed(page, page.rowCount - 1, top.worst.page, top.worst.row) <= 0;
  };
  // One more row shows that no tie follows, and the cursor's own row comes again.
  const want = size + (after ? 2 : 1);
  return forEachUnit(execution, rest.access, (unit) => scanner.read(unit, visit, { want }));
}
