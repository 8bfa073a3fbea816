// Slices are read in the order asked for, and only as far as a page needs. The orders differ in one thing: a part of a
// key that is missing or has no bytes is null, and so sorts last, but is stored first or as the least of the values.
import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import { mayBeMissing, minLength } from '../../plan/field.js';
import { allOf, equals } from '../../plan/filter.js';
import { type Agreement, type OrderTerm, rowsFrom } from '../../plan/order.js';
import { narrow, type SortedPlan } from '../../plan/read.js';
import type { Execution } from '../execution.js';
import { Scanner } from '../scanner.js';
import { forEachUnit, scan } from '../units.js';
import { type Position, positionReader } from './position.js';
import { compileOrder } from './row-order.js';
import type { TopRows } from './top-rows.js';

const NO_BYTES = Buffer.alloc(0);

function takeWhile<T>(items: readonly T[], test: (item: T, index: number) => boolean): readonly T[] {
  const end = items.findIndex((item, index) => !test(item, index));
  return end < 0 ? items : items.slice(0, end);
}

const beforeFirstNull = (terms: readonly OrderTerm[], position: Position): readonly OrderTerm[] =>
  takeWhile(terms, ({ field }, index) => (position[index]?.length ?? -1) >= minLength(field));

/** Offers the rows from the position `from` on, until those of each slice sort later than the worst of the page. */
export async function readInAgreement(
  execution: Execution,
  plan: SortedPlan,
  { terms }: Agreement,
  top: TopRows,
  from?: Position,
): Promise<void> {
  const { session } = execution;
  const { backward } = plan;
  const { table } = plan.scan.access.rows;
  const positionOf = positionReader(plan);
  // No slice holds just the rows that lack a column, so they are found only by reading all that share their start.
  const nameable = takeWhile(terms, ({ field }) => !mayBeMissing(table, field));
  const isPastWorst = (by: readonly OrderTerm[], position: Position): boolean => {
    if (!top.worst) return false;
    const worst = Page.of([positionOf(top.worst.page, top.worst.row)]);
    return compileOrder(by, plan.position, backward)(Page.of([position]), 0, worst, 0) > 0;
  };

  const bounded = from ? beforeFirstNull(nameable, from) : [];
  const rest = from ? narrow(plan, rowsFrom(bounded, from as readonly Buffer[], backward), session) : plan.scan;
  const scanner = new Scanner(execution, rest);
  const visit = (page: Page): boolean => {
    top.offer(page);
    const last = positionOf(page, page.rowCount - 1);
    return !isPastWorst(beforeFirstNull(backward ? nameable : terms, last), last);
  };
  // One more row shows that no tie follows, and the cursor's own row comes again.
  const want = top.size + (from ? 2 : 1);
  await forEachUnit(execution, rest.access, (unit) => scanner.read(unit, visit, { want }));

  // Going forward, the cursor's bounds cut off zero-length keys. Going back, the early end of a slice does.
  const edge = backward ? top.worst && positionOf(top.worst.page, top.worst.row) : from;
  if (!edge || !session.profile.emptyKeys) return;
  for (const [depth, { field, descending }] of [...(backward ? nameable : bounded).entries()].reverse()) {
    if (field.kind !== 'clustering' || !field.codec.emptyIsNull || (backward && descending)) continue;
    const start: Cell[] = [...edge.slice(0, depth), NO_BYTES];
    if (start.includes(null) || isPastWorst(terms.slice(0, depth + 1), start)) continue;
    const filter = allOf(start.map((cell, index) => equals((terms[index] as OrderTerm).field, cell as Buffer)));
    await scan(execution, narrow(plan, filter, session), top.offerAgain);
  }
}
