import type { Page } from '../cql/page.js';
import type { ScanPlan } from '../plan/scan.js';
import { cellsSeen, expectedRowBytes, isUnbounded, learnSizes } from './cell-sizes.js';

const TARGET_BYTES = 1 << 20;
/** Rows of 1 MB are still safe at this many a page. */
const FIRST_ROWS = 8;
/** A page may hold this many times the rows that its size is judged from. */
const GROWTH = 8;
/** What other reads have seen is trusted this far, which lets a page of the usual size be one statement. */
const FAMILIAR_ROWS = 128;

/** The protocol bounds a page in rows. This bounds it in bytes, by learning how large a scan's rows are. */
export class PageSizer {
  #rows: number;
  #rowBytes: number;
  #seen = 0;
  #seenBytes = 0;

  constructor(
    private readonly plan: ScanPlan,
    private readonly maxRows: number,
  ) {
    this.#rowBytes = expectedRowBytes(plan.fetched);
    this.#rows = this.#within(plan.fetched.some(isUnbounded) ? FIRST_ROWS : 1000);
  }

  get rows(): number {
    return this.#rows;
  }

  /** The size of a row, as far as it is known. */
  get rowBytes(): number {
    return this.#rowBytes;
  }

  /** For a read that ends with its first page or so, and cannot afford to start small each time. */
  get rowsAtOnce(): number {
    let trusted = FAMILIAR_ROWS;
    for (const one of this.plan.fetched) if (isUnbounded(one)) trusted = Math.min(trusted, cellsSeen(one) * GROWTH);
    return Math.max(this.#rows, this.#within(trusted));
  }

  observe(page: Page): void {
    if (page.rowCount === 0) return;
    learnSizes(this.plan.fetched, page);
    this.#seen += page.rowCount;
    this.#seenBytes += page.bytes.length;
    // A page without a large row does not mean that the next has none.
    this.#rowBytes = Math.max(page.bytes.length / page.rowCount, this.#seenBytes / this.#seen);
    this.#rows = this.#within(Math.max(this.#rows, this.#seen * GROWTH));
  }

  #within(trusted: number): number {
    return Math.max(1, Math.min(this.maxRows, Math.floor(TARGET_BYTES / this.#rowBytes), trusted));
  }
}
