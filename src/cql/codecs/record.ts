import type { Codec } from '../codec.js';
import type { CqlType } from '../types.js';
import { decodeFields, fieldComparer, fieldIdentity, packFields } from './elements.js';
import { malformed } from './errors.js';
import { encodeField, fieldOf, objectWith } from './nested-input.js';

/** A tuple or a user type: the same bytes, under different names. */
export function recordCodec(type: CqlType, names: readonly string[], codecs: readonly Codec[]): Codec {
  const known = new Set(names);
  return {
    type,
    ordered: codecs.every((codec) => codec.ordered),
    emptyIsNull: true,
    encode(value) {
      const object = objectWith(known, value);
      return packFields(
        names.map((name, index) =>
          fieldOf(object, name) === null ? null : encodeField(codecs[index] as Codec, object, name),
        ),
      );
    },
    decode(bytes, start, end) {
      if (start === end) return null;
      const values = decodeFields(codecs, bytes, start, end);
      if (values.length > names.length) throw malformed(type.kind, start, end);
      // A user type's field may be named `__proto__`.
      const record: Record<string, unknown> = type.kind === 'udt' ? Object.create(null) : {};
      for (let index = 0; index < names.length; index++) record[names[index] as string] = values[index] ?? null;
      return record;
    },
    compare: fieldComparer(codecs, 0),
    identity: fieldIdentity(codecs, 0),
  };
}
