import { type Codec, ValueError } from '../codec.js';
import { int32At } from './bytes.js';
import { malformed, nullIfEmpty, wrongKind } from './errors.js';
import { NUMERAL, parseDigits } from './numerals.js';
import { compareVarints, readSmallVarint, readVarint, SMALL_VARINT, varintBytes, varintText } from './varint.js';

/** The number `unscaled * 10^-scale`. The scale may be any 32-bit integer, so nothing here ever expands it. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

const SCALE_BYTES = 4;
/** A decimal that needs more zeros than this after its point is printed with an exponent. */
const MAX_LEADING_ZEROS = 40;
/** A double keeps any number of this many digits. */
const DOUBLE_DIGITS = 15;

export function readDecimal(bytes: Buffer, start: number, end: number): Decimal {
  if (end - start <= SCALE_BYTES) throw malformed('decimal', start, end);
  return { unscaled: readVarint(bytes, start + SCALE_BYTES, end), scale: int32At(bytes, start) };
}

/** Text that parses back to the same unscaled value and scale. */
function placePoint(unscaled: string, scale: number): string {
  if (scale === 0) return unscaled;
  const sign = unscaled[0] === '-' ? '-' : '';
  const digits = unscaled.slice(sign.length);
  const whole = digits.length - scale;
  if (scale < 0 || whole < -MAX_LEADING_ZEROS) {
    const fraction = digits.length > 1 ? `.${digits.slice(1)}` : '';
    return `${sign}${digits[0]}${fraction}E${whole > 0 ? '+' : ''}${whole - 1}`;
  }
  if (whole > 0) return `${sign}${digits.slice(0, whole)}.${digits.slice(whole)}`;
  return `${sign}0.${'0'.repeat(-whole)}${digits}`;
}

export function parseDecimal(text: string): Decimal {
  const match = NUMERAL.exec(text);
  if (!match) throw new ValueError('Expected a decimal number, such as "3.50" or "1.2e-7".');
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const scale = fraction.length - Number(exponent);
  if ((scale | 0) !== scale) throw new ValueError('The exponent is beyond the 32 bits that a decimal has for it.');
  return { unscaled: parseDigits(`${sign}${whole}${fraction}`), scale };
}

function decimalFrom(value: unknown): Decimal {
  if (typeof value === 'string') return parseDecimal(value);
  if (typeof value === 'bigint') return { unscaled: value, scale: 0 };
  if (typeof value !== 'number') throw wrongKind('a decimal number', value);
  const decimal = parseDecimal(String(value));
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && Number(value.toPrecision(DOUBLE_DIGITS)) !== value)
    throw new ValueError('A number beyond 2^53 may have been rounded on its way. Send it as a string.');
  return decimal;
}

export function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.scale > b.scale) return -compareDecimals(b, a) || 0;
  // A shift past all of b's digits decides as surely as the whole shift, which may be billions of places.
  const shift = Math.min(b.scale - a.scale, 2 * b.unscaled.toString(16).length);
  const shifted = a.unscaled * 10n ** BigInt(shift);
  return shifted < b.unscaled ? -1 : shifted > b.unscaled ? 1 : 0;
}

/** Every power of ten that a double holds exactly. */
export const POWERS_OF_TEN: readonly number[] = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

function compare(a: Buffer, aStart: number, aEnd: number, b: Buffer, bStart: number, bEnd: number): number {
  if (aStart === aEnd || bStart === bEnd) return aEnd - aStart - (bEnd - bStart);
  const aFrom = aStart + SCALE_BYTES;
  const bFrom = bStart + SCALE_BYTES;
  const shift = int32At(b, bStart) - int32At(a, aStart);
  if (shift === 0) return compareVarints(a, aFrom, aEnd, b, bFrom, bEnd);
  const factor = POWERS_OF_TEN[Math.abs(shift)];
  if (factor === undefined || aEnd - aFrom > SMALL_VARINT || bEnd - bFrom > SMALL_VARINT)
    return compareDecimals(readDecimal(a, aStart, aEnd), readDecimal(b, bStart, bEnd));
  // A product that is rounded is beyond 2^53, and so far from the other side.
  const left = readSmallVarint(a, aFrom, aEnd);
  const right = readSmallVarint(b, bFrom, bEnd);
  return Math.sign(shift > 0 ? left * factor - right : left - right * factor);
}

function identity(bytes: Buffer, start: number, end: number): string {
  if (start === end) return '';
  const digits = varintText(bytes, start + SCALE_BYTES, end);
  if (digits === '0') return digits;
  let length = digits.length;
  while (digits[length - 1] === '0') length--;
  return `${digits.slice(0, length)}e${digits.length - length - int32At(bytes, start)}`;
}

export const decimalCodec: Codec = {
  type: { kind: 'decimal' },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    const { unscaled, scale } = decimalFrom(value);
    const digits = varintBytes(unscaled);
    const bytes = Buffer.allocUnsafe(SCALE_BYTES + digits.length);
    bytes.set(digits, bytes.writeInt32BE(scale));
    return bytes;
  },
  decode: (bytes, start, end) =>
    end - start > SCALE_BYTES
      ? placePoint(varintText(bytes, start + SCALE_BYTES, end), int32At(bytes, start))
      : nullIfEmpty('decimal', start, end),
  compare,
  identity,
};
