import type { Cell } from '../../cql/codec.js';
import { type Decimal, readDecimal } from '../../cql/codecs/decimal.js';
import { numberAt } from '../../cql/codecs/floats.js';
import { readVarint } from '../../cql/codecs/varint.js';
import type { Arithmetic, Measure } from '../../plan/aggregate/measure.js';
import { Accumulator } from './accumulator.js';
import { MAX_SCALE_GAP, shifted } from './decimal-sum.js';
import type { Holdings } from './holdings.js';
import { doubleCell, smallIntegerAt } from './numbers.js';

const COUNT = 0;
/** The group's first value; NaN if that is in `#exactOrigins`. */
const ORIGIN = 1;
const MEAN = 2;
const SQUARES = 3;
const WIDTH = 4;

/** About what an exact origin and its place in the map take. */
const ORIGIN_BYTES = 100;

const toDouble = ({ unscaled, scale }: Decimal): number => Number(scale === 0 ? unscaled : `${unscaled}e${-scale}`);

function difference(a: Decimal, b: Decimal): number {
  if (Math.abs(a.scale - b.scale) > MAX_SCALE_GAP) return toDouble(a) - toDouble(b);
  const scale = Math.max(a.scale, b.scale);
  return toDouble({ unscaled: shifted(a.unscaled, scale - a.scale) - shifted(b.unscaled, scale - b.scale), scale });
}

/**
 * The sample variance, by Welford's method. It works on each value's distance from the group's first, taken before
 * any rounding, so bigints that differ only beyond a double's digits still have their true spread.
 */
export class Spread extends Accumulator {
  readonly #exactOrigins = new Map<number, Decimal>();

  constructor(
    holdings: Holdings,
    private readonly arithmetic: Arithmetic,
  ) {
    super(holdings, WIDTH);
  }

  add(group: number, bytes: Buffer, start: number, end: number): void {
    const { state } = this;
    const at = group * WIDTH;
    const count = ++(state[at + COUNT] as number);
    const value = this.#plainValue(bytes, start, end);
    if (count === 1) state[at + ORIGIN] = value;
    let distance = value - (state[at + ORIGIN] as number);
    if (this.arithmetic === 'float') {
      if (!Number.isFinite(value)) state[at + SQUARES] = Number.NaN;
    } else if (Number.isNaN(distance)) distance = this.#exactDistance(group, bytes, start, end);

    const step = distance - (state[at + MEAN] as number);
    const mean = (state[at + MEAN] as number) + step / count;
    state[at + MEAN] = mean;
    // Finite values whose distance overflows have an infinite variance, where the arithmetic would give NaN.
    (state[at + SQUARES] as number) += Number.isFinite(step) ? step * (distance - mean) : Number.POSITIVE_INFINITY;
  }

  result(group: number, { statistic }: Measure): Cell {
    const count = this.state[group * WIDTH + COUNT] as number;
    if (count < 2) return null;
    const variance = (this.state[group * WIDTH + SQUARES] as number) / (count - 1);
    return doubleCell(statistic === 'stddev' ? Math.sqrt(variance) : variance);
  }

  /** NaN for an integer or decimal that a double might not hold. */
  #plainValue(bytes: Buffer, start: number, end: number): number {
    if (this.arithmetic === 'decimal') return Number.NaN;
    return this.arithmetic === 'float' ? numberAt(bytes, start, end) : smallIntegerAt(bytes, start, end);
  }

  #exactDistance(group: number, bytes: Buffer, start: number, end: number): number {
    const value =
      this.arithmetic === 'decimal'
        ? readDecimal(bytes, start, end)
        : { unscaled: readVarint(bytes, start, end), scale: 0 };
    const plain = this.state[group * WIDTH + ORIGIN] as number;
    const origin = Number.isNaN(plain) ? this.#exactOrigins.get(group) : { unscaled: BigInt(plain), scale: 0 };
    if (origin) return difference(value, origin);
    this.holdings.addBytes(ORIGIN_BYTES + end - start);
    this.#exactOrigins.set(group, value);
    return 0;
  }
}
