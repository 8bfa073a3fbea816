import type { Codec } from './codec.js';
import { blobCodec, customCodec } from './codecs/blob.js';
import { booleanCodec } from './codecs/boolean.js';
import { listCodec, mapCodec, setCodec } from './codecs/collections.js';
import { dateCodec } from './codecs/date.js';
import { decimalCodec } from './codecs/decimal.js';
import { durationCodec } from './codecs/duration.js';
import { doubleCodec, floatCodec } from './codecs/floats.js';
import { inetCodec } from './codecs/inet.js';
import { bigintCodec, counterCodec, intCodec, smallintCodec, tinyintCodec } from './codecs/integers.js';
import { recordCodec } from './codecs/record.js';
import { asciiCodec, textCodec } from './codecs/text.js';
import { timeCodec } from './codecs/time.js';
import { timestampCodec } from './codecs/timestamp.js';
import { timeuuidCodec, uuidCodec } from './codecs/uuid.js';
import { varintCodec } from './codecs/varint.js';
import { vectorCodec } from './codecs/vector.js';
import type { CqlType, NativeType } from './types.js';

const NATIVE_CODECS: Readonly<Record<NativeType, Codec>> = {
  ascii: asciiCodec,
  bigint: bigintCodec,
  blob: blobCodec,
  boolean: booleanCodec,
  counter: counterCodec,
  date: dateCodec,
  decimal: decimalCodec,
  double: doubleCodec,
  duration: durationCodec,
  float: floatCodec,
  inet: inetCodec,
  int: intCodec,
  smallint: smallintCodec,
  text: textCodec,
  time: timeCodec,
  timestamp: timestampCodec,
  timeuuid: timeuuidCodec,
  tinyint: tinyintCodec,
  uuid: uuidCodec,
  varint: varintCodec,
};

const codecs = new WeakMap<CqlType, Codec>();

export function codecFor(type: CqlType): Codec {
  if (type.kind in NATIVE_CODECS) return NATIVE_CODECS[type.kind as NativeType];
  const codec = codecs.get(type) ?? compose(type);
  codecs.set(type, codec);
  return codec;
}

function compose(type: CqlType): Codec {
  switch (type.kind) {
    case 'list':
      return listCodec(type, codecFor(type.element));
    case 'set':
      return setCodec(type, codecFor(type.element));
    case 'map':
      return mapCodec(type, codecFor(type.key), codecFor(type.value));
    case 'vector':
      return vectorCodec(type, codecFor(type.element));
    case 'tuple': {
      const names = type.items.map((_, index) => `item${index}`);
      return recordCodec(type, names, type.items.map(codecFor));
    }
    case 'udt': {
      const names = type.fields.map((field) => field.name);
      const fields = type.fields.map((field) => codecFor(field.type));
      return recordCodec(type, names, fields);
    }
    default:
      return customCodec(type);
  }
}
