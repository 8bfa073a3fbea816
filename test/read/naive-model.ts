// Random rows and queries for tables of one shape, and the plainest possible statement of what the answers must be.
import fc from 'fast-check';
import type { TestKeyspace } from '../support/cassandra.js';
import type { Client } from '../support/gateway.js';
import { forRelease } from '../support/release.js';

export type Row = Record<string, any>;

export interface Layout {
  name: string;
  partitionKey: string[];
  clusteringKey: string[];
  statics?: string[];
  order?: string;
  /** What follows `CREATE INDEX ON <table>`. */
  indexes?: string[];
}

const TYPES = {
  p: 'int',
  q: 'text',
  c: 'int',
  d: 'text',
  s: 'int',
  n: 'int',
  t: 'text',
  tags: 'set<text>',
  m: 'map<text, int>',
};
export const SCALARS = ['p', 'q', 'c', 'd', 's', 'n', 't'];
export const SELECTION = `${SCALARS.join(' ')} tags m { key value }`;

const int = fc.integer({ min: -1, max: 3 });
// U+FF5E sorts before U+1F600 in UTF-8, and after it in JavaScript.
const word = fc.constantFrom('a', 'A', 'ab', 'b', '～', '😀');
const text = fc.oneof({ arbitrary: word, weight: 6 }, fc.constant(''));
const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 4 });
const keyOf = (layout: Layout) => [...layout.partitionKey, ...layout.clusteringKey];

const compareValues = (a: any, b: any) => (typeof a === 'string' ? Buffer.from(a).compare(Buffer.from(b)) : a - b);
const sorted = <T>(values: T[]) => values.toSorted(compareValues);

const anyRow = fc.record({
  ...{ p: int, q: word, c: int, d: text, s: orNull(int), n: orNull(int), t: orNull(text) },
  tags: fc.uniqueArray(word, { maxLength: 2 }).map(sorted),
  m: fc.uniqueArray(word, { maxLength: 2 }).map((keys) => sorted(keys).map((key) => ({ key, value: key.length }))),
});

/** Rows with distinct keys. Where there are statics, they agree within a partition, and some partitions hold nothing else. */
export function rowsFor(layout: Layout, seed: number): Row[] {
  const identity = (row: Row, columns: string[]) => JSON.stringify(columns.map((name) => row[name]));
  const firstOfPartition = new Map<string, Row>();
  const rows = new Map<string, Row>();
  for (const drawn of fc.sample(anyRow, { seed, numRuns: 110, unbiased: true })) {
    const row: Row = { ...drawn };
    const first = firstOfPartition.get(identity(row, layout.partitionKey)) ?? row;
    firstOfPartition.set(identity(row, layout.partitionKey), first);
    if (layout.statics) row.s = first.s;
    if (layout.statics && row.q === 'ab' && row.s !== null) {
      Object.assign(row, { c: null, d: null, n: null, t: null, tags: [], m: [] });
    }
    rows.set(identity(row, keyOf(layout)), row);
  }
  return [...rows.values()];
}

export function createStatements(layout: Layout): string[] {
  const { name, partitionKey, clusteringKey, statics = [], order, indexes = [] } = layout;
  const columns = Object.entries(TYPES).map(([one, type]) => `${one} ${type}${statics.includes(one) ? ' STATIC' : ''}`);
  const key = [`(${partitionKey})`, ...clusteringKey];
  return [
    `CREATE TABLE $ks.${name} (${columns}, PRIMARY KEY (${key}))${order ? ` WITH CLUSTERING ORDER BY (${order})` : ''}`,
    ...indexes.map((index) => forRelease(`CREATE INDEX ON $ks.${name} ${index}`)),
  ];
}

export async function insertRows(keyspace: TestKeyspace, table: string, rows: Row[]): Promise<void> {
  const insert = (row: Row) => {
    const cells = Object.entries(row)
      .filter(([, value]) => value !== null && !(Array.isArray(value) && value.length === 0))
      .map(([name, value]) => [name, name === 'm' ? Object.fromEntries(value.map(Object.values)) : value]);
    const statement = `INSERT INTO $ks.${table} (${cells.map(([name]) => name)}) VALUES (${cells.map(() => '?')})`;
    return keyspace.cql(
      statement,
      cells.map(([, value]) => value),
    );
  };
  await Promise.all(rows.map(insert));
}

const single = (name: string, value: fc.Arbitrary<unknown>) => value.map((one) => ({ [name]: one }));
const merged = (parts: fc.Arbitrary<object[]>) => parts.map((all) => Object.assign({}, ...all));

function comparison(column: string): fc.Arbitrary<object> {
  const isNull = single('isNull', fc.boolean());
  if (column === 'tags') return fc.oneof(single('contains', word), single('contains', word), isNull);
  if (column === 'm') {
    const entry = single('containsEntry', fc.record({ key: word, value: int }));
    return fc.oneof(single('contains', int), single('containsKey', word), entry, isNull);
  }
  const isText = TYPES[column as 'p'] === 'text';
  const value = isText ? text : int;
  const list = fc.array<unknown>(value, { maxLength: 4 });
  const test = fc.oneof(
    { arbitrary: single('eq', value), weight: 3 },
    ...['ne', 'gt', 'gte', 'lt', 'lte', ...(isText ? ['startsWith', 'contains'] : [])].map((one) => single(one, value)),
    ...[single('in', list), single('notIn', list), isNull],
  );
  return fc.oneof({ arbitrary: test, weight: 3 }, merged(fc.tuple(test, test)));
}

