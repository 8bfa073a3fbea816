/** The positions in `(start, end]`: tokens, or for a job by key the numbers of its reads. */
export interface Span {
  readonly start: bigint;
  readonly end: bigint;
}

export interface Tally {
  readonly written: number;
  /** Rows that the target has no place for. */
  readonly skipped: number;
}

/** A span whose first pages are done. */
export interface Bookmark extends Span, Tally {
  readonly pagingState: Buffer;
  /** What the work on its next page must know of those before. */
  readonly carry?: readonly string[] | undefined;
}

interface StoredBookmark extends Tally, Pick<Bookmark, 'carry'> {
  readonly start: string;
  readonly end: string;
  readonly pagingState: string;
}

/** A released format. The tally is that of `done`. */
export interface StoredCheckpoint extends Tally {
  /** What the positions are. */
  readonly units: string;
  /** A digest of the statement that the paging states belong to. */
  readonly statement: string;
  readonly done: readonly (readonly [start: string, end: string])[];
  readonly begun: readonly StoredBookmark[];
}

export const NO_ROWS_YET: Tally = { written: 0, skipped: 0 };

export const addTallies = (a: Tally, b: Tally): Tally => ({
  written: a.written + b.written,
  skipped: a.skipped + b.skipped,
});

export const rowsIn = (stored: StoredCheckpoint | undefined): Tally =>
  stored ? stored.begun.reduce<Tally>(addTallies, addTallies(stored, NO_ROWS_YET)) : NO_ROWS_YET;

const byStart = (a: Span, b: Span): number => (a.start < b.start ? -1 : 1);

/**
 * What a pass has finished, and how many rows that was. It holds positions and not the pieces that they were read in,
 * so whoever resumes may cut the rest as they like. Each row is counted together with its position, so that work which
 * is done again is not counted again.
 */
export class Checkpoint {
  #done: Span[] = [];
  #rows = NO_ROWS_YET;
  readonly #begun = new Map<bigint, Bookmark>();

  /** What `stored` says about other units or another statement is of no use, and is done again. */
  constructor(
    readonly whole: Span,
    private readonly identity: Pick<StoredCheckpoint, 'units' | 'statement'>,
    stored?: StoredCheckpoint,
  ) {
    if (stored?.units !== identity.units) return;
    this.#done = stored.done.map(([start, end]) => ({ start: BigInt(start), end: BigInt(end) }));
    this.#rows = addTallies(stored, NO_ROWS_YET);
    if (stored.statement !== identity.statement) return;
    for (const { start, end, pagingState, carry, ...rows } of stored.begun)
      this.advance({ start: BigInt(start), end: BigInt(end) }, Buffer.from(pagingState, 'base64'), rows, carry);
  }

  /** The share of all positions that is finished. */
  get share(): number {
    const { start, end } = this.whole;
    return end === start
      ? 1
      : Number(this.#done.reduce((sum, span) => sum + span.end - span.start, 0n)) / Number(end - start);
  }

  get isComplete(): boolean {
    return this.#begun.size === 0 && this.gaps().length === 0;
  }

  bookmarks(): Bookmark[] {
    return [...this.#begun.values()];
  }

  /** The spans that are neither finished nor begun. */
  gaps(): Span[] {
    const gaps: Span[] = [];
    let position = this.whole.start;
    const last = { start: this.whole.end, end: this.whole.end };
    for (const { start, end } of [...[...this.#done, ...this.#begun.values()].sort(byStart), last]) {
      if (start > position) gaps.push({ start: position, end: start });
      position = end;
    }
    return gaps;
  }

  /** Every write of the span up to `pagingState`, or to its end without one, is acknowledged. `rows` counts them all. */
  advance({ start, end }: Span, pagingState: Buffer | undefined, rows: Tally, carry?: Bookmark['carry']): void {
    if (pagingState) return void this.#begun.set(start, { ...rows, start, end, pagingState, carry });
    this.#begun.delete(start);
    this.#rows = addTallies(this.#rows, rows);
    const before = this.#done.find((span) => span.end === start);
    const after = this.#done.find((span) => span.start === end);
    const joined = { start: before?.start ?? start, end: after?.end ?? end };
    this.#done = [...this.#done.filter((span) => span !== before && span !== after), joined].sort(byStart);
  }

  forget({ start }: Span): void {
    this.#begun.delete(start);
  }

  store(): StoredCheckpoint {
    return {
      ...this.identity,
      ...this.#rows,
      done: this.#done.map(({ start, end }) => [String(start), String(end)]),
      begun: this.bookmarks().map(({ start, end, pagingState, ...rest }) => {
        return {
          start: String(start),
          end: String(end),
          pagingState: pagingState.toString('base64'),
          ...rest,
        };
      }),
    };
  }
}
