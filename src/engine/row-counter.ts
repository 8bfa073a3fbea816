// What an operation has read shows in its cost, in its scan limit and in its caller's rate. If those counted rows that
// the caller's rules hide, a filter on an indexed column would tell whether anybody else has a row with that value.
import type { Operation } from '../base/operation.js';
import type { Page } from '../cql/page.js';
import { type AccessPlan, goesByToken } from '../plan/access.js';
import { allOf, EVERYTHING, fieldsIn } from '../plan/filter.js';
import { rulesIn } from '../plan/row-rules.js';
import type { ScanPlan } from '../plan/scan.js';
import { compileFilter, type RowTest } from './row-test.js';

/** Whether the database may look at hidden rows for this plan: its keys do not keep to the caller's own. */
export function meetsHiddenRows(access: AccessPlan): boolean {
  if (access.rows.filter === EVERYTHING) return false;
  const rules = rulesIn(access.rows.filter);
  if (rules.length === 0) return false;
  const tested = fieldsIn(allOf([access.residual, ...access.pushed]));
  return goesByToken(access) || rules.some(({ field }) => tested.includes(field));
}

/** Counts the rows that one plan reads. */
export class RowCounter {
  /** Absent where every row that comes back counts. */
  readonly #isOwn: RowTest | undefined;

  constructor(
    private readonly operation: Operation,
    { access, fetched }: ScanPlan,
  ) {
    if (!meetsHiddenRows(access)) return;
    operation.metHiddenRows = true;
    // Reading a whole table is what the limits are there to stop, and it tells of nothing but the table's size.
    if (access.path === 'SCAN' && access.pushed.length === 0) return;
    const rules = rulesIn(access.rows.filter).filter(({ field }) => (fetched as readonly unknown[]).includes(field));
    this.#isOwn = compileFilter(allOf(rules), fetched);
  }

  /** `matches` are the rows of `page` that pass the filter, of which the reader is still after `needed`. */
  count(page: Page, matches: Page, needed: number): void {
    const taken = Math.max(0, Math.min(matches.rowCount, needed));
    this.operation.rowsMatched += taken;
    const isOwn = this.#isOwn;
    if (!isOwn) {
      this.operation.examine(page.rowCount);
      return;
    }
    // How far a page reaches past the last row that is needed depends on the hidden rows in it.
    const complete = taken > 0 && taken === needed;
    if (complete && matches.bytes !== page.bytes) {
      this.operation.examine(taken);
      return;
    }
    const end = complete ? matches.start(taken - 1, 0) : Number.POSITIVE_INFINITY;
    let own = 0;
    for (let row = 0; row < page.rowCount && page.start(row, 0) <= end; row++) if (isOwn(page, row)) own++;
    this.operation.examine(own);
  }
}
