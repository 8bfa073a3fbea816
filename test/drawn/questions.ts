// Filters and orders for a drawn table, each with the plainest statement of what it means.
import fc from 'fast-check';
import { type Column, ofKind, type Row, type Table } from './tables.js';
import type { Value } from './values.js';

/** SQL's three truth values, with null for unknown. */
type Truth = boolean | null;

export interface Filter {
  input: object;
  truth(row: Row): Truth;
}

const all = (truths: Truth[]): Truth => (truths.includes(false) ? false : truths.includes(null) ? null : true);
const not = (truth: Truth): Truth => (truth === null ? null : !truth);

const and = (parts: Filter[]): Filter => ({
  input: { and: parts.map(({ input }) => input) },
  truth: (row) => all(parts.map(({ truth }) => truth(row))),
});
const or = (parts: Filter[]): Filter => ({
  input: { or: parts.map(({ input }) => input) },
  truth: (row) => not(all(parts.map(({ truth }) => not(truth(row))))),
});
const negated = ({ input, truth }: Filter): Filter => ({ input: { not: input }, truth: (row) => not(truth(row)) });

/** The decimals 1.0 and 1.00 are two values only in a partition key. */
export const identityIn = ({ kind }: Column, value: Value) => (kind === 'partition' ? value : value.rank);

function testsOf(column: Column) {
  const { name, type } = column;
  const test = (operator: string, operand: unknown, holds: (value: Value) => boolean): Filter => ({
    input: { [name]: { [operator]: operand } },
    truth: ({ cells }) => (cells[name]!.value ? holds(cells[name]!.value) : null),
  });
  const isNull = fc.boolean().map(
    (wanted): Filter => ({
      input: { [name]: { isNull: wanted } },
      truth: ({ cells }) => !cells[name]!.value === wanted,
    }),
  );
  if (type.element) {
    const operator = type.cql.startsWith('map') ? 'containsKey' : 'contains';
    const contains = fc
      .constantFrom(...type.element.values)
      .map((one) => test(operator, one.json, ({ json }) => json.some(({ rank }: Value) => rank === one.rank)));
    return { naming: contains, any: fc.oneof(contains, contains, isNull) };
  }
  const value = fc.constantFrom(...type.values);
  const among = (some: Value[]) => (own: Value) =>
    some.some((one) => identityIn(column, one) === identityIn(column, own));
  const eq = value.map((one) => test('eq', one.json, among([one])));
  const ne = value.map((one) => test('ne', one.json, (own) => !among([one])(own)));
  const jsonOf = (some: Value[]) => some.map(({ json }) => json);
  const list = fc.array(value, { minLength: 1, maxLength: 3 }).map((some) => test('in', jsonOf(some), among(some)));
  const ranges = Object.entries({ gt: [1], gte: [0, 1], lt: [-1], lte: [-1, 0] }).map(([operator, signs]) =>
    value.map((one) => test(operator, one.json, ({ rank }) => signs.includes(Math.sign(rank - one.rank)))),
  );
  const others = type.never?.includes('order') ? [] : [...ranges, fc.tuple(ranges[1]!, ranges[2]!).map(and)];
  if (type.cql === 'text')
    others.push(
      fc.constantFrom('', 'a', '😀').map((start) => test('startsWith', start, ({ json }) => json.startsWith(start))),
      fc.constant(test('ilike', 'a%', ({ json }) => /^a/i.test(json))),
    );
  if (type.cql === 'timeuuid')
    others.push(
      fc.constant(test('since', '2000-01-01', ({ rank }) => rank > 1)),
      fc.constant(test('until', '2000-01-01', ({ rank }) => rank <= 1)),
    );
  return { naming: fc.oneof(eq, eq, list), any: fc.oneof(eq, eq, eq, ne, list, isNull, ...others) };
}

/** Most of these name partitions or a prefix of the clustering key, which chance alone would seldom do. */
export function filtersFor(table: Table): fc.Arbitrary<Filter> {
  const [partition, clustering] = [ofKind(table, 'partition'), ofKind(table, 'clustering')];
  const leaf = fc.oneof(...table.columns.map((column) => testsOf(column).any));
  const few = (part: fc.Arbitrary<Filter>) => fc.array(part, { minLength: 1, maxLength: 3 });
  const loose = fc.oneof(leaf, leaf, few(leaf).map(and), few(leaf).map(or), few(leaf).map(or).map(negated));
  const slices = [undefined, ...clustering].map((column, depth) =>
    fc.tuple(
      ...[...partition, ...clustering.slice(0, Math.max(0, depth - 1))].map((one) => testsOf(one).naming),
      ...(column ? [testsOf(column).any] : []),
    ),
  );
  const keyed = fc.oneof(slices[0]!, ...slices).map(and);
  return fc.oneof(loose, loose, keyed, keyed, fc.tuple(keyed, loose).map(and), fc.tuple(keyed, keyed).map(or));
}

export const EVERY_ROW: Filter = { input: {}, truth: () => true };

export type Order = [column: Column, descending: boolean][];

export function ordersFor(table: Table): fc.Arbitrary<Order> {
  const term = fc.tuple(
    fc.constantFrom(...table.columns.filter(({ type }) => !type.never?.includes('order'))),
    fc.boolean(),
  );
  const stored = fc.tuple(fc.nat(1), fc.integer({ min: 1, max: 3 }), fc.boolean()).map(
    ([from, to, reversed]): Order =>
      ofKind(table, 'clustering')
        .slice(from, to)
        .map((one) => [one, one.descending !== reversed]),
  );
  return fc.oneof(fc.constant([]), stored, fc.array(term, { minLength: 1, maxLength: 2 }));
}

/** Nulls last in both directions. */
export function compareRows(order: Order, a: Row, b: Row): number {
  for (const [{ name }, descending] of order) {
    const [x, y] = [a.cells[name]!.value, b.cells[name]!.value];
    const difference = x && y ? (x.rank - y.rank) * (descending ? -1 : 1) : +!x - +!y;
    if (difference !== 0) return difference;
  }
  return 0;
}
