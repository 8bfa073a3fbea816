interface Sample {
  readonly at: number;
  readonly rows: number;
  readonly progress: number;
}

/** Long enough to even out the steps in which pages and ranges finish. */
const WINDOW_MS = 10_000;

/** Tells the present rate from recent progress, and the time left from all of it. */
export class Speedometer {
  readonly #recent: Sample[] = [];
  #first: Sample | undefined;

  measure(rows: number, progress: number): { rowsPerSecond: number; etaSeconds: number | undefined } {
    const now = { at: performance.now(), rows, progress };
    this.#first ??= now;
    this.#recent.push(now);
    while (now.at - (this.#recent[1]?.at ?? now.at) > WINDOW_MS) this.#recent.shift();
    const since = this.#recent[0] as Sample;
    const gained = progress - this.#first.progress;
    return {
      rowsPerSecond: now === since ? 0 : Math.max(0, (1000 * (rows - since.rows)) / (now.at - since.at || 1)),
      etaSeconds: gained > 0 ? ((1 - progress) * (now.at - this.#first.at)) / gained / 1000 : undefined,
    };
  }
}
