import type { Page } from '../cql/page.js';
import { goesByToken } from '../plan/access.js';
import { type ScanPlan, selectStatement } from '../plan/scan.js';
import { isRange, type Unit } from '../plan/where.js';
import type { Execution } from './execution.js';
import { PageSizer } from './page-sizer.js';
import { type Refine, refinerFor } from './refine.js';

export interface UnitOptions {
  /** The caller expects to stop after about this many rows: pages start at that size, and none is fetched ahead. */
  readonly want?: number;
  /** The caller can split the unit, so a first page that times out fails with `SlowRead`. */
  readonly splittable?: boolean;
}

/** More reads by key than this in one plan yield to other work, as a scan does. */
export const FEW_READS = 32;

/** Reads the units of one plan. Every row that the gateway looks at comes through here, and is counted here. */
export class Scanner {
  /** Rows that the database has sent, before the gateway's own filter. */
  rowsRead = 0;
  readonly #refine: Refine;
  readonly #sizer: PageSizer;

  constructor(
    private readonly execution: Execution,
    readonly plan: ScanPlan,
  ) {
    this.#refine = refinerFor(plan);
    this.#sizer = new PageSizer(plan, execution.settings.fetchRows);
  }

  /**
   * Hands the unit's matching rows to `visit`, page by page and in order, until it returns false. No page is empty.
   * Resolves to the number of rows that the database sent.
   */
  async read(unit: Unit, visit: (page: Page) => unknown, { want, splittable }: UnitOptions = {}): Promise<number> {
    const { session, operation, settings } = this.execution;
    const { access } = this.plan;
    const statement = selectStatement(this.plan, unit);
    const range = isRange(unit) ? unit : undefined;
    let rows = 0;

    const fetch = (pagingState?: Buffer): Promise<Page> => {
      // While few rows are wanted, a filter that passes few of them is met with ever larger pages.
      const fetchRows =
        want === undefined
          ? this.#sizer.rows
          : Math.max(Math.min(want, settings.fetchRows), Math.min(3 * rows, this.#sizer.rows));
      const bulk =
        access.reads.length > FEW_READS || rows > settings.fetchRows || (want === undefined && goesByToken(access));
      const { consistency } = access.rows;
      return session.read(operation, statement, {
        consistency,
        fetchRows,
        pagingState,
        range,
        bulk,
        splittable: splittable && !pagingState,
      });
    };

    // A page may be empty and still not be the last, so only the paging state tells the end.
    for (let next: Promise<Page> | undefined = fetch(); next; ) {
      const page: Page = await next;
      rows += page.rowCount;
      this.rowsRead += page.rowCount;
      operation.examine(page.rowCount);
      this.#sizer.observe(page);
      next = page.pagingState && want === undefined ? fetch(page.pagingState) : undefined;
      // If `visit` fails or stops, nobody is left to await the page that was fetched ahead.
      next?.catch(() => {});
      const matches = this.#refine(page);
      if (matches.rowCount > 0 && (await visit(matches)) === false) break;
      if (page.pagingState) next ??= fetch(page.pagingState);
    }
    return rows;
  }
}
