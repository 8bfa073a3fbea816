import type { Page } from '../../cql/page.js';
import { detached, type RowRef } from './row-ref.js';

/** A row that is kept from a larger page than this, which its filter mostly rejected, is copied out of it. */
const SPARSE_PAGE_BYTES = 16_384;

/** Takes rows in the order in which they come, until it has enough. */
export class PageFiller {
  readonly rows: RowRef[] = [];

  constructor(private readonly size: number) {}

  get needed(): number {
    return this.size - this.rows.length;
  }

  add(rows: readonly RowRef[]): void {
    for (const row of rows.slice(0, this.needed)) this.rows.push(row);
  }

  /** Whether more rows are needed after these. */
  readonly take = (page: Page): boolean => {
    const count = Math.min(page.rowCount, this.needed);
    const sparse = page.bytes.length > SPARSE_PAGE_BYTES * count;
    for (let row = 0; row < count; row++) this.rows.push(sparse ? detached({ page, row }) : { page, row });
    return this.needed > 0;
  };
}
