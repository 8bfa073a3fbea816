// Other clients can store bytes that no ordinary value has, such as `blobAsInt(0x)`. A file spells them `bytes(0x)`.
import { isUtf8 } from 'node:buffer';
import type { Column } from '../../catalog/keyspace.js';
import { compareValues, ValueError } from '../../cql/codec.js';
import { typesWithin } from '../../cql/types.js';
import { hexText, parseHex } from './file-value.js';

export class RawBytes {
  constructor(readonly bytes: Buffer) {}

  toString(): string {
    return `bytes(${hexText(this.bytes)})`;
  }
}

export const parseRawBytes = (text: string): Buffer | undefined =>
  text.startsWith('bytes(') && text.endsWith(')') ? parseHex(text.slice(6, -1)) : undefined;

export type Decoder = (bytes: Buffer, start: number, end: number) => unknown;

/** Types whose decoding can hide a difference: bytes that only repeat a sign, a NaN's bits, a time outside the day. */
const CHECKED_IN_KEYS: ReadonlySet<string> = new Set(['varint', 'decimal', 'float', 'double', 'boolean']);

const decodeText: (codec: Column['codec']) => Decoder = (codec) => (bytes, start, end) => {
  const text = codec.decode(bytes, start, end) as string;
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)))
    throw new ValueError('It holds bytes that are not UTF-8, which no file of text can.');
  return text;
};

/** An item of no bytes reads as null and ties with it. Its length, 0, would come back as -1. */
function turnsEmptyToNull(stored: Buffer, again: Buffer): boolean {
  const at = stored.findIndex((byte, index) => byte !== again[index]);
  return stored[at] === 0 && again[at] === 0xff;
}

/** Gives a cell's JSON form if an import would make the same value of that, and otherwise its `RawBytes`. */
export function exactDecoder({ type, codec, kind }: Pick<Column, 'type' | 'codec'> & { kind: string }): Decoder {
  if (type.kind === 'text') return decodeText(codec);
  if (type.kind === 'ascii' || type.kind === 'blob' || type.kind === 'custom') return codec.decode;
  // A partition is found by its bytes. Elsewhere it is enough that the values are equal.
  const isPartitionKey = kind === 'partition';
  const isChecked =
    typesWithin(type).length > 1 || type.kind === 'time' || (isPartitionKey && CHECKED_IN_KEYS.has(type.kind));
  const survives = (value: unknown, stored: Buffer): boolean => {
    const again = codec.encode(value);
    if (again.equals(stored)) return true;
    return !isPartitionKey && compareValues(codec, again, stored) === 0 && !turnsEmptyToNull(stored, again);
  };
  return (bytes, start, end) => {
    try {
      const value = start < end ? codec.decode(bytes, start, end) : null;
      if (value !== null && (!isChecked || survives(value, bytes.subarray(start, end)))) return value;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
    }
    return new RawBytes(bytes.subarray(start, end));
  };
}
