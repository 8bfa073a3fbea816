import { type Codec, ValueError } from '../codec.js';
import { byteString, int8At, int32At } from './bytes.js';
import { nullIfEmpty, wrongKind } from './errors.js';
import { roundToFloat, shortestFloat } from './float32.js';
import { NUMERAL } from './numerals.js';

/** JSON has no numbers for these, so they travel as strings. */
const NAMED: ReadonlySet<unknown> = new Set(['NaN', 'Infinity', '-Infinity']);

const scratch = new DataView(new ArrayBuffer(8));

/** A float or a double, as its length tells. */
export function numberAt(bytes: Buffer, start: number, end: number): number {
  scratch.setInt32(0, int32At(bytes, start));
  if (end - start === 4) return scratch.getFloat32(0);
  scratch.setInt32(4, int32At(bytes, start + 4));
  return scratch.getFloat64(0);
}

function numberFrom(kind: 'float' | 'double', value: unknown): number {
  if (typeof value === 'number' ? !Number.isFinite(value) : NAMED.has(value)) return Number(value);
  if (typeof value !== 'number' && typeof value !== 'string' && typeof value !== 'bigint')
    throw wrongKind('a number', value);
  const digits = typeof value === 'number' ? undefined : String(value);
  if (digits !== undefined && !NUMERAL.test(digits))
    throw new ValueError('Expected a number, "NaN", "Infinity" or "-Infinity".');
  const number = kind === 'float' ? roundToFloat(Number(value), digits) : Number(value);
  if (!Number.isFinite(number)) throw new ValueError(`The number is too large for the type ${kind}.`);
  return number;
}

/** Java's order: -0 before 0, and every NaN equal and last. */
const compare: Codec['compare'] = (a, aStart, aEnd, b, bStart, bEnd) => {
  if (aStart === aEnd || bStart === bEnd) return aEnd - aStart - (bEnd - bStart);
  const left = numberAt(a, aStart, aEnd);
  const right = numberAt(b, bStart, bEnd);
  if (left < right) return -1;
  if (left > right) return 1;
  if (left === right) return int8At(a, aStart) - int8At(b, bStart);
  return Number(Number.isNaN(left)) - Number(Number.isNaN(right));
};

/** `nan` is Java's NaN. The bits of JavaScript's depend on where it came from, and a key is found by its bits. */
const floatingCodec = (kind: 'float' | 'double', width: number, nan: string): Codec => ({
  type: { kind },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    const number = numberFrom(kind, value);
    if (Number.isNaN(number)) return Buffer.from(nan, 'hex');
    const bytes = Buffer.allocUnsafe(width);
    if (kind === 'float') bytes.writeFloatBE(number);
    else bytes.writeDoubleBE(number);
    return bytes;
  },
  decode(bytes, start, end) {
    if (end - start !== width) return nullIfEmpty(kind, start, end);
    const number = numberAt(bytes, start, end);
    if (!Number.isFinite(number)) return String(number);
    return kind === 'float' ? shortestFloat(number) : number;
  },
  compare,
  identity: (bytes, start, end) =>
    start < end && Number.isNaN(numberAt(bytes, start, end)) ? 'NaN' : byteString(bytes, start, end),
});

export const floatCodec: Codec = floatingCodec('float', 4, '7fc00000');
export const doubleCodec: Codec = floatingCodec('double', 8, '7ff8000000000000');
