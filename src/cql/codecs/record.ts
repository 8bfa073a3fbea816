import type { Codec } from '../codec.js';
import type { CqlType } from '../types.js';
import { blobCodec } from './blob.js';
import { type CodecAt, decodeFields, fieldComparer, fieldIdentity, packFields } from './elements.js';
import { malformed } from './errors.js';
import { encodeField, fieldOf, objectWith } from './nested-input.js';

/** A tuple or a user type: the same bytes, under different names. */
export function recordCodec(type: CqlType, names: readonly string[], codecs: readonly Codec[]): Codec {
  const known = new Set(names);
  // A value may have fields that were added to its user type after the snapshot of the request that reads it.
  const codecAt: CodecAt = (index) => codecs[index] ?? blobCodec;
  return {
    type,
    ordered: codecs.every((codec) => codec.ordered),
    emptyIsNull: true,
    encode(value) {
      const object = objectWith(known, value);
      return packFields(
        names.map((name, index) => (fieldOf(object, name) === null ? null : encodeField(codecAt(index), object, name))),
      );
    },
    decode(bytes, start, end) {
      if (start === end) return null;
      const values = decodeFields(codecAt, bytes, start, end);
      if (type.kind === 'tuple' && values.length > names.length) throw malformed(type.kind, start, end);
      // A user type's field may be named `__proto__`.
      const record: Record<string, unknown> = type.kind === 'udt' ? Object.create(null) : {};
      for (let index = 0; index < names.length; index++) record[names[index] as string] = values[index] ?? null;
      return record;
    },
    compare: fieldComparer(codecAt, 0),
    identity: fieldIdentity(codecAt, 0),
  };
}
