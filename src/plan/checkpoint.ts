/** The positions in `(start, end]`: tokens, or for a job by key the numbers of its reads. */
export interface Span {
  readonly start: bigint;
  readonly end: bigint;
}

/** How a target compares with its source. */
export interface Verification {
  readonly compared: number;
  readonly missing: number;
  readonly different: number;
  readonly extra: number;
  /** Each begins with the kind of difference, and a colon. */
  readonly samples: readonly string[];
}

/** What some rows came to. The tallies of any two sets of rows add up to that of both. */
export interface Tally {
  /** Rows that were copied, deleted or repaired. */
  readonly written: number;
  /** Rows that could not be, or were not to be. */
  readonly skipped: number;
  /** Of the rows that were copied, those with no write time to read. */
  readonly untimed?: number | undefined;
  readonly found?: (Verification & { readonly extrasUnknown?: boolean | undefined }) | undefined;
  /** The sums of a comparison's hashes, as 32-bit integers in base64. */
  readonly sums?: string | undefined;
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

export const NOTHING_FOUND: NonNullable<Tally['found']> = {
  compared: 0,
  missing: 0,
  different: 0,
  extra: 0,
  samples: [],
};

const SAMPLES_OF_A_KIND = 5;

const kindOfSample = (sample: string): string => sample.slice(0, sample.indexOf(':'));

function addFindings(a: NonNullable<Tally['found']>, b: NonNullable<Tally['found']>): Tally['found'] {
  const samples = [...a.samples];
  for (const sample of b.samples)
    if (samples.filter((one) => kindOfSample(one) === kindOfSample(sample)).length < SAMPLES_OF_A_KIND)
      samples.push(sample);
  return {
    compared: a.compared + b.compared,
    missing: a.missing + b.missing,
    different: a.different + b.different,
    extra: a.extra + b.extra,
    samples,
    extrasUnknown: a.extrasUnknown || b.extrasUnknown,
  };
}

function addSums(a: string, b: string): string {
  const [sums, more] = [Buffer.from(a, 'base64'), Buffer.from(b, 'base64')];
  for (let at = 0; at < sums.length; at += 4) sums.writeInt32BE((sums.readInt32BE(at) + more.readInt32BE(at)) | 0, at);
  return sums.toString('base64');
}

export const addTallies = (a: Tally, b: Tally): Tally => ({
  written: a.written + b.written,
  skipped: a.skipped + b.skipped,
  ...((a.untimed || b.untimed) && { untimed: (a.untimed ?? 0) + (b.untimed ?? 0) }),
  ...((a.found || b.found) && { found: a.found && b.found ? addFindings(a.found, b.found) : (a.found ?? b.found) }),
  ...((a.sums || b.sums) && { sums: a.sums && b.sums ? addSums(a.sums, b.sums) : (a.sums ?? b.sums) }),
});

export const rowsIn = (stored: StoredCheckpoint | undefined): Tally =>
  stored ? stored.begun.reduce<Tally>(addTallies, addTallies(stored, NO_ROWS_YET)) : NO_ROWS_YET;

const byStart = (a: Span, b: Span): number => (a.start < b.start ? -1 : 1);

/** In order, with neighbours made one. */
function joined(spans: readonly Span[]): Span[] {
  const result: Span[] = [];
  for (const { start, end } of spans.toSorted(byStart)) {
    const continues = result.at(-1)?.end === start;
    result.push({ start: continues ? (result.pop() as Span).start : start, end });
  }
  return result;
}

const spansIn = ({ done }: StoredCheckpoint): Span[] =>
  done.map(([start, end]) => ({ start: BigInt(start), end: BigInt(end) }));

const storeSpans = (spans: readonly Span[]): StoredCheckpoint['done'] =>
  spans.map(({ start, end }) => [String(start), String(end)]);

/** One checkpoint of several that have the same units, and no position in common. */
export const joinCheckpoints = (first: StoredCheckpoint, others: readonly StoredCheckpoint[]): StoredCheckpoint => ({
  ...others.reduce<Tally>(addTallies, addTallies(first, NO_ROWS_YET)),
  units: first.units,
  statement: first.statement,
  done: storeSpans(joined([first, ...others].flatMap(spansIn))),
  begun: [first, ...others].flatMap(({ begun, statement }) => (statement === first.statement ? begun : [])),
});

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
    this.#done = spansIn(stored);
    this.#rows = addTallies(stored, NO_ROWS_YET);
    if (stored.statement !== identity.statement) return;
    for (const { start, end, pagingState, carry, ...rows } of stored.begun)
      this.advance({ start: BigInt(start), end: BigInt(end) }, Buffer.from(pagingState, 'base64'), rows, carry);
  }

  /** A checkpoint of the same pass that says something else. */
  with(stored: StoredCheckpoint, whole: Span = this.whole): Checkpoint {
    return new Checkpoint(whole, this.identity, stored);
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
    this.#done = joined([...this.#done, { start, end }]);
  }

  /** Counts rows apart from their position, which is right for those that a second go would not find again. */
  count(rows: Tally): void {
    this.#rows = addTallies(this.#rows, rows);
  }

  forget({ start }: Span): void {
    this.#begun.delete(start);
  }

  store(): StoredCheckpoint {
    return {
      ...this.identity,
      ...this.#rows,
      done: storeSpans(this.#done),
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
