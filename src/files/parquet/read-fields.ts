// What the values of a Parquet field mean. The library would round decimals, cut timestamps to a Date and turn a
// map's keys into strings, so it is given a schema without annotations, and they are applied here.
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { formatDay } from '../../cql/codecs/calendar.js';
import { shortestFloat } from '../../cql/codecs/float32.js';
import { readVarint } from '../../cql/codecs/varint.js';
import type { CqlType, NativeType } from '../../cql/types.js';
import { bufferOf, type FileValue, Numeral, numberText } from '../values/file-value.js';
import { isoTime, isoTimestamp } from '../values/iso.js';

export interface ReadField {
  /** For a column that is made to hold the field. */
  readonly type: CqlType;
  read(value: unknown): FileValue;
}

type Struct = Readonly<Record<string, unknown>>;

const UNIT_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 } as const;
/** The annotations that the library is left to apply, since it loses nothing by them. */
const APPLIED: ReadonlySet<string | undefined> = new Set(['STRING', 'UUID', 'FLOAT16']);

/** What older writers say with a converted type. */
function annotationOf({ logical_type, converted_type, scale = 0 }: SchemaElement): Annotation {
  if (logical_type) return logical_type as Annotation;
  const [type = '', detail] = converted_type?.split('_') ?? [];
  if (type === 'INT' || type === 'UINT')
    return { type: 'INTEGER', bitWidth: Number(detail), isSigned: type === 'INT' } as Annotation;
  return { type: type === 'UTF8' ? 'STRING' : type, unit: detail, scale } as Annotation;
}

interface Annotation {
  readonly type: string;
  readonly unit: keyof typeof UNIT_DIGITS;
  readonly scale: number;
  readonly bitWidth: number;
  readonly isSigned: boolean;
}

const isString = (element: SchemaElement): boolean => ['STRING', 'ENUM', 'JSON'].includes(annotationOf(element).type);

/** The schema for the library. Each field is named by its place, since it cannot keep a name such as `__proto__`. */
export function bareSchema({ element, children }: SchemaTree, place = 0): SchemaElement[] {
  const { type, type_length, repetition_type, num_children, logical_type } = element;
  const kept = isString(element)
    ? ({ type: 'STRING' } as const)
    : APPLIED.has(logical_type?.type)
      ? logical_type
      : undefined;
  const own = { name: String(place), type, type_length, repetition_type, num_children, logical_type: kept };
  return [own, ...children.flatMap(bareSchema)];
}

const native = <Value>(kind: NativeType, read: (value: Value) => FileValue): ReadField => ({
  type: { kind },
  read: read as ReadField['read'],
});

const asIs = (value: FileValue): FileValue => value;
const real = (value: number, shorten = (finite: number) => finite): FileValue =>
  Number.isFinite(value) ? new Numeral(numberText(shorten(value))) : String(value);

function decimalField(scale: number): ReadField {
  return native('decimal', (value: number | bigint | Uint8Array) => {
    const unscaled = value instanceof Uint8Array ? readVarint(bufferOf(value), 0, value.length) : BigInt(value);
    const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
    const text = scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
    return new Numeral(unscaled < 0n ? `-${text}` : text);
  });
}

function integerField(bits: number, isSigned: boolean): ReadField {
  const needed = isSigned ? bits : bits + 1;
  const kind = (['tinyint', 'smallint', 'int', 'bigint'] as const).find((_, at) => needed <= 8 << at) ?? 'varint';
  return native(
    kind,
    (value: number | bigint) => new Numeral(String(isSigned ? value : BigInt.asUintN(bits, BigInt(value)))),
  );
}

function leafField(element: SchemaElement): ReadField {
  const { type, unit, scale, bitWidth, isSigned } = annotationOf(element);
  if (isString(element)) return native('text', asIs);
  if (type === 'DECIMAL') return decimalField(scale);
  if (type === 'INTEGER') return integerField(bitWidth, isSigned);
  if (type === 'UUID') return native('uuid', asIs);
  if (type === 'DATE') return native('date', formatDay);
  if (type === 'TIME') return native('time', (value: bigint) => isoTime(BigInt(value), UNIT_DIGITS[unit]));
  if (type === 'TIMESTAMP' || element.type === 'INT96')
    return native('timestamp', (value: bigint) => isoTimestamp(value, UNIT_DIGITS[unit] ?? UNIT_DIGITS.NANOS));
  if (type === 'FLOAT16' || element.type === 'FLOAT')
    return native('float', (value: number) => real(value, shortestFloat));
  if (element.type === 'DOUBLE') return native('double', (value: number) => real(value));
  if (element.type === 'INT32' || element.type === 'INT64') return integerField(Number(element.type.slice(3)), true);
  return native(element.type === 'BOOLEAN' ? 'boolean' : 'blob', asIs);
}

const listOf = (element: ReadField, itemsOf: (value: unknown) => unknown): ReadField => ({
  type: { kind: 'list', element: element.type, frozen: true },
  read: (value) => (itemsOf(value) as unknown[]).map(element.read),
});

const onlyChild = (value: unknown): unknown => (value as Struct)[0];

/** The format's rules for lists that older writers made, in which the repeated field is itself the element. */
function listField(list: SchemaTree, repeated: SchemaTree): ReadField {
  const { name } = repeated.element;
  const isElement = repeated.children.length !== 1 || name === 'array' || name === `${list.element.name}_tuple`;
  if (isElement) return listOf(single(repeated), onlyChild);
  const { type, read } = readField(repeated.children[0] as SchemaTree);
  return listOf({ type, read: (item) => read(onlyChild(item)) }, onlyChild);
}

function mapField([key, value]: readonly [ReadField, ReadField]): ReadField {
  return {
    type: { kind: 'map', key: key.type, value: value.type, frozen: true },
    read: (map) =>
      (onlyChild(map) as Struct[]).map((entry) => ({ key: key.read(entry[0]), value: value.read(entry[1]) })),
  };
}

function structField({ element, children }: SchemaTree): ReadField {
  const fields = children.map((child) => ({ name: child.element.name, ...readField(child) }));
  return {
    type: { kind: 'udt', name: element.name, fields: fields.map(({ name, type }) => ({ name, type })), frozen: true },
    read: (value) => Object.fromEntries(fields.map(({ name, read }, at) => [name, read((value as Struct)[at])])),
  };
}

/** One value of a field, whether or not the field repeats. */
function single(node: SchemaTree): ReadField {
  const [first, ...others] = node.children;
  if (!first) return leafField(node.element);
  const { type } = annotationOf(node.element);
  const isWrapper = others.length === 0 && first.element.repetition_type === 'REPEATED';
  if (isWrapper && type === 'LIST') return listField(node, first);
  if (isWrapper && type === 'MAP' && first.children.length === 2)
    return mapField(first.children.map(readField) as [ReadField, ReadField]);
  return structField(node);
}

export function readField(node: SchemaTree): ReadField {
  const one = single(node);
  const { type, read } = node.element.repetition_type === 'REPEATED' ? listOf(one, (items) => items) : one;
  return { type, read: (value) => (value === null || value === undefined ? null : read(value)) };
}