/** Half of these name partitions, which chance alone would seldom do. */
export function filtersFor(layout: Layout): fc.Arbitrary<object> {
  const testOf = (columns: string[]) => fc.oneof(...columns.map((column) => single(column, comparison(column))));
  const partitions = merged(
    fc.tuple(
      ...layout.partitionKey.map((column) => {
        const value: fc.Arbitrary<unknown> = TYPES[column as 'p'] === 'int' ? int : text;
        return single(
          column,
          fc.oneof(single('eq', value), single('in', fc.array(value, { minLength: 2, maxLength: 5 }))),
        );
      }),
    ),
  );
  const leaf = fc.oneof(testOf(Object.keys(TYPES)), testOf(['c', 'd']));
  const tests = merged(fc.array(leaf, { minLength: 1, maxLength: 2 }));
  const nested = (part: fc.Arbitrary<object>) => {
    const parts = fc.array(part, { minLength: 1, maxLength: 3 });
    return fc.oneof({ arbitrary: part, weight: 3 }, single('and', parts), single('or', parts), single('not', part));
  };
  const keyed = fc.oneof(
    partitions,
    single('and', fc.tuple(partitions, nested(tests))),
    merged(fc.tuple(tests, partitions)),
  );
  return fc.oneof(fc.constant({}), tests, nested(nested(tests)), keyed, keyed, single('or', fc.tuple(keyed, keyed)));
}

export const orders = fc.oneof(
  fc.constant([]),
  ...[SCALARS, ['c', 'd']].map((columns) =>
    fc.array(fc.oneof(...columns.map((column) => single(column, fc.constantFrom('ASC', 'DESC')))), { maxLength: 2 }),
  ),
) as fc.Arbitrary<object[]>;

/** SQL's three truth values, with null for unknown. */
type Truth = boolean | null;

const all = (truths: Truth[]): Truth => (truths.includes(false) ? false : truths.includes(null) ? null : true);
const not = (truth: Truth): Truth => (truth === null ? null : !truth);

const TESTS: Record<string, (cell: any, operand: any) => boolean> = {
  eq: (cell, operand) => cell === operand,
  ne: (cell, operand) => cell !== operand,
  gt: (cell, operand) => compareValues(cell, operand) > 0,
  gte: (cell, operand) => compareValues(cell, operand) >= 0,
  lt: (cell, operand) => compareValues(cell, operand) < 0,
  lte: (cell, operand) => compareValues(cell, operand) <= 0,
  in: (cell, operand) => operand.includes(cell),
  notIn: (cell, operand) => !operand.includes(cell),
  startsWith: (cell, operand) => cell.startsWith(operand),
  contains: (cell, operand) => cell.includes(operand) || [cell].flat().some((entry) => entry.value === operand),
  containsKey: (cell, operand) => cell.some(({ key }: Row) => key === operand),
  containsEntry: (cell, operand) => cell.some(({ key, value }: Row) => key === operand.key && value === operand.value),
};

function truthOf(filter: Row, row: Row): Truth {
  return all(
    Object.entries(filter).map(([name, part]) => {
      if (name === 'not') return not(truthOf(part, row));
      if (name === 'and') return all(part.map((one: Row) => truthOf(one, row)));
      if (name === 'or') return not(all(part.map((one: Row) => not(truthOf(one, row)))));
      const cell = row[name];
      const isNull = cell === null || (Array.isArray(cell) && cell.length === 0);
      const test = ([operator, operand]: [string, unknown]) =>
        operator === 'isNull' ? isNull === operand : isNull ? null : TESTS[operator]!(cell, operand);
      return all(Object.entries(part).map(test));
    }),
  );
}

export const matching = (rows: Row[], filter: object): Row[] => rows.filter((row) => truthOf(filter, row) === true);

/** Nulls last in both directions, ties broken by the primary key. */
export function inOrder(layout: Layout, rows: Row[], orderBy: object[] = []): Row[] {
  const terms = [...orderBy.flatMap(Object.entries), ...keyOf(layout).map((column) => [column, 'ASC'])];
  return rows.toSorted((a, b) => {
    for (const [column, direction] of terms) {
      const [x, y] = [a[column], b[column]];
      const order =
        x === null || y === null ? +(x === null) - +(y === null) : compareValues(x, y) * (direction === 'ASC' ? 1 : -1);
      if (order !== 0) return order;
    }
    return 0;
  });
}

export const typeOf = (table: string): string => table[0]!.toUpperCase() + table.slice(1);

/** Every page of a query, by following its cursors. */
export async function pagesOf(client: Client, table: string, variables: object): Promise<any[]> {
  const query = `query ($filter: ${typeOf(table)}Filter, $orderBy: [${typeOf(table)}OrderBy!], $first: Int, $after: String) {
    page: ${table}(filter: $filter, orderBy: $orderBy, first: $first, after: $after) {
      nodes { ${SELECTION} } pageInfo { hasNextPage endCursor } plan { access }
    }
  }`;
  const pages = [];
  do {
    const after: string | undefined = pages.at(-1)?.pageInfo.endCursor;
    pages.push((await client.data(query, { ...variables, after })).page);
  } while (pages.at(-1).pageInfo.hasNextPage && pages.length < 200);
  return pages;
}
