import type { Codec } from '../codec.js';
import { byteString, compareSigned, int8At } from './bytes.js';
import { malformed } from './errors.js';
import { integerFrom } from './numerals.js';

/** A varint of up to this many bytes is a safe integer. */
export const SMALL_VARINT = 6;

export function readSmallVarint(bytes: Buffer, start: number, end: number): number {
  let value = int8At(bytes, start);
  for (let at = start + 1; at < end; at++) value = value * 256 + (bytes[at] as number);
  return value;
}

export function readVarint(bytes: Buffer, start: number, end: number): bigint {
  const length = end - start;
  if (length <= 0) throw malformed('varint', start, end);
  if (length <= SMALL_VARINT) return BigInt(readSmallVarint(bytes, start, end));
  if (length === 8) return bytes.readBigInt64BE(start);
  return BigInt.asIntN(8 * length, BigInt(`0x${bytes.toString('hex', start, end)}`));
}

/** The shortest two's complement form. */
export function varintBytes(value: bigint): Buffer {
  const magnitude = (value < 0n ? ~value : value).toString(16);
  const needsSignByte = magnitude.length % 2 === 0 && magnitude >= '8';
  const length = Math.ceil(magnitude.length / 2) + (needsSignByte ? 1 : 0);
  const digits = value < 0n ? BigInt.asUintN(8 * length, value).toString(16) : magnitude;
  return Buffer.from(digits.padStart(2 * length, '0'), 'hex');
}

/** Skips leading bytes that only repeat the sign. Cassandra stores them if a client sends them. */
function significantStart(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at + 1 < end && int8At(bytes, at) === int8At(bytes, at + 1) >> 7) at++;
  return at;
}

export const compareVarints: Codec['compare'] = (a, aStart, aEnd, b, bStart, bEnd) => {
  const aFrom = significantStart(a, aStart, aEnd);
  const bFrom = significantStart(b, bStart, bEnd);
  const longer = aEnd - aFrom - (bEnd - bFrom);
  if (longer === 0 || aStart === aEnd || bStart === bEnd) return compareSigned(a, aFrom, aEnd, b, bFrom, bEnd);
  // The longer one is further from zero, so its sign decides.
  const longerIsNegative = (longer > 0 ? int8At(a, aFrom) : int8At(b, bFrom)) < 0;
  return longerIsNegative ? -longer : longer;
};

export const varintText = (bytes: Buffer, start: number, end: number): string =>
  String(end - start <= SMALL_VARINT ? readSmallVarint(bytes, start, end) : readVarint(bytes, start, end));

export const varintCodec: Codec = {
  type: { kind: 'varint' },
  ordered: true,
  emptyIsNull: true,
  encode: (value) => varintBytes(BigInt(integerFrom(value))),
  decode: (bytes, start, end) => (start === end ? null : varintText(bytes, start, end)),
  compare: compareVarints,
  identity: (bytes, start, end) => byteString(bytes, significantStart(bytes, start, end), end),
};
