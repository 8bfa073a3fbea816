import { type Codec, ValueError } from '../codec.js';
import { byteString, compareSigned, int8At, int32At, int64At, int64Bytes } from './bytes.js';
import { malformed, nullIfEmpty } from './errors.js';
import { integerFrom } from './numerals.js';

const outOfRange = (kind: string, limit: number | bigint): ValueError =>
  new ValueError(`The type ${kind} takes integers from ${-limit} to ${BigInt(limit) - 1n}.`);

function narrowEncoder(kind: string, width: number): Codec['encode'] {
  const limit = 2 ** (8 * width - 1);
  return (value) => {
    const integer = integerFrom(value);
    if (integer < -limit || integer >= limit) throw outOfRange(kind, limit);
    const bytes = Buffer.allocUnsafe(width);
    bytes.writeIntBE(Number(integer), 0, width);
    return bytes;
  };
}

const narrowCodec = (kind: 'tinyint' | 'smallint', width: number): Codec => ({
  type: { kind },
  ordered: true,
  emptyIsNull: false,
  encode: narrowEncoder(kind, width),
  decode(bytes, start, end) {
    if (end - start !== width) throw malformed(kind, start, end);
    return width === 1 ? int8At(bytes, start) : (int8At(bytes, start) << 8) | (bytes[start + 1] as number);
  },
  compare: compareSigned,
  identity: byteString,
});

export const tinyintCodec: Codec = narrowCodec('tinyint', 1);
export const smallintCodec: Codec = narrowCodec('smallint', 2);

export const intCodec: Codec = {
  type: { kind: 'int' },
  ordered: true,
  emptyIsNull: true,
  encode: narrowEncoder('int', 4),
  decode: (bytes, start, end) => (end - start === 4 ? int32At(bytes, start) : nullIfEmpty('int', start, end)),
  compare: compareSigned,
  identity: (bytes, start, end) => (start === end ? '' : String(int32At(bytes, start))),
};

export function encodeInt64(kind: string, value: unknown): Buffer {
  const integer = integerFrom(value);
  if (typeof integer === 'bigint' && BigInt.asIntN(64, integer) !== integer) throw outOfRange(kind, 2n ** 63n);
  return int64Bytes(integer);
}

export function int64Text(bytes: Buffer, start: number): string {
  const near = int64At(bytes, start);
  return String(Number.isSafeInteger(near) ? near : bytes.readBigInt64BE(start));
}

const wideCodec = (kind: 'bigint' | 'counter'): Codec => ({
  type: { kind },
  ordered: true,
  emptyIsNull: true,
  encode: (value) => encodeInt64(kind, value),
  decode: (bytes, start, end) => (end - start === 8 ? int64Text(bytes, start) : nullIfEmpty(kind, start, end)),
  compare: compareSigned,
  identity: byteString,
});

export const bigintCodec: Codec = wideCodec('bigint');
export const counterCodec: Codec = wideCodec('counter');
