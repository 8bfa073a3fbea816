import { type GatewayError, limitExceeded } from '../../base/errors.js';
import type { Cell } from '../../cql/codec.js';
import { type Decimal, readDecimal } from '../../cql/codecs/decimal.js';
import { varintBytes } from '../../cql/codecs/varint.js';
import type { Measure } from '../../plan/aggregate/measure.js';
import type { Field } from '../../plan/field.js';
import { Accumulator } from './accumulator.js';
import type { Holdings } from './holdings.js';
import { divideRounding, magnitude } from './numbers.js';

const COUNT = 0;
const LEAST_SCALE = 1;
const SCALE = 2;
const WIDTH = 3;

/** The exact sum of 1e1000000000 and 1 has a billion digits, though each takes a few bytes to store. */
export const MAX_SCALE_GAP = 10_000;
/** As in IEEE 754's decimal128. */
const AVERAGE_DIGITS = 34;
const MAX_SCALE = 2 ** 31 - 1;

export const shifted = (unscaled: bigint, places: number): bigint =>
  places === 0 ? unscaled : unscaled * 10n ** BigInt(places);

/** An exact sum of decimals, with the greatest scale among them. */
export class DecimalSum extends Accumulator {
  readonly #sums: bigint[] = [];

  constructor(
    holdings: Holdings,
    private readonly field: Field,
  ) {
    super(holdings, WIDTH);
  }

  override reserve(groups: number): void {
    super.reserve(groups);
    while (this.#sums.length < groups) this.#sums.push(0n);
  }

  add(group: number, bytes: Buffer, start: number, end: number): void {
    const { state } = this;
    const at = group * WIDTH;
    const { unscaled, scale } = readDecimal(bytes, start, end);
    if ((state[at + COUNT] as number)++ === 0) state.fill(scale, at + LEAST_SCALE, at + WIDTH);
    const before = state[at + SCALE] as number;
    const finest = Math.max(before, scale);
    const coarsest = Math.min(state[at + LEAST_SCALE] as number, scale);
    if (finest - coarsest > MAX_SCALE_GAP) throw this.#tooFarApart();
    const widened = finest - coarsest - (before - (state[at + LEAST_SCALE] as number));
    if (widened > 0) this.holdings.addBytes(widened / 2);
    this.#sums[group] = shifted(this.#sums[group] as bigint, finest - before) + shifted(unscaled, finest - scale);
    state[at + SCALE] = finest;
    state[at + LEAST_SCALE] = coarsest;
  }

  result(group: number, { statistic }: Measure): Cell {
    const count = this.state[group * WIDTH + COUNT] as number;
    if (count === 0) return null;
    const sum = { unscaled: this.#sums[group] as bigint, scale: this.state[group * WIDTH + SCALE] as number };
    const { unscaled, scale } = statistic === 'avg' ? average(sum, BigInt(count)) : sum;
    const cell = Buffer.concat([Buffer.alloc(4), varintBytes(unscaled)]);
    cell.writeInt32BE(scale);
    return cell;
  }

  #tooFarApart(): GatewayError {
    return limitExceeded(
      `The exponents of "${this.field.name}" are more than ${MAX_SCALE_GAP} apart, too far to add the values exactly.`,
      'Leave the extreme values out with a filter.',
    );
  }
}

const digitsOf = (value: bigint): number => String(magnitude(value)).length;

/** Rounded to `AVERAGE_DIGITS` digits if it has more, but never to fewer places than the sum has. */
function average({ unscaled, scale }: Decimal, count: bigint): Decimal {
  const generous = Math.max(0, AVERAGE_DIGITS + digitsOf(count) - digitsOf(unscaled));
  const excess = digitsOf(shifted(unscaled, generous) / count) - AVERAGE_DIGITS;
  let places = Math.min(Math.max(0, generous - Math.max(0, excess)), MAX_SCALE - scale);
  let quotient = divideRounding(shifted(unscaled, places), count);
  for (; places > 0 && quotient % 10n === 0n; places--) quotient /= 10n;
  return { unscaled: quotient, scale: scale + places };
}
