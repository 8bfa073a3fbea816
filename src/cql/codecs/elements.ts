import type { Cell, Codec } from '../codec.js';
import { int32At } from './bytes.js';
import { malformed } from './errors.js';

// A tuple or user type is a run of fields, each a 32-bit length (negative for null) and its bytes. A list, set or map
// is a 32-bit count and then such a run.

/** The length of the field at `at`, which is checked to lie within `end`. */
function fieldLength(bytes: Buffer, at: number, end: number): number {
  const length = int32At(bytes, at);
  if (at + 4 + Math.max(0, length) > end) throw malformed('collection, tuple or user type', at, end);
  return length;
}

/** Views of a tuple's or user type's fields. A value written before its type grew has fewer than the type. */
export function fieldsOf(bytes: Buffer): Cell[] {
  const fields: Cell[] = [];
  for (let at = 0; at < bytes.length; ) {
    const length = fieldLength(bytes, at, bytes.length);
    at += 4;
    fields.push(length < 0 ? null : bytes.subarray(at, at + length));
    at += Math.max(0, length);
  }
  return fields;
}

/**
 * Views of a list's or set's elements; a map's keys and values alternate. No stored collection holds a null. The list
 * that `ttl()` gives for a collection does: read that with `fieldsOf(bytes.subarray(4))`.
 */
export function elementsOf(bytes: Buffer): Buffer[] {
  const elements = fieldsOf(bytes.subarray(4));
  if (elements.includes(null)) throw malformed('collection', 0, bytes.length);
  return elements as Buffer[];
}

function pack(fields: readonly Cell[], offset: number): Buffer {
  let size = offset;
  for (const field of fields) size += 4 + (field?.length ?? 0);
  const bytes = Buffer.allocUnsafe(size);
  let at = offset;
  for (const field of fields) {
    at = bytes.writeInt32BE(field ? field.length : -1, at);
    if (field) at += field.copy(bytes, at);
  }
  return bytes;
}

/** The bytes of a tuple or user type. */
export const packFields = (fields: readonly Cell[]): Buffer => pack(fields, 0);

/** The bytes of a collection. For a map, `count` is half the number of elements. */
export function packElements(elements: readonly Buffer[], count: number = elements.length): Buffer {
  const bytes = pack(elements, 4);
  bytes.writeInt32BE(count);
  return bytes;
}

/** The codec of the field at each place in a run. */
export type CodecAt = (index: number) => Codec;

/** The JSON forms of a run of fields. */
export function decodeFields(codecAt: CodecAt, bytes: Buffer, start: number, end: number): unknown[] {
  const values: unknown[] = [];
  for (let at = start; at < end; ) {
    const length = fieldLength(bytes, at, end);
    at += 4;
    values.push(length < 0 ? null : codecAt(values.length).decode(bytes, at, at + length));
    at += Math.max(0, length);
  }
  return values;
}

/**
 * Orders two runs of fields, from `skip` bytes in, by the first field that differs. Null comes before any value, and
 * what is missing at the end counts as null, so a collection comes before a longer one that begins like it.
 */
export function fieldComparer(codecAt: CodecAt, skip: number): Codec['compare'] {
  return (a, aStart, aEnd, b, bStart, bEnd) => {
    if (aStart === aEnd || bStart === bEnd) return aEnd - aStart - (bEnd - bStart);
    let aAt = aStart + skip;
    let bAt = bStart + skip;
    for (let index = 0; aAt < aEnd || bAt < bEnd; index++) {
      const aLength = aAt < aEnd ? fieldLength(a, aAt, aEnd) : -1;
      const bLength = bAt < bEnd ? fieldLength(b, bAt, bEnd) : -1;
      aAt += 4;
      bAt += 4;
      const order =
        aLength < 0 || bLength < 0
          ? Number(bLength < 0) - Number(aLength < 0)
          : codecAt(index).compare(a, aAt, aAt + aLength, b, bAt, bAt + bLength);
      if (order !== 0) return order;
      aAt += Math.max(0, aLength);
      bAt += Math.max(0, bLength);
    }
    return 0;
  };
}

/** The identity that goes with `fieldComparer`: a null leaves no trace, and each value says where it stands. */
export function fieldIdentity(codecAt: CodecAt, skip: number): Codec['identity'] {
  return (bytes, start, end) => {
    let identity = start === end ? '' : '(';
    for (let at = start + skip, index = 0; at < end; index++) {
      const length = fieldLength(bytes, at, end);
      at += 4;
      if (length < 0) continue;
      const part = codecAt(index).identity(bytes, at, at + length);
      identity += `${index},${part.length}:${part}`;
      at += length;
    }
    return identity;
  };
}
