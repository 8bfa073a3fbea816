import type { Page } from '../../cql/page.js';
import { detached, type RowRef } from './row-ref.js';

/** A row that is kept from a larger page than this, which its filter mostly rejected, is copied out of it. */
const SPARSE_PAGE_BYTES = 16_384;

/** Takes rows in the order in which they come, until it has enough. */
export class PageFiller {
  readonly rows: RowRef[] = [];

  /** `onRows` hears of rows before they are added. */
  constructor(
    private readonly size: number,
    private readonly onRows?: (rows: readonly RowRef[]) => void,
  ) {}

  get needed(): number {
    return this.size - this.rows.length;
  }

  add(rows: readonly RowRef[]): void {
    const taken = rows.slice(0, this.needed);
    this.onRows?.(taken);
    for (const row of taken) this.rows.push(row);
  }

  /** Whether more rows are needed after these. */
  readonly take = (page: Page): boolean => {
    const count = Math.min(page.rowCount, this.needed);
    const sparse = page.bytes.length > SPARSE_PAGE_BYTES * count;
    const rows: RowRef[] = [];
    for (let row = 0; row < count; row++) rows.push(sparse ? detached({ page, row }) : { page, row });
    this.add(rows);
    return this.needed > 0;
  };
}
