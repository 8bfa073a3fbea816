import type { Operation } from '../../base/operation.js';
import type { Page } from '../../cql/page.js';
import { Pacer } from '../../session/pacer.js';
import { pause } from './copy-context.js';

/** A page is what a checkpoint advances by, so writing one should take about this long. */
const PAGE_MS = 1000;
const FIRST_ROWS = 128;
const MAX_GROWTH = 4;
const LEAST_SAMPLE = 2;
/** Pages a second under a stated rate, which keeps the rows evenly spread. */
const PACED_PAGES = 10;
/** By the mean of all rows so far, since a page without a large row does not mean that the next has none. */
const PAGE_BYTES = 1 << 20;

/** Keeps a copy to its rate, and sizes its pages by their bytes and by how fast the target takes them. */
export class Tempo {
  readonly #pacer: Pacer | undefined;
  readonly #maxRows: number;
  #rows = FIRST_ROWS;
  #rowsSeen = 0;
  #bytesSeen = 0;

  constructor(
    private readonly operation: Operation,
    rowsPerSecond: number | undefined,
  ) {
    this.#pacer = rowsPerSecond === undefined ? undefined : new Pacer(rowsPerSecond);
    this.#maxRows = Math.ceil((rowsPerSecond ?? Infinity) / PACED_PAGES);
  }

  get rows(): number {
    if (this.#rowsSeen === 0) return Math.min(this.#rows, this.#maxRows);
    const fitting = Math.ceil((PAGE_BYTES * this.#rowsSeen) / this.#bytesSeen);
    return Math.min(this.#rows, this.#maxRows, fitting, MAX_GROWTH * Math.max(this.#rowsSeen, LEAST_SAMPLE));
  }

  observeRead({ rowCount, bytes }: Page): void {
    this.#rowsSeen += rowCount;
    if (rowCount > 0) this.#bytesSeen += bytes.length;
  }

  /** Resolves when so many rows may be written. */
  async admit(rows: number): Promise<void> {
    if (!this.#pacer) return;
    const now = performance.now();
    const wait = this.#pacer.readyAt - now;
    this.#pacer.take(rows, now);
    if (wait > 0) await pause(this.operation, wait);
  }

  /** Learns from a page that was read as `read` rows and took `ms` to write. */
  observeWrite(read: number, ms: number): void {
    const fitting = Math.ceil((read * PAGE_MS) / Math.max(1, ms));
    // The short last page of a range takes as long as a round trip, and says nothing unless that is slow.
    if (ms > PAGE_MS) this.#rows = Math.max(fitting, Math.ceil(this.#rows / MAX_GROWTH), 1);
    else this.#rows = Math.max(this.#rows, Math.min(fitting, read * MAX_GROWTH));
  }
}
