import { type Codec, ValueError } from '../codec.js';
import type { CqlType } from '../types.js';
import { byteString, compareBytes } from './bytes.js';
import { wrongKind } from './errors.js';

function encodeBlob(value: unknown): Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (typeof value !== 'string') throw wrongKind('a base64 string', value);
  const bytes = Buffer.from(value, 'base64');
  // Node skips what it cannot read, so only printing the bytes again shows that nothing was dropped.
  if (bytes.toString('base64') !== value)
    throw new ValueError('Expected base64 in the standard alphabet and with its padding, such as "AP8=".');
  return bytes;
}

export const blobCodec: Codec = {
  type: { kind: 'blob' },
  ordered: true,
  emptyIsNull: false,
  encode: encodeBlob,
  decode: (bytes, start, end) => bytes.toString('base64', start, end),
  compare: compareBytes,
  identity: byteString,
};

/** A type known only to the server travels as its bytes. */
export const customCodec = (type: CqlType): Codec => ({ ...blobCodec, type, ordered: false });
