import type { Cell } from './codec.js';

/**
 * Rows as the native protocol lays them out: cell after cell, each a 32-bit length (negative for null) and its bytes.
 * Filters, accumulators and copies read the cells in place, so a row that is not returned never becomes an object.
 */
export class Page {
  #starts: Int32Array | number[] | undefined;

  /** The first cell's length stands at `offset`. `pagingState` is set when more rows may follow. */
  constructor(
    readonly bytes: Buffer,
    private readonly offset: number,
    readonly rowCount: number,
    readonly columnCount: number,
    readonly pagingState?: Buffer,
  ) {}

  static readonly EMPTY: Page = new Page(Buffer.alloc(0), 0, 0, 0);

  static of(rows: readonly (readonly Cell[])[]): Page {
    let size = 0;
    for (const row of rows) for (const cell of row) size += 4 + (cell?.length ?? 0);
    const bytes = Buffer.allocUnsafe(size);
    let at = 0;
    for (const row of rows) {
      for (const cell of row) {
        at = bytes.writeInt32BE(cell ? cell.length : -1, at);
        if (cell) at += cell.copy(bytes, at);
      }
    }
    return new Page(bytes, 0, rows.length, rows[0]?.length ?? 0);
  }

  /** Where the cell's bytes begin in `bytes`. */
  start(row: number, column: number): number {
    return (this.#starts ?? this.#index())[row * this.columnCount + column] as number;
  }

  /** The length of the cell that begins at `start`; negative for null. */
  lengthAt(start: number): number {
    const { bytes } = this;
    return (
      ((bytes[start - 4] as number) << 24) |
      ((bytes[start - 3] as number) << 16) |
      ((bytes[start - 2] as number) << 8) |
      (bytes[start - 1] as number)
    );
  }

  /** A view of the cell, which keeps the whole page alive. */
  cell(row: number, column: number): Cell {
    const start = this.start(row, column);
    const length = this.lengthAt(start);
    return length < 0 ? null : this.bytes.subarray(start, start + length);
  }

  /** Views of the row's first `count` cells. */
  cells(row: number, count: number = this.columnCount): Cell[] {
    const cells: Cell[] = [];
    for (let column = 0; column < count; column++) cells.push(this.cell(row, column));
    return cells;
  }

  /** A page of one row with bytes of its own, to hold after this page is dropped. */
  detach(row: number): Page {
    const last = this.start(row, this.columnCount - 1);
    const bytes = this.bytes.subarray(this.start(row, 0) - 4, last + Math.max(0, this.lengthAt(last)));
    // Not from Node's shared pool, where one small row that is kept would keep 8 KB.
    const copy = Buffer.allocUnsafeSlow(bytes.length);
    copy.set(bytes);
    return new Page(copy, 0, 1, this.columnCount);
  }

  /** The rows that pass `test`, over the same bytes. */
  filter(test: (page: Page, row: number) => boolean): Page {
    const { columnCount } = this;
    const starts = newIndex(this.rowCount * columnCount);
    let kept = 0;
    for (let row = 0; row < this.rowCount; row++) {
      if (!test(this, row)) continue;
      for (let column = 0; column < columnCount; column++)
        starts[kept * columnCount + column] = this.start(row, column);
      kept++;
    }
    const page = new Page(this.bytes, this.offset, kept, columnCount, this.pagingState);
    page.#starts = starts;
    return page;
  }

  #index(): Int32Array | number[] {
    const starts = newIndex(this.rowCount * this.columnCount);
    let at = this.offset;
    for (let index = 0; index < starts.length; index++) {
      at += 4;
      starts[index] = at;
      at += Math.max(0, this.lengthAt(at));
    }
    this.#starts = starts;
    return starts;
  }
}

/** A typed array is compact, but a small plain one is much quicker to allocate. */
const newIndex = (size: number): Int32Array | number[] => (size > 1024 ? new Int32Array(size) : new Array(size));
