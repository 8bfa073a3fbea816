import { int64At } from '../../cql/codecs/bytes.js';
import { doubleCodec } from '../../cql/codecs/floats.js';
import { readSmallVarint, SMALL_VARINT } from '../../cql/codecs/varint.js';

/** Two integers below this add up, or subtract, to one that a double holds exactly. */
export const SMALL = 2 ** 52;

/** An integer of any of CQL's widths, all of which are two's complement. NaN if it may not be `SMALL`. */
export function smallIntegerAt(bytes: Buffer, start: number, end: number): number {
  if (end - start <= SMALL_VARINT) return readSmallVarint(bytes, start, end);
  const value = end - start === 8 ? int64At(bytes, start) : Number.NaN;
  return Math.abs(value) < SMALL ? value : Number.NaN;
}

export const doubleCell = (value: number): Buffer => doubleCodec.encode(value);

export const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

/** The quotient by a positive divisor, with a tie going to the even neighbour. */
export function divideRounding(dividend: bigint, divisor: bigint): bigint {
  const whole = dividend / divisor;
  const twice = 2n * magnitude(dividend % divisor);
  const away = twice > divisor || (twice === divisor && whole % 2n !== 0n);
  return away ? whole + (dividend < 0n ? -1n : 1n) : whole;
}

const bitLength = (value: bigint): number => magnitude(value).toString(2).length;

const SIGNIFICAND_BITS = 53;
/** Every double is a multiple of two to the minus this. */
export const FRACTION_BITS = 1074;

/** The double nearest to a fraction with a positive denominator. */
export function nearestDouble(numerator: bigint, denominator: bigint): number {
  const scaled = (power: number): [bigint, bigint] =>
    power < 0 ? [numerator << BigInt(-power), denominator] : [numerator, denominator << BigInt(power)];
  const estimate = bitLength(numerator) - bitLength(denominator);
  const [top, bottom] = scaled(estimate);
  const bits = magnitude(top) < bottom ? estimate : estimate + 1;
  const lastBit = Math.max(bits - SIGNIFICAND_BITS, -FRACTION_BITS);
  // In two steps, since a power of two near either end of the range is not itself computed exactly.
  const half = Math.trunc(lastBit / 2);
  return Number(divideRounding(...scaled(lastBit))) * 2 ** half * 2 ** (lastBit - half);
}
