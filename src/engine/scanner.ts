import type { Page } from '../cql/page.js';
import { goesByToken } from '../plan/access.js';
import { type ScanPlan, selectStatement } from '../plan/scan.js';
import { isRange, type Unit } from '../plan/where.js';
import { LARGE_ANSWER_BYTES } from './cell-sizes.js';
import type { Execution } from './execution.js';
import { warily } from './first-look.js';
import { PageSizer } from './page-sizer.js';
import { type Refine, refinerFor } from './refine.js';
import { RowCounter } from './row-counter.js';

export interface UnitOptions {
  /** The caller expects to stop after about this many rows: pages start at that size, and none is fetched ahead. */
  readonly want?: number;
  /** The caller can split the unit, so a first page that times out fails with `SlowRead`. */
  readonly splittable?: boolean;
  /** The rows are not the caller's to know of, and are few. */
  readonly uncounted?: boolean;
}

/** More reads by key than this in one plan yield to other work, as a scan does. */
export const FEW_READS = 32;

/** Reads the units of one plan. Every row that the gateway looks at comes through here, and is counted here. */
export class Scanner {
  /** Rows that the database has sent, before the gateway's own filter. */
  rowsRead = 0;
  readonly #refine: Refine;
  readonly #sizer: PageSizer;
  readonly #counter: RowCounter;

  constructor(
    private readonly execution: Execution,
    readonly plan: ScanPlan,
  ) {
    this.#refine = refinerFor(plan);
    this.#counter = new RowCounter(execution.operation, plan);
    this.#sizer = new PageSizer(plan, execution.settings.fetchRows);
  }

  /**
   * Hands the unit's matching rows to `visit`, page by page and in order, until it returns false. No page is empty.
   * Resolves to the number of rows that the database sent.
   */
  async read(unit: Unit, visit: (page: Page) => unknown, options: UnitOptions = {}): Promise<number> {
    const { want, splittable, uncounted } = options;
    const { session, operation, settings } = this.execution;
    const { access } = this.plan;
    const statement = selectStatement(this.plan, unit);
    const range = isRange(unit) ? unit : undefined;
    let rows = 0;
    let matched = 0;

    const fetch = (pagingState?: Buffer): Promise<Page> => {
      const fetchRows = want === undefined ? this.#sizer.rows : this.#rowsFor(want, rows, matched);
      const bulk =
        access.reads.length > FEW_READS || rows > settings.fetchRows || (want === undefined && goesByToken(access));
      const { consistency } = access.rows;
      const request = (fetchRows: number) =>
        session.read(operation, statement, {
          consistency,
          fetchRows,
          pagingState,
          range,
          bulk,
          splittable: splittable && !pagingState,
        });
      const send = () => (want === undefined ? request(fetchRows) : warily(this.plan, fetchRows, request));
      const bytes = Math.ceil(fetchRows * this.#sizer.rowBytes);
      const { result } = operation;
      return result && bytes > LARGE_ANSWER_BYTES ? result.fetch(bytes, send, want !== undefined) : send();
    };

    // A page may be empty and still not be the last, so only the paging state tells the end.
    for (let next: Promise<Page> | undefined = fetch(); next; ) {
      const page: Page = await next;
      rows += page.rowCount;
      this.rowsRead += page.rowCount;
      const matches = this.#refine(page);
      if (!uncounted) this.#counter.count(page, matches, (want ?? Number.POSITIVE_INFINITY) - matched);
      matched += matches.rowCount;
      this.#sizer.observe(page);
      next = page.pagingState && want === undefined ? fetch(page.pagingState) : undefined;
      // If `visit` fails or stops, nobody is left to await the page that was fetched ahead.
      next?.catch(() => {});
      if (matches.rowCount > 0 && (await visit(matches)) === false) break;
      if (page.pagingState) next ??= fetch(page.pagingState);
    }
    return rows;
  }

  /** While few rows are wanted, a filter that passes few of them is met with ever larger pages. */
  #rowsFor(want: number, rows: number, matched: number): number {
    const wanted = rows === matched && matched < want ? want - matched : Math.max(want, 3 * rows);
    return Math.min(wanted, this.#sizer.rowsAtOnce);
  }
}
