import { type Codec, compareValues, ValueError } from '../codec.js';
import type { CqlType } from '../types.js';
import { int32At } from './bytes.js';
import { type CodecAt, decodeFields, fieldComparer, fieldIdentity, packElements } from './elements.js';
import { malformed } from './errors.js';
import { encodeEach, encodeField, objectWith } from './nested-input.js';

const COUNT_BYTES = 4;
const ENTRY_FIELDS: ReadonlySet<string> = new Set(['key', 'value']);

/** `parts` are the codecs of one element: itself, or a map's key and value. */
function collectionCodec(type: CqlType, parts: readonly Codec[], encode: Codec['encode']): Codec {
  const codecAt: CodecAt = (index) => parts[index % parts.length] as Codec;
  return {
    type,
    ordered: parts.every((part) => part.ordered),
    emptyIsNull: false,
    encode,
    decode(bytes, start, end) {
      const values = decodeFields(codecAt, bytes, start + COUNT_BYTES, end);
      if (end - start < COUNT_BYTES || values.length !== int32At(bytes, start) * parts.length)
        throw malformed(type.kind, start, end);
      return type.kind === 'map' ? entriesOf(values) : values;
    },
    compare: fieldComparer(codecAt, COUNT_BYTES),
    identity: fieldIdentity(codecAt, COUNT_BYTES),
  };
}

function entriesOf(alternating: readonly unknown[]): { key: unknown; value: unknown }[] {
  const entries = [];
  for (let at = 0; at < alternating.length; at += 2) entries.push({ key: alternating[at], value: alternating[at + 1] });
  return entries;
}

export const listCodec = (type: CqlType, element: Codec): Codec =>
  collectionCodec(type, [element], (value) => packElements(encodeEach(value, element.encode)));

// Sets and maps are written in Cassandra's own order, because a frozen one in a partition key is found by its bytes.

export const setCodec = (type: CqlType, element: Codec): Codec =>
  collectionCodec(type, [element], (value) => {
    const sorted = encodeEach(value, element.encode).sort((a, b) => compareValues(element, a, b));
    return packElements(
      sorted.filter((bytes, at) => at === 0 || compareValues(element, sorted[at - 1] as Buffer, bytes) !== 0),
    );
  });

export function mapCodec(type: CqlType, keyCodec: Codec, valueCodec: Codec): Codec {
  const encodeEntry = (input: unknown): { key: Buffer; value: Buffer } => {
    const entry = objectWith(ENTRY_FIELDS, input);
    return { key: encodeField(keyCodec, entry, 'key'), value: encodeField(valueCodec, entry, 'value') };
  };
  return collectionCodec(type, [keyCodec, valueCodec], (input) => {
    const entries = encodeEach(input, encodeEntry);
    const elements: Buffer[] = [];
    for (const entry of entries.toSorted((a, b) => compareValues(keyCodec, a.key, b.key))) {
      const previousKey = elements.at(-2);
      if (previousKey && compareValues(keyCodec, previousKey, entry.key) === 0)
        throw new ValueError('An earlier entry of the map has the same key.', `[${entries.indexOf(entry)}].key`);
      elements.push(entry.key, entry.value);
    }
    return packElements(elements, entries.length);
  });
}
