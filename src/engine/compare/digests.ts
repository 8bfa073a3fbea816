import { createHash } from 'node:crypto';
import type { Page } from '../../cql/page.js';

function finish(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return again ^ (again >>> 16);
}

/** Hashes rows, in place. What it found for the last one stands in its fields. */
export class RowHasher {
  /** 64 bits of the row's key, and 64 of all of it. */
  keyLow = 0;
  keyHigh = 0;
  low = 0;
  high = 0;
  readonly #seeds: readonly [number, number];

  /**
   * A row is the first `width` cells of a page, of which the first `keyWidth` are its key. Each job has another `seed`,
   * so that no pair of rows is always mistaken.
   */
  constructor(
    seed: string,
    private readonly keyWidth: number,
    private readonly width: number,
  ) {
    const bytes = createHash('sha256').update(seed).digest();
    this.#seeds = [bytes.readInt32BE(0), bytes.readInt32BE(4)];
  }

  /** 53 bits of the key's hash. */
  get key(): number {
    return (this.keyHigh >>> 11) * 2 ** 32 + (this.keyLow >>> 0);
  }

  takeKey(page: Page, row: number): this {
    this.low = this.#seeds[0];
    this.high = this.#seeds[1];
    this.#absorb(page, row, 0, this.keyWidth);
    this.keyLow = this.low;
    this.keyHigh = this.high;
    return this;
  }

  take(page: Page, row: number): this {
    this.takeKey(page, row);
    this.#absorb(page, row, this.keyWidth, this.width);
    return this;
  }

  /** Each cell's length goes in with its bytes, which tells null from empty and one cell from the next. */
  #absorb(page: Page, row: number, first: number, end: number): void {
    const { bytes } = page;
    let { low, high } = this;
    for (let column = first; column < end; column++) {
      const start = page.start(row, column);
      const stop = start + Math.max(0, page.lengthAt(start));
      for (let at = start - 4; at < stop; ) {
        let word = bytes[at++] as number;
        if (at + 3 <= stop) {
          word |= ((bytes[at] as number) << 8) | ((bytes[at + 1] as number) << 16) | ((bytes[at + 2] as number) << 24);
          at += 3;
        }
        low = Math.imul(low ^ word, 0x9e3779b1);
        low = ((low << 13) | (low >>> 19)) + high;
        high = Math.imul(high + word, 0x5bd1e995) ^ low;
        high ^= high >>> 15;
        low |= 0;
      }
    }
    this.low = finish(low);
    this.high = finish(high);
  }
}

const TABLES = 3;

/**
 * Finds where two sets of rows differ without holding either, and in whatever order they come. A row's key picks a
 * bucket in each of three tables; a hash of the whole row is added there for one set and taken away for the other. A row
 * is suspect only if none of its buckets ends at zero.
 */
export class Digests {
  readonly #sums: Int32Array;

  /** `buckets` is a power of two, up to 65,536. */
  constructor(
    private readonly buckets: number,
    stored?: string,
  ) {
    const bytes = Buffer.from(stored ?? '', 'base64');
    this.#sums = new Int32Array(TABLES * buckets);
    for (let at = 0; at < bytes.length; at += 4) this.#sums[at / 4] = bytes.readInt32BE(at);
  }

  get agree(): boolean {
    return this.#sums.every((sum) => sum === 0);
  }

  add(hash: RowHasher, sign: 1 | -1): void {
    const sums = this.#sums;
    const [a, b, c] = [this.#place(0, hash.keyLow), this.#place(1, hash.keyHigh), this.#place(2, hash.keyLow >>> 16)];
    sums[a] = (sums[a] as number) + sign * hash.low;
    sums[b] = (sums[b] as number) + sign * hash.high;
    sums[c] = (sums[c] as number) + sign * (hash.low ^ hash.high);
  }

  /** It goes by the key alone. */
  isSuspect({ keyLow, keyHigh }: RowHasher): boolean {
    const sums = this.#sums;
    return (
      sums[this.#place(0, keyLow)] !== 0 &&
      sums[this.#place(1, keyHigh)] !== 0 &&
      sums[this.#place(2, keyLow >>> 16)] !== 0
    );
  }

  /** As a tally has its `sums`. */
  store(): string {
    const bytes = Buffer.allocUnsafe(4 * this.#sums.length);
    for (const [index, sum] of this.#sums.entries()) bytes.writeInt32BE(sum, 4 * index);
    return bytes.toString('base64');
  }

  #place(table: number, hash: number): number {
    return table * this.buckets + (hash & (this.buckets - 1));
  }
}
