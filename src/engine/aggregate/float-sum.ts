import type { Cell } from '../../cql/codec.js';
import { numberAt } from '../../cql/codecs/floats.js';
import type { Measure } from '../../plan/aggregate/measure.js';
import { Accumulator } from './accumulator.js';
import type { Holdings } from './holdings.js';
import { doubleCell, FRACTION_BITS, nearestDouble } from './numbers.js';

const COUNT = 0;
const HIGH = 1;
const LOW = 2;
/** The sum of the infinities and NaNs alone. */
const NOT_FINITE = 3;
const WIDTH = 4;

/** No number of values below this can add up to an overflow. */
const HUGE = 2 ** 960;
const ONE = 1n << BigInt(FRACTION_BITS);
/** About what a remainder and its place in the map take. */
const REMAINDER_BYTES = 256;

const scratch = new DataView(new ArrayBuffer(8));

/** A finite double as a whole number of the smallest one. */
function toFixedPoint(value: number): bigint {
  scratch.setFloat64(0, Math.abs(value));
  const bits = scratch.getBigUint64(0);
  const exponent = bits >> 52n;
  const size = exponent === 0n ? bits : (BigInt.asUintN(52, bits) | (1n << 52n)) << (exponent - 1n);
  return value < 0 ? -size : size;
}

/** What rounding took from `sum`, which is `a + b`: Knuth's two-sum. */
function roundingError(a: number, b: number, sum: number): number {
  const fromB = sum - a;
  return a - (sum - fromB) + (b - fromB);
}

/**
 * A sum of floats that is exact until it is read, and so the same in any order. One double holds the sum, a second what
 * the first has lost to rounding, and a `bigint` what the second has lost, which is seldom anything.
 */
export class FloatSum extends Accumulator {
  readonly #remainders = new Map<number, bigint>();

  constructor(holdings: Holdings) {
    super(holdings, WIDTH);
  }

  add(group: number, bytes: Buffer, start: number, end: number, count: number): void {
    const { state } = this;
    const at = group * WIDTH;
    const value = numberAt(bytes, start, end);
    (state[at + COUNT] as number) += count;
    if (Math.abs(value) < HUGE) {
      const high = state[at + HIGH] as number;
      const low = state[at + LOW] as number;
      const error = roundingError(high, value, high + value);
      const lost = roundingError(low, error, low + error);
      state[at + HIGH] = high + value;
      state[at + LOW] = low + error;
      if (lost !== 0) this.#setAside(group, lost);
    } else if (Number.isFinite(value)) this.#setAside(group, value);
    else (state[at + NOT_FINITE] as number) += value;
  }

  result(group: number, { statistic }: Measure): Cell {
    const [count = 0, high = 0, low = 0, notFinite = 0] = this.state.subarray(group * WIDTH, (group + 1) * WIDTH);
    if (count === 0) return null;
    if (notFinite !== 0) return doubleCell(notFinite);
    const divisor = statistic === 'avg' ? count : 1;
    const remainder = this.#remainders.get(group);
    if (remainder === undefined) return doubleCell((high + low) / divisor);
    const exact = remainder + toFixedPoint(high) + toFixedPoint(low);
    const sum = nearestDouble(exact, ONE);
    // An average is within range even where the sum is not.
    return doubleCell(Number.isFinite(sum) ? sum / divisor : nearestDouble(exact, ONE * BigInt(divisor)));
  }

  #setAside(group: number, value: number): void {
    const remainder = this.#remainders.get(group);
    if (remainder === undefined) this.holdings.addBytes(REMAINDER_BYTES);
    this.#remainders.set(group, (remainder ?? 0n) + toFixedPoint(value));
  }
}

/**
 * Whether `sum`, which the database got by adding 32-bit floats as doubles, cannot have been rounded. If the least of
 * them is positive, all are multiples of its last bit, and no partial sum is above the whole. So it is exact as long as
 * the whole is below 2^53 of those bits. Only 2^52 are allowed, since a sum just over the edge can be rounded to under it.
 */
export function isExactSum(sum: number, least: Buffer): boolean {
  const smallest = numberAt(least, 0, least.length);
  const exponent = Math.max(1, least.readUInt32BE() >>> 23) - 127;
  return smallest > 0 && sum < 2 ** (exponent - 23 + 52);
}
