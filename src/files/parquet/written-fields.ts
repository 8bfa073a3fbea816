// The Parquet type of each CQL type. A type is text where Parquet has none that both holds all its values and opens
// in Spark 3: a decimal has a scale of its own in each cell, and Spark refuses a file with a UUID or TIME column.
import type { SchemaElement } from 'hyparquet-writer';
import { codecFor } from '../../cql/codec-for.js';
import type { CqlType } from '../../cql/types.js';

export interface WrittenField {
  /** The field and all within it, depth first. */
  readonly elements: readonly SchemaElement[];
  /** Turns a value in the JSON form of its codec, or null, into what the library writes. */
  convert(value: unknown): unknown;
}

type Leaf = readonly [element: Omit<SchemaElement, 'name'>, convert: (value: never) => unknown];

const same = (value: unknown): unknown => value;
const bytesOf = (kind: 'date' | 'timestamp', value: string): Buffer => codecFor({ kind }).encode(value);

/** The library writes the logical type INTEGER in a way that no other reader takes, so only the older annotation is given. */
const narrowInteger = (bitWidth: 8 | 16): Leaf => [{ type: 'INT32', converted_type: `INT_${bitWidth}` }, same];

const TEXT: Leaf = [{ type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } }, same];
const BINARY: Leaf = [{ type: 'BYTE_ARRAY' }, (value: string) => Buffer.from(value, 'base64')];

const LEAVES: Partial<Record<CqlType['kind'], Leaf>> = {
  boolean: [{ type: 'BOOLEAN' }, same],
  tinyint: narrowInteger(8),
  smallint: narrowInteger(16),
  int: [{ type: 'INT32' }, same],
  bigint: [{ type: 'INT64' }, BigInt],
  counter: [{ type: 'INT64' }, BigInt],
  // The shortest digits of a float are rounded once by its codec, and could be rounded twice by way of a double.
  float: [{ type: 'FLOAT' }, (value) => codecFor({ kind: 'float' }).encode(value).readFloatBE()],
  double: [{ type: 'DOUBLE' }, Number],
  blob: BINARY,
  custom: BINARY,
  date: [
    { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
    (value) => bytesOf('date', value).readUInt32BE() - 2 ** 31,
  ],
  timestamp: [
    {
      type: 'INT64',
      converted_type: 'TIMESTAMP_MILLIS',
      logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
    },
    (value) => bytesOf('timestamp', value).readBigInt64BE(),
  ],
};

type Shape = readonly [elements: readonly SchemaElement[], convert: (value: never) => unknown];

function repeated(kind: 'LIST' | 'MAP', name: string, parts: readonly WrittenField[]): SchemaElement[] {
  return [
    { name: '', num_children: 1, converted_type: kind, logical_type: { type: kind } },
    { name, repetition_type: 'REPEATED', num_children: parts.length },
    ...parts.flatMap(({ elements }) => elements),
  ];
}

function shapeOf(type: CqlType): Shape {
  if ('element' in type) {
    const element = writtenField('element', type.element);
    return [repeated('LIST', 'list', [element]), (list: unknown[]) => list.map(element.convert)];
  }
  if (type.kind === 'map') {
    const [key, value] = [writtenField('key', type.key, 'REQUIRED'), writtenField('value', type.value)];
    const convert = (entries: { key: unknown; value: unknown }[]) =>
      entries.map((entry) => ({ key: key.convert(entry.key), value: value.convert(entry.value) }));
    return [repeated('MAP', 'key_value', [key, value]), convert];
  }
  if (type.kind === 'tuple' || type.kind === 'udt') {
    const members = type.kind === 'udt' ? type.fields : type.items.map((type, at) => ({ name: `item${at}`, type }));
    const fields = members.map(({ name, type }) => ({ name, ...writtenField(name, type) }));
    return [
      [{ name: '', num_children: fields.length }, ...fields.flatMap(({ elements }) => elements)],
      (record: Record<string, unknown>) =>
        Object.fromEntries(fields.map(({ name, convert }) => [name, convert(record[name])])),
    ];
  }
  const [element, convert] = LEAVES[type.kind] ?? TEXT;
  return [[{ name: '', ...element }], convert];
}

export function writtenField(
  name: string,
  type: CqlType,
  repetition: 'OPTIONAL' | 'REQUIRED' = 'OPTIONAL',
): WrittenField {
  const [[own, ...inner], convert] = shapeOf(type);
  return {
    elements: [{ ...own, name, repetition_type: repetition }, ...inner],
    convert: (value) => (value === null ? null : convert(value as never)),
  };
}
