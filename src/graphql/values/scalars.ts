import { GraphQLScalarType, Kind, type ValueNode, valueFromASTUntyped } from 'graphql';
import { badInput } from '../../base/errors.js';
import type { NativeType } from '../../cql/types.js';
import { NEGATIVE_ZERO } from './stringify.js';

const DESCRIPTIONS = {
  BigInt:
    'An integer of any size, as a string such as "9007199254740993". An integer literal or a safe JSON integer is accepted too.',
  Blob: 'Bytes, in base64.',
  Count: 'A number of rows or values, as a JSON number.',
  Date: 'A day, such as "2024-02-29".',
  Decimal:
    'An exact decimal, as a string that keeps its scale, such as "3.50". Exponents and numbers are accepted too.',
  Duration: 'Months, days and nanoseconds, in ISO 8601, such as "P1Y6M2DT3H". CQL\'s 1y6mo2d3h is accepted too.',
  Float32:
    'A 32-bit float: a number with the shortest digits that give the same float, or "NaN", "Infinity" or "-Infinity".',
  Float64: 'A 64-bit float: a number, or "NaN", "Infinity" or "-Infinity".',
  Inet: 'An IPv4 or IPv6 address.',
  Time: 'A time of day, such as "08:00:00.000000000". "08:00" is accepted too.',
  Timestamp:
    'An instant, such as "2024-03-01T10:00:00.000Z". Any offset, no zone (UTC), a date and epoch milliseconds are accepted too.',
  TimeUUID: 'A version 1 UUID, ordered by its time. The input "now" makes a new one.',
  UUID: 'A UUID, in lower case.',
} as const;

export type CustomScalar = keyof typeof DESCRIPTIONS;
export type ScalarName = CustomScalar | 'String' | 'Int' | 'Boolean';

export const isCustomScalar = (name: ScalarName): name is CustomScalar => name in DESCRIPTIONS;

export const SCALAR_OF: Readonly<Record<NativeType | 'custom', ScalarName>> = {
  ascii: 'String',
  bigint: 'BigInt',
  blob: 'Blob',
  boolean: 'Boolean',
  counter: 'BigInt',
  custom: 'Blob',
  date: 'Date',
  decimal: 'Decimal',
  double: 'Float64',
  duration: 'Duration',
  float: 'Float32',
  inet: 'Inet',
  int: 'Int',
  smallint: 'Int',
  text: 'String',
  time: 'Time',
  timestamp: 'Timestamp',
  timeuuid: 'TimeUUID',
  tinyint: 'Int',
  uuid: 'UUID',
  varint: 'BigInt',
};

const NUMERIC: ReadonlySet<string> = new Set(['BigInt', 'Decimal', 'Float32', 'Float64', 'Timestamp']);

const same = (value: unknown): unknown => value;
const keepSign = (value: unknown): unknown => (Object.is(value, -0) ? NEGATIVE_ZERO : value);

function parseCount(value: unknown): number {
  if (Number.isSafeInteger(value)) return value as number;
  throw badInput('A Count is a whole number.');
}

/**
 * Values pass through a scalar untouched, because only a column's codec knows what fits it. A numeric literal stays
 * text, so that no digit is lost to a double on the way there.
 */
export function makeScalar(name: CustomScalar): GraphQLScalarType {
  const parseValue = name === 'Count' ? parseCount : same;
  const parseLiteral = (node: ValueNode, variables?: Record<string, unknown> | null): unknown =>
    NUMERIC.has(name) && (node.kind === Kind.INT || node.kind === Kind.FLOAT)
      ? node.value
      : parseValue(valueFromASTUntyped(node, variables));
  const serialize = name.startsWith('Float') ? keepSign : same;
  return new GraphQLScalarType({ name, description: DESCRIPTIONS[name], serialize, parseValue, parseLiteral });
}
