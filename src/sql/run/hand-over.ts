import type { Page } from '../../cql/page.js';
import type { Engine } from '../process/engine.js';

/** Small pages, as those of look-ups, go together until they are this large. */
const MESSAGE_BYTES = 64 * 1024;
/** The database is read on while the engine takes this much. */
const UNANSWERED_BYTES = 4 * 2 ** 20;

/** The first `width` cells of a page's first `count` rows, as views. Rows that adjoin make one view. */
function spansOf(page: Page, count: number, width: number): Buffer[] {
  const spans: Buffer[] = [];
  let [from, to] = [0, 0];
  for (let row = 0; row < count; row++) {
    const start = page.start(row, 0) - 4;
    if (start !== to) {
      if (to > from) spans.push(page.bytes.subarray(from, to));
      from = start;
    }
    const last = page.start(row, width - 1);
    to = last + Math.max(0, page.lengthAt(last));
  }
  spans.push(page.bytes.subarray(from, to));
  return spans;
}

/** Passes pages on to the table that the engine is loading, as the bytes that they came in. */
export class HandOver {
  #spans: Buffer[] = [];
  #bytes = 0;
  #rows = 0;
  #unanswered = 0;
  #last: Promise<void> = Promise.resolve();
  #failure: unknown;

  constructor(
    private readonly engine: Engine,
    private readonly width: number,
  ) {}

  /** Gives a promise if the reader must wait for the engine. */
  add(page: Page, count = page.rowCount): Promise<void> | undefined {
    if (this.#failure) throw this.#failure;
    for (const span of spansOf(page, count, this.width)) {
      this.#spans.push(span);
      this.#bytes += span.length;
    }
    this.#rows += count;
    // A few rows of a large page would keep all of it.
    if (this.#bytes >= MESSAGE_BYTES || page.bytes.length >= MESSAGE_BYTES) this.#send();
    return this.#unanswered > UNANSWERED_BYTES ? this.#last : undefined;
  }

  async end(): Promise<void> {
    if (this.#rows > 0) this.#send();
    await this.#last;
    if (this.#failure) throw this.#failure;
  }

  #send(): void {
    const bytes = this.#spans.length === 1 ? (this.#spans[0] as Buffer) : Buffer.concat(this.#spans, this.#bytes);
    this.#unanswered += bytes.length;
    this.#last = this.engine.call('append', bytes, this.#rows).then(
      () => {
        this.#unanswered -= bytes.length;
      },
      (error: unknown) => {
        this.#failure ??= error;
      },
    );
    [this.#spans, this.#bytes, this.#rows] = [[], 0, 0];
  }
}
