// A few values of each type, in their order, with every way that CQL can store each.
import { onlyWith } from '../support/release.js';

export interface Value {
  /** Values that tie have the same rank. */
  rank: number;
  json: any;
  /** CQL for the encodings that ordinary statements give. */
  literals: string[];
  /** Encodings that take hand-made bytes, which as a key would name another row. */
  odd: string[];
}

export interface Type {
  /** `$udt` is a user type `(a int)` that gains `b int` after some rows are written. */
  cql: string;
  values: Value[];
  /** CQL for a value of no bytes, where that reads as null. */
  empty?: string;
  /** For a non-frozen collection, whose values hold its elements, or a map's keys, as `Value`s in `json`. */
  element?: Type;
  never?: ('partition' | 'clustering' | 'index' | 'order')[];
}

type Spec = [json: any, literals?: string | string[], odd?: string[]];

const valuesOf = (...specs: Spec[]): Value[] =>
  specs.map(([json, literals = String(json), odd = []], rank) => ({ rank, json, literals: [literals].flat(), odd }));

const native = (cql: string, ...specs: Spec[]): Type => ({
  cql,
  values: valuesOf(...specs),
  empty: `blobAs${cql}(0x)`,
});
const quoted = (...texts: string[]): Spec[] => texts.map((text) => [text, `'${text}'`]);
const NO_INT = 'blobAsInt(0x)';

const DECIMAL = native('decimal', ['-2.5'], ['1.0'], ['7'], ['1.00']);
DECIMAL.values[3]!.rank = 1;

const INT = native('int', [-2147483648], [0], [1], [7]);
const TEXT: Type = { cql: 'text', values: valuesOf(...quoted('', 'A', 'ab', '～', '😀')) };
const VARINT = native(
  'varint',
  ['-1', '-1', ['blobAsVarint(0xffff)']],
  ['1', '1', ['blobAsVarint(0x00000001)']],
  ['18446744073709551616'],
);
const USER_TYPE: Type = {
  cql: 'frozen<$udt>',
  values: valuesOf(
    [{ a: null, b: 2 }, '{b: 2}', [`{a: ${NO_INT}, b: 2}`]],
    [{ a: 1, b: null }, '{a: 1}'],
    [{ a: 1, b: 2 }, '{a: 1, b: 2}'],
    [{ a: 3, b: null }, '{a: 3}'],
  ),
  // Cassandra adds no field to a type that is in a partition key.
  never: ['partition'],
};

const collectionOf = (kind: 'set' | 'list' | 'map', element: Type): Type => {
  const [first, second, third] = element.values as [Value, Value, Value];
  const specs = [[first], [first, third], [second], [second, third]].map((members): Spec => {
    const spell = (pick: (value: Value) => string) =>
      kind === 'list'
        ? `[${members.map(pick)}]`
        : `{${members.map((one) => pick(one) + (kind === 'map' ? ': 0' : ''))}}`;
    return [members, spell((one) => one.literals[0]!), [spell((one) => one.odd[0] ?? one.literals[0]!)]];
  });
  const cql = `${kind}<${element.cql}${kind === 'map' ? ', int' : ''}>`;
  return { cql, values: valuesOf(...specs), element, never: ['partition', 'clustering', 'order'] };
};

export const TYPES: Type[] = [
  INT,
  INT,
  TEXT,
  TEXT,
  VARINT,
  DECIMAL,
  USER_TYPE,
  USER_TYPE,
  { cql: 'smallint', values: valuesOf([-1], [0], [5]) },
  native('boolean', [false], [true, 'true', ['blobAsBoolean(0x02)']]),
  native('double', ['-Infinity'], [-1.5], [2.5], ['NaN', 'NaN', ['blobAsDouble(0x7ff8000000000001)']]),
  native('timestamp', ...quoted('1969-12-31T23:59:59.000Z', '1970-01-01T00:00:00.000Z', '2024-03-01T10:00:00.000Z')),
  native('inet', ...quoted('::1', '10.0.0.1', '192.0.2.1')),
  native(
    'timeuuid',
    ['ffffffff-0000-1000-8000-000000000000'],
    ['00000000-0001-1000-8000-000000000000'],
    ['00000000-0000-11ee-8000-000000000000'],
    ['00000000-0000-11ee-8000-000000000001'],
  ),
  {
    cql: 'frozen<tuple<int, int, text>>',
    values: valuesOf(
      [{ item0: 1, item1: null, item2: null }, ['(1, null, null)', '(1, null)', '(1)'], [`(1, ${NO_INT})`]],
      [{ item0: 1, item1: 2, item2: null }, ['(1, 2, null)', '(1, 2)']],
      [{ item0: 1, item1: 2, item2: 'x' }, "(1, 2, 'x')"],
    ),
  },
  {
    cql: 'frozen<list<frozen<tuple<int, int>>>>',
    values: valuesOf(
      [[], '[]'],
      [[{ item0: 1, item1: null }], ['[(1, null)]', '[(1)]']],
      [[{ item0: 1, item1: 2 }], '[(1, 2)]'],
    ),
  },
  { cql: 'frozen<list<decimal>>', values: valuesOf([['1'], '[1]', ['[1.0]']], [['2'], '[2]']), never: ['clustering'] },
  ...onlyWith<Type>('vectors', {
    cql: 'vector<int, 2>',
    values: valuesOf([[1, 2], '[1, 2]'], [[2, 1], '[2, 1]']),
    never: ['index'],
  }),
  native('bigint', ['-9223372036854775808'], ['0'], ['9007199254740993']),
  native('float', ['-0', '-0.0'], [0, '0.0'], [1.5], ['NaN', 'NaN', ['blobAsFloat(0xffc00000)']]),
  native(
    'uuid',
    ['ffffffff-0000-1000-8000-000000000000'],
    ['00000000-0001-1000-8000-000000000000'],
    ['00000000-0000-4000-8000-000000000000'],
    ['80000000-0000-4000-8000-000000000000'],
  ),
  { cql: 'date', values: valuesOf(...quoted('1969-12-31', '1970-01-01', '2024-02-29')) },
  {
    cql: 'blob',
    values: valuesOf(['', '0x'], ['AA==', '0x00'], ['AAA=', '0x0000'], ['/w==', '0xff']),
    never: ['index'],
  },
  { cql: 'frozen<set<int>>', values: valuesOf([[], '{}'], [[1, 2], '{2, 1}'], [[3], '{3}']) },
  { ...USER_TYPE, cql: '$udt', never: ['partition', 'clustering', 'index'] },
  {
    cql: 'duration',
    values: valuesOf(['P1D', '1d', ['blobAsDuration(0x00800200)']], ['PT24H', '24h']),
    never: ['partition', 'clustering', 'index', 'order'],
  },
  collectionOf('set', INT),
  collectionOf('set', VARINT),
  collectionOf('set', USER_TYPE),
  collectionOf('list', TEXT),
  collectionOf('list', USER_TYPE),
  collectionOf('map', DECIMAL),
];
