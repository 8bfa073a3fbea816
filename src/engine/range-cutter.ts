import { splitRange, type TokenRange } from '../cql/token-ring.js';

const FIRST_SHARE = 256n;
/** Enough that a statement's own cost is small, and few enough that a replica's aggregate is far from timing out. */
const TARGET_ROWS = 40_000;
const TARGET_MS = 1000;
const MAX_GROWTH = 8;
/** Once ranges take real work, none is more than this share, so that the workers finish together. */
const BUSY_SHARE = 24n;
const BUSY_ROWS = 500;
const BUSY_MS = 40;
const PIECES_OF_A_SLOW_RANGE = 4;

/**
 * Cuts a token range into pieces, in order, as they are asked for. Nothing tells a table's size beforehand (its
 * estimates are empty when it is new, and absent on some services), so each piece is sized from those already read.
 */
export class RangeCutter {
  /** Pieces that are already cut, the next one last. */
  readonly #ready: TokenRange[] = [];
  #position: bigint;
  #width: bigint;

  /** `splits` fixes the number of pieces instead. */
  constructor(
    private readonly whole: TokenRange,
    splits?: number,
  ) {
    this.#position = splits ? whole.end : whole.start;
    this.#width = (whole.end - whole.start) / FIRST_SHARE + 1n;
    if (splits) this.#ready = splitRange(whole, splits).reverse();
  }

  next(): TokenRange | undefined {
    const { end } = this.whole;
    if (this.#ready.length > 0 || this.#position === end) return this.#ready.pop();
    const start = this.#position;
    this.#position = end - start > this.#width ? start + this.#width : end;
    return { start, end: this.#position };
  }

  /** Learns from a piece that was read. Slowness stops growth but shrinks nothing, as it may be throttling or distance. */
  finished({ start, end }: TokenRange, rows: number, ms: number): void {
    const factor = Math.min(MAX_GROWTH, TARGET_ROWS / (rows || 1), Math.max(1, TARGET_MS / ms));
    const width = BigInt(Math.ceil(Number(end - start) * factor));
    const cap = (this.whole.end - this.whole.start) / (rows > BUSY_ROWS || ms > BUSY_MS ? BUSY_SHARE : 1n) + 1n;
    this.#width = width < cap ? width : cap;
  }

  /** Takes back a piece that timed out, to hand it out again in smaller ones. */
  split(range: TokenRange): void {
    const pieces = splitRange(range, PIECES_OF_A_SLOW_RANGE);
    this.#ready.push(...pieces.reverse());
    this.#width = (range.end - range.start) / BigInt(PIECES_OF_A_SLOW_RANGE) + 1n;
  }
}
