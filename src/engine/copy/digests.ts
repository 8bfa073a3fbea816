import { randomInt } from 'node:crypto';
import type { Page } from '../../cql/page.js';

const BUCKETS = 1 << 16;

function finish(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return again ^ (again >>> 16);
}

/**
 * Finds where two sets of rows differ without holding either, and in whatever order they come. A row's key picks a
 * bucket; the 64-bit hash of the whole row is added to it for one set and taken from it for the other. Buckets that end
 * at zero hold the same rows on both sides.
 */
export class Digests {
  readonly #sums = new Int32Array(2 * BUCKETS);
  /** Drawn anew each time, so that no pair of rows is always mistaken. */
  readonly #seeds = [randomInt(2 ** 32) | 0, randomInt(2 ** 32) | 0] as const;
  #low = 0;
  #high = 0;

  /** A row is the first `width` cells of a page, of which the first `keyWidth` are its key. */
  constructor(
    private readonly keyWidth: number,
    private readonly width: number,
  ) {}

  get agree(): boolean {
    return this.#sums.every((sum) => sum === 0);
  }

  add(page: Page, row: number, sign: 1 | -1): void {
    const at = this.#bucketOf(page, row);
    this.#absorb(page, row, this.keyWidth, this.width);
    this.#sums[at] = (this.#sums[at] as number) + sign * finish(this.#low);
    this.#sums[at + 1] = (this.#sums[at + 1] as number) + sign * finish(this.#high);
  }

  /** Whether the row shares its bucket with a difference. */
  isSuspect(page: Page, row: number): boolean {
    const at = this.#bucketOf(page, row);
    return this.#sums[at] !== 0 || this.#sums[at + 1] !== 0;
  }

  /** 53 bits of a hash of the row's first `count` cells. */
  hashOf(page: Page, row: number, count: number): number {
    [this.#low, this.#high] = this.#seeds;
    this.#absorb(page, row, 0, count);
    return (finish(this.#high) >>> 11) * 2 ** 32 + (finish(this.#low) >>> 0);
  }

  #bucketOf(page: Page, row: number): number {
    return 2 * (this.hashOf(page, row, this.keyWidth) % BUCKETS);
  }

  /** Each cell's length goes in with its bytes, which tells null from empty and one cell from the next. */
  #absorb(page: Page, row: number, first: number, end: number): void {
    const { bytes } = page;
    let low = this.#low;
    let high = this.#high;
    for (let column = first; column < end; column++) {
      const start = page.start(row, column);
      const stop = start + Math.max(0, page.lengthAt(start));
      for (let at = start - 4; at < stop; at++) {
        low = Math.imul(low ^ (bytes[at] as number), 0x9e3779b1);
        low = (low << 13) | (low >>> 19);
        high = Math.imul(high + low, 0x5bd1e995);
        high ^= high >>> 15;
      }
    }
    this.#low = low;
    this.#high = high;
  }
}
