import type { Codec } from '../codec.js';

/** Beyond this many bytes, a call into Node's native code costs less than a loop. */
const LOOP_LIMIT = 48;

/** Unsigned byte order, the shorter value first on a tie. */
export const compareBytes: Codec['compare'] = (a, aStart, aEnd, b, bStart, bEnd) => {
  const shared = Math.min(aEnd - aStart, bEnd - bStart);
  const looped = Math.min(shared, LOOP_LIMIT);
  for (let index = 0; index < looped; index++) {
    const difference = (a[aStart + index] as number) - (b[bStart + index] as number);
    if (difference !== 0) return difference;
  }
  return looped < shared ? a.compare(b, bStart, bEnd, aStart, aEnd) : aEnd - aStart - (bEnd - bStart);
};

/** The order of two's complement integers of one width. A zero-length value comes first. */
export const compareSigned: Codec['compare'] = (a, aStart, aEnd, b, bStart, bEnd) => {
  if (aStart === aEnd || bStart === bEnd) return aEnd - aStart - (bEnd - bStart);
  return int8At(a, aStart) - int8At(b, bStart) || compareBytes(a, aStart + 1, aEnd, b, bStart + 1, bEnd);
};

/** Up to this length, a string is made twice as fast from character codes as by Node's native code. */
const SHORT_STRING = 16;
const codesByLength: readonly number[][] = Array.from({ length: SHORT_STRING + 1 }, (_, length) =>
  new Array(length).fill(0),
);

/** One character for each byte, or undefined if the bytes are many or one of them has a bit of `forbidden`. */
export function shortString(bytes: Buffer, start: number, end: number, forbidden: number): string | undefined {
  if (end - start > SHORT_STRING) return undefined;
  const codes = codesByLength[end - start] as number[];
  for (let index = 0; index < codes.length; index++) {
    const byte = bytes[start + index] as number;
    if (byte & forbidden) return undefined;
    codes[index] = byte;
  }
  return String.fromCharCode.apply(null, codes);
}

/** One character for each byte: the identity of a type whose equal values have equal bytes. */
export const byteString = (bytes: Buffer, start: number, end: number): string =>
  shortString(bytes, start, end, 0) ?? bytes.toString('latin1', start, end);

export const int8At = (bytes: Buffer, at: number): number => ((bytes[at] as number) << 24) >> 24;

export const int32At = (bytes: Buffer, at: number): number =>
  ((bytes[at] as number) << 24) |
  ((bytes[at + 1] as number) << 16) |
  ((bytes[at + 2] as number) << 8) |
  (bytes[at + 3] as number);

/** A 64-bit integer as a number, which is exact only if it is a safe integer. */
export const int64At = (bytes: Buffer, at: number): number =>
  int32At(bytes, at) * 2 ** 32 + (int32At(bytes, at + 4) >>> 0);

/** The bytes of a safe integer, or of a bigint that fits 64 bits. */
export function int64Bytes(value: number | bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  if (typeof value === 'bigint') {
    bytes.writeBigInt64BE(value);
  } else {
    bytes.writeInt32BE(Math.floor(value / 2 ** 32));
    bytes.writeInt32BE(value | 0, 4);
  }
  return bytes;
}
