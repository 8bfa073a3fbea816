import type { Operation } from '../../base/operation.js';
import { pause } from '../../base/pause.js';
import { Pacer } from '../../session/flow/pacer.js';

/** A page is what a checkpoint advances by, so writing one should take about this long. */
const PAGE_MS = 1000;
const FIRST_ROWS = 128;
/** A larger page is no faster, and lives long enough that only a full collection frees it, which costs 50 MB. */
const MAX_ROWS = 1500;
const MAX_GROWTH = 4;
/** Pages a second under a stated rate, which keeps the rows evenly spread. */
const PACED_PAGES = 10;

/** Resolves when so many rows may go. */
export type Admit = (rows: number) => Promise<void>;

/** Keeps a pass to its rate, and sizes its pages by how fast the target takes them. */
export class Tempo {
  readonly #pacer: Pacer | undefined;
  readonly #maxRows: number;
  #rows = FIRST_ROWS;

  /** `shared` takes the place of its own pacing, in a process that does only a part of a job. */
  constructor(
    private readonly operation: Operation,
    rowsPerSecond: number | undefined,
    private readonly shared?: Admit | undefined,
    maxRows = MAX_ROWS,
  ) {
    this.#pacer = rowsPerSecond === undefined ? undefined : new Pacer(rowsPerSecond);
    this.#maxRows = Math.min(maxRows, Math.ceil((rowsPerSecond ?? Infinity) / PACED_PAGES));
  }

  get rows(): number {
    return Math.min(this.#rows, this.#maxRows);
  }

  /** Resolves when so many rows may be written. */
  async admit(rows: number): Promise<void> {
    if (!this.#pacer) return;
    if (this.shared) return this.shared(rows);
    const now = performance.now();
    const wait = this.#pacer.readyAt - now;
    this.#pacer.take(rows, now);
    if (wait > 0) await pause(this.operation, wait);
  }

  /** The same for rows that were read in a page of another's sizing, which may be many seconds' worth. */
  async admitAll(rows: number): Promise<void> {
    for (let left = rows; this.#pacer && left > 0; left -= this.#maxRows)
      await this.admit(Math.min(left, this.#maxRows));
  }

  /** Learns from a page that was read as `read` rows and took `ms` to write. */
  observeWrite(read: number, ms: number): void {
    const fitting = Math.ceil((read * PAGE_MS) / Math.max(1, ms));
    // The short last page of a range takes as long as a round trip, and says nothing unless that is slow.
    if (ms > PAGE_MS) this.#rows = Math.max(fitting, Math.ceil(this.#rows / MAX_GROWTH), 1);
    else this.#rows = Math.max(this.#rows, Math.min(fitting, read * MAX_GROWTH));
  }
}
