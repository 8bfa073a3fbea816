import { type Codec, ValueError } from '../codec.js';
import { byteString, int32At } from './bytes.js';
import { nullIfEmpty, wrongKind } from './errors.js';
import { roundToFloat, shortestFloat } from './float32.js';
import { NUMERAL } from './numerals.js';

/** JSON has no numbers for these, so they travel as strings. */
const NAMED: ReadonlySet<unknown> = new Set(['NaN', 'Infinity', '-Infinity']);

const scratch = new DataView(new ArrayBuffer(8));

function floatAt(bytes: Buffer, at: number): number {
  scratch.setInt32(0, int32At(bytes, at));
  return scratch.getFloat32(0);
}

function doubleAt(bytes: Buffer, at: number): number {
  scratch.setInt32(0, int32At(bytes, at));
  scratch.setInt32(4, int32At(bytes, at + 4));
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
function compareNumbers(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  if (a === b) return a === 0 ? (Math.sign(1 / a) - Math.sign(1 / b)) / 2 : 0;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

export const floatCodec: Codec = {
  type: { kind: 'float' },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    const number = numberFrom('float', value);
    const bytes = Buffer.allocUnsafe(4);
    if (Number.isNaN(number)) bytes.write('7fc00000', 'hex');
    else bytes.writeFloatBE(number);
    return bytes;
  },
  decode(bytes, start, end) {
    if (end - start !== 4) return nullIfEmpty('float', start, end);
    const float = floatAt(bytes, start);
    return Number.isFinite(float) ? shortestFloat(float) : String(float);
  },
  compare: (a, aStart, aEnd, b, bStart, bEnd) =>
    aStart === aEnd || bStart === bEnd
      ? aEnd - aStart - (bEnd - bStart)
      : compareNumbers(floatAt(a, aStart), floatAt(b, bStart)),
  identity: (bytes, start, end) =>
    start < end && Number.isNaN(floatAt(bytes, start)) ? 'NaN' : byteString(bytes, start, end),
};

export const doubleCodec: Codec = {
  type: { kind: 'double' },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    const number = numberFrom('double', value);
    const bytes = Buffer.allocUnsafe(8);
    // The bits of JavaScript's NaN depend on where it came from, and a partition key is found by its bits.
    if (Number.isNaN(number)) bytes.write('7ff8000000000000', 'hex');
    else bytes.writeDoubleBE(number);
    return bytes;
  },
  decode(bytes, start, end) {
    if (end - start !== 8) return nullIfEmpty('double', start, end);
    const double = doubleAt(bytes, start);
    return Number.isFinite(double) ? double : String(double);
  },
  compare: (a, aStart, aEnd, b, bStart, bEnd) =>
    aStart === aEnd || bStart === bEnd
      ? aEnd - aStart - (bEnd - bStart)
      : compareNumbers(doubleAt(a, aStart), doubleAt(b, bStart)),
  identity: (bytes, start, end) =>
    start < end && Number.isNaN(doubleAt(bytes, start)) ? 'NaN' : byteString(bytes, start, end),
};
