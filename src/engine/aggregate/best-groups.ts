import { Page } from '../../cql/page.js';
import type { RowOrder } from '../read/row-order.js';
import type { RowRef } from '../read/row-ref.js';

/** One page with the rows' bytes and no others. */
function pack(rows: readonly RowRef[]): Page {
  const columnCount = rows[0]?.page.columnCount ?? 0;
  const startOf = ({ page, row }: RowRef): number => page.start(row, 0) - 4;
  const endOf = ({ page, row }: RowRef): number => {
    const last = page.start(row, columnCount - 1);
    return last + Math.max(0, page.lengthAt(last));
  };
  if (columnCount === 0) return new Page(Buffer.alloc(0), 0, rows.length, 0);
  const bytes = Buffer.allocUnsafeSlow(rows.reduce((size, ref) => size + endOf(ref) - startOf(ref), 0));
  let at = 0;
  for (const ref of rows) at += ref.page.bytes.copy(bytes, at, startOf(ref), endOf(ref));
  return new Page(bytes, 0, rows.length, columnCount);
}

const rowsOf = (page: Page): RowRef[] => Array.from({ length: page.rowCount }, (_, row) => ({ page, row }));

/**
 * The first `size` groups in an order. Unlike a page of rows they may be hundreds of thousands, so they are kept packed
 * together, and sorted only when there are twice as many as are wanted.
 */
export class BestGroups {
  #pages: Page[] = [];
  #held = 0;
  /** The group that a new one must beat, once there are enough. */
  #worst: RowRef | undefined;

  constructor(
    private readonly size: number,
    private readonly order: RowOrder,
  ) {}

  offer(groups: Page): void {
    const worst = this.#worst;
    const better = worst ? groups.filter((page, row) => this.order(page, row, worst.page, worst.row) < 0) : groups;
    if (better.rowCount === 0) return;
    this.#pages.push(pack(rowsOf(better)));
    this.#held += better.rowCount;
    if (this.#held < 2 * this.size) return;
    const page = this.inOrder();
    this.#pages = [page];
    this.#held = this.size;
    this.#worst = { page, row: this.size - 1 };
  }

  inOrder(): Page {
    const rows = this.#pages.flatMap(rowsOf).sort((a, b) => this.order(a.page, a.row, b.page, b.row));
    rows.length = Math.min(rows.length, this.size);
    return pack(rows);
  }
}
