import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import type { Selector } from '../../plan/field.js';
import type { SortedPlan } from '../../plan/read.js';
import type { Candidates } from './kept-rows.js';
import { compileOrder, type RowOrder } from './row-order.js';
import { detached, type RowRef } from './row-ref.js';

/** The first `size` rows in an order, of all the rows offered. It never holds more than twice that many. */
export class TopRows {
  /** In order, between two offers. */
  rows: RowRef[] = [];
  /** The row that a new one must beat, once there are enough. */
  worst: RowRef | undefined;

  /** Only rows that sort later than `after` count. */
  constructor(
    readonly size: number,
    private readonly order: RowOrder,
    private readonly after?: RowRef,
    private readonly held?: Candidates,
  ) {}

  readonly offer = (page: Page): void => {
    const { order, after } = this;
    let changed = false;
    for (let row = 0; row < page.rowCount; row++) {
      if (this.worst && order(page, row, this.worst.page, this.worst.row) >= 0) continue;
      if (after && order(page, row, after.page, after.row) <= 0) continue;
      changed = true;
      if (this.rows.push({ page, row }) >= 2 * this.size) this.#trim();
    }
    if (!changed) return;
    this.#trim();
    this.rows = this.rows.map((ref) => (ref.page === page ? detached(ref) : ref));
    if (this.worst) this.worst = this.rows.at(-1);
    this.held?.replace(this.rows);
  };

  /** For a page of which some rows may have been offered before. */
  readonly offerAgain = (page: Page): void => {
    this.offer(page.filter((_, row) => !this.#holds(page, row)));
  };

  #holds(page: Page, row: number): boolean {
    for (let low = 0, high = this.rows.length; low < high; ) {
      const middle = (low + high) >> 1;
      const held = this.rows[middle] as RowRef;
      const order = this.order(page, row, held.page, held.row);
      if (order === 0) return true;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return false;
  }

  #trim(): void {
    this.rows.sort((a, b) => this.order(a.page, a.row, b.page, b.row));
    if (this.rows.length < this.size) return;
    this.rows.length = this.size;
    this.worst = this.rows.at(-1);
  }
}

/** For pages whose cells start with `layout`. `after` is a position in the plan's order. */
export function topRowsFor(
  plan: SortedPlan,
  layout: readonly Selector[],
  size: number,
  after?: readonly Cell[],
  held?: Candidates,
): TopRows {
  const lastSeen = after && { page: Page.of([layout.map((one) => after[plan.position.indexOf(one)] ?? null)]), row: 0 };
  return new TopRows(size, compileOrder(plan.order, layout, plan.backward), lastSeen, held);
}
