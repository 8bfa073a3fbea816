import { type Codec, ValueError } from '../codec.js';
import { byteString, compareBytes, int8At } from './bytes.js';
import { nullIfEmpty, wrongKind } from './errors.js';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** The bytes of a version 1 UUID's time, most significant first. */
const TIME_BYTES = [6, 7, 4, 5, 0, 1, 2, 3];
/** Where each byte's two digits stand in the text. */
const DIGIT_PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
const HEX_DIGITS = Buffer.from('0123456789abcdef');
const scratch = Buffer.alloc(36, '-');

const versionAt = (bytes: Buffer, start: number): number => (bytes[start + 6] as number) >> 4;

function encodeUuid(value: unknown): Buffer {
  if (typeof value !== 'string') throw wrongKind('a UUID in a string', value);
  if (!UUID.test(value)) throw new ValueError('Expected a UUID, such as "123e4567-e89b-12d3-a456-426614174000".');
  return Buffer.from(value.replaceAll('-', ''), 'hex');
}

function decodeUuid(bytes: Buffer, start: number, end: number): string | null {
  if (end - start !== 16) return nullIfEmpty('uuid', start, end);
  for (let index = 0; index < 16; index++) {
    const byte = bytes[start + index] as number;
    const place = DIGIT_PLACES[index] as number;
    scratch[place] = HEX_DIGITS[byte >> 4] as number;
    scratch[place + 1] = HEX_DIGITS[byte & 15] as number;
  }
  return scratch.toString('latin1');
}

function compareTimes(a: Buffer, aStart: number, b: Buffer, bStart: number): number {
  for (const index of TIME_BYTES) {
    const difference = (a[aStart + index] as number) - (b[bStart + index] as number);
    if (difference !== 0) return difference;
  }
  return 0;
}

export const uuidCodec: Codec = {
  type: { kind: 'uuid' },
  ordered: true,
  emptyIsNull: true,
  encode: encodeUuid,
  decode: decodeUuid,
  /** By version, then by time if that is 1, then by unsigned bytes. */
  compare(a, aStart, aEnd, b, bStart, bEnd) {
    if (aStart === aEnd || bStart === bEnd) return aEnd - aStart - (bEnd - bStart);
    const version = versionAt(a, aStart);
    return (
      version - versionAt(b, bStart) ||
      (version === 1 && compareTimes(a, aStart, b, bStart)) ||
      compareBytes(a, aStart, aEnd, b, bStart, bEnd)
    );
  },
  identity: byteString,
};

export const timeuuidCodec: Codec = {
  type: { kind: 'timeuuid' },
  ordered: true,
  emptyIsNull: true,
  encode(value) {
    const bytes = encodeUuid(value);
    const version = versionAt(bytes, 0);
    if (version !== 1) throw new ValueError(`A timeuuid is a UUID of version 1, not of version ${version}.`);
    return bytes;
  },
  decode: decodeUuid,
  /** By time, then by the other bytes, which Cassandra takes as signed here, unlike in a uuid. */
  compare(a, aStart, aEnd, b, bStart, bEnd) {
    if (aStart === aEnd || bStart === bEnd) return aEnd - aStart - (bEnd - bStart);
    let order = compareTimes(a, aStart, b, bStart);
    for (let index = 8; order === 0 && index < 16; index++)
      order = int8At(a, aStart + index) - int8At(b, bStart + index);
    return order;
  },
  identity: byteString,
};
