// The types that a server gives for a statement's values and columns, against those of the catalog.
import type { CqlType, NativeType } from '../../cql/types.js';

/** An `[option]` of the native protocol, as the driver parses it. `info` depends on the code. */
export interface WireType {
  readonly code: number;
  readonly info?: unknown;
}

export interface ColumnSpec {
  readonly name: string;
  readonly type: WireType;
}

const CODE = { custom: 0x00, text: 0x0a, list: 0x20, map: 0x21, set: 0x22, udt: 0x30, tuple: 0x31 };

/** Each type's code, and its class, by which the protocol names whatever is inside a vector. */
const NATIVE: Readonly<Record<NativeType, readonly [number, string]>> = {
  ascii: [0x01, 'Ascii'],
  bigint: [0x02, 'Long'],
  blob: [0x03, 'Bytes'],
  boolean: [0x04, 'Boolean'],
  counter: [0x05, 'CounterColumn'],
  decimal: [0x06, 'Decimal'],
  double: [0x07, 'Double'],
  float: [0x08, 'Float'],
  int: [0x09, 'Int32'],
  timestamp: [0x0b, 'Timestamp'],
  uuid: [0x0c, 'UUID'],
  text: [0x0d, 'UTF8'],
  varint: [0x0e, 'Integer'],
  timeuuid: [0x0f, 'TimeUUID'],
  inet: [0x10, 'InetAddress'],
  date: [0x11, 'SimpleDate'],
  time: [0x12, 'Time'],
  smallint: [0x13, 'Short'],
  tinyint: [0x14, 'Byte'],
  duration: [0x15, 'Duration'],
};

/** Second codes that a service may give for the very same bytes. */
const ALIASES: Readonly<Partial<Record<NativeType, number>>> = { text: CODE.text, counter: NATIVE.bigint[0] };

export const isSet = ({ code }: WireType): boolean => code === CODE.set;

const allMatch = (types: readonly CqlType[], given: readonly WireType[]): boolean =>
  types.length === given.length && types.every((type, index) => isSameType(type, given[index] as WireType));

/** Whether the codec of `type` is the one for bytes of the `given` type. The protocol does not tell what is frozen. */
export function isSameType(type: CqlType, given: WireType): boolean {
  const { code, info } = given;
  // Such a column is served as bytes.
  if (type.kind === 'custom') return true;
  if (code === CODE.custom) return namesIn(String(info)).join() === classNames(type).join();
  switch (type.kind) {
    case 'list':
    case 'set':
      return code === CODE[type.kind] && isSameType(type.element, info as WireType);
    case 'map':
      return code === CODE.map && allMatch([type.key, type.value], info as WireType[]);
    case 'tuple':
      return code === CODE.tuple && allMatch(type.items, info as WireType[]);
    case 'udt': {
      const fields = code === CODE.udt ? (info as { fields: readonly ColumnSpec[] }).fields : [];
      // Fields that were added since come after those that the codec reads and writes.
      return type.fields.every(
        (own, index) => own.name === fields[index]?.name && isSameType(own.type, fields[index].type),
      );
    }
    case 'vector':
      return false;
    default:
      return code === NATIVE[type.kind][0] || code === ALIASES[type.kind];
  }
}

/** The classes and dimensions in a name such as `….VectorType(….FloatType , 3)`, in their order. */
const namesIn = (className: string): string[] =>
  [...className.matchAll(/\.(\w+)Type\b|,\s*(\d+)\s*\)/g)]
    .map(([, name, dimensions]) => name ?? (dimensions as string))
    .filter((name) => name !== 'Frozen' && name !== 'Reversed');

function classNames(type: CqlType): string[] {
  switch (type.kind) {
    case 'list':
      return ['List', ...classNames(type.element)];
    case 'set':
      return ['Set', ...classNames(type.element)];
    case 'map':
      return ['Map', ...classNames(type.key), ...classNames(type.value)];
    case 'tuple':
      return ['Tuple', ...type.items.flatMap(classNames)];
    case 'udt':
      return ['User', ...type.fields.flatMap((field) => classNames(field.type))];
    case 'vector':
      return ['Vector', ...classNames(type.element), String(type.dimensions)];
    case 'custom':
      return namesIn(type.className);
    default:
      return [NATIVE[type.kind][1]];
  }
}
