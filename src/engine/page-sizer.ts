import type { Page } from '../cql/page.js';
import type { ScanPlan } from '../plan/scan.js';

const TARGET_BYTES = 1 << 20;
/** Rows of 1 MB are still safe at this many a page. */
const FIRST_ROWS = 8;
/** A page may hold this many times the rows that its size is judged from. */
const GROWTH = 8;

const UNBOUNDED_TYPES: ReadonlySet<string> = new Set([
  'text',
  'ascii',
  'blob',
  'list',
  'set',
  'map',
  'tuple',
  'udt',
  'vector',
  'custom',
]);

/** The protocol bounds a page in rows. This bounds it in bytes, by learning how large a scan's rows are. */
export class PageSizer {
  #rows: number;
  #seen = 0;
  #seenBytes = 0;

  constructor(
    plan: ScanPlan,
    private readonly maxRows: number,
  ) {
    const mayBeLarge = plan.fetched.some(
      (one) => (one.kind === 'regular' || one.kind === 'static') && UNBOUNDED_TYPES.has(one.type.kind),
    );
    this.#rows = Math.min(maxRows, mayBeLarge ? FIRST_ROWS : 1000);
  }

  get rows(): number {
    return this.#rows;
  }

  observe(page: Page): void {
    if (page.rowCount === 0) return;
    this.#seen += page.rowCount;
    this.#seenBytes += page.bytes.length;
    // A page without a large row does not mean that the next has none.
    const rowBytes = Math.max(page.bytes.length / page.rowCount, this.#seenBytes / this.#seen);
    const fitting = Math.floor(TARGET_BYTES / rowBytes);
    const trusted = Math.max(this.#rows, this.#seen * GROWTH);
    this.#rows = Math.max(1, Math.min(this.maxRows, fitting, trusted));
  }
}
