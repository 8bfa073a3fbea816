import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import * as model from '../read/naive-model.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import type { PresetName } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { FLOATS, figureOf, groupsOf, INTEGERS } from './naive-figures.js';

const SEED = Number(process.env.CQLGATE_TEST_SEED ?? 20261221);
const RUNS = Number(process.env.CQLGATE_TEST_RUNS ?? 25);
/** A server error, a function's failure and an invalid request. */
const REFUSALS = [0, 0x1400, 0x2200];

const LAYOUTS: model.Layout[] = [
  { name: 'compound', partitionKey: ['p', 'q'], clusteringKey: ['c', 'd'], statics: ['s'], order: 'c ASC, d DESC' },
  { name: 'narrow', partitionKey: ['p', 'q', 'c'], clusteringKey: [], indexes: ["(n) USING 'sai'", '(t)'] },
];

const keyspace = useKeyspace('agg_model', [
  ...LAYOUTS.flatMap(model.createStatements),
  ...LAYOUTS.map(({ name }) => `ALTER TABLE $ks.${name} ADD (f float, x double, at timestamp)`),
]);

const orNull = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 5 });
const extras = fc.record({
  // Mostly of one size and sign, so that some ranges can be summed in the database and others cannot.
  f: orNull(fc.oneof({ arbitrary: fc.constantFrom(0.1, 1.5, 11.33, 22.45), weight: 15 }, fc.constantFrom(0, -2, 3e16))),
  x: orNull(fc.constantFrom(0.1, 0.7, -0.3, 1e17, -1e17, 3)),
  at: orNull(fc.integer({ min: -40, max: 40 }).map((n) => new Date(n ** 5 * 1000).toISOString())),
});

const tables = LAYOUTS.map((layout) => {
  const rows = model.rowsFor(layout, SEED);
  const drawn = fc.sample(extras, { seed: SEED, numRuns: rows.length, unbiased: true });
  const none = { f: null, x: null, at: null };
  return {
    ...layout,
    rows: rows.map((row, index): model.Row => ({ ...row, ...(row.c === null ? none : drawn[index]) })),
  };
});
beforeAll(async () => {
  for (const { name, rows } of tables) await model.insertRows(keyspace, name, rows);
});

const NUMBERS = [...INTEGERS, ...FLOATS];
const COLUMNS = [...NUMBERS, 'q', 'd', 't', 'at'];
const pairs = (statistics: string[], columns: string[]) =>
  fc.tuple(fc.constantFrom(...statistics), fc.constantFrom(...columns));
const simple = fc.oneof(pairs(['sum', 'avg'], NUMBERS), pairs(['countNonNull', 'min', 'max'], COLUMNS));
const any = fc.oneof(simple, pairs(['countDistinct'], COLUMNS), pairs(['stddev', 'variance'], NUMBERS));
const direction = fc.constantFrom('ASC', 'DESC');
const nested = (names: fc.Arbitrary<string[]>, last: fc.Arbitrary<unknown>) =>
  fc.tuple(names, last).map(([[outer, inner], value]) => ({ [outer!]: { [inner!]: value } }));

const number = fc.integer({ min: 0, max: 4 });
const bound = fc.oneof(fc.record({ gte: number }), fc.record({ lt: number }));
const having = fc.oneof(
  fc.record({ count: bound }),
  nested(pairs(['sum', 'avg', 'min', 'max'], NUMBERS), fc.oneof(bound, fc.record({ isNull: fc.boolean() }))),
);
const groupings = fc.uniqueArray(fc.constantFrom(...COLUMNS, 'at'), { minLength: 1, maxLength: 3 }).chain((by) => {
  const ranked = fc.oneof(pairs(['sum', 'avg'], NUMBERS), pairs(['min', 'max'], COLUMNS), pairs(['key'], by));
  const unit = fc.constantFrom('MINUTE', 'HOUR', 'DAY', 'WEEK', 'MONTH', 'YEAR');
  return fc.record({
    by: fc.constant(by),
    buckets: by.includes('at') ? fc.record({ at: unit }) : fc.constant(undefined),
    having: fc.oneof(fc.constant(undefined), having),
    orderBy: fc.array(fc.oneof(fc.record({ count: direction }), nested(ranked, direction)), { maxLength: 2 }),
    first: fc.constantFrom(undefined, undefined, 1, 4),
  });
});

const selectionOf = (figures: string[][]) => `count ${figures.map(([name, of], n) => `f${n}: ${name} { v: ${of} }`)}`;

function expected(rows: model.Row[], figures: string[][]) {
  const shown = figures.map(([name, of]) => {
    const value = figureOf(rows, name!, of!);
    if (value !== null && name === 'sum' && INTEGERS.includes(of!)) return String(value);
    if (value === null || (name !== 'stddev' && name !== 'variance')) return value;
    return expect.closeTo(value, 9 - Math.log10(value || 1));
  });
  return { count: rows.length, ...Object.fromEntries(shown.map((v, n) => [`f${n}`, { v }])) };
}

describe.each<{ service: string; preset?: PresetName; scanSplits?: number }>([
  { service: 'Cassandra' },
  { service: 'Cassandra that refuses filtering', scanSplits: 3 },
  { service: 'Cosmos DB', preset: 'cosmos', scanSplits: 2 },
  { service: 'Keyspaces', preset: 'keyspaces', scanSplits: 1 },
  { service: 'ScyllaDB', preset: 'scylla', scanSplits: 5 },
])('$service', ({ service, preset, scanSplits }) => {
  const proxy = useProxy({ preset });
  const gateway = useGateway(() => ({
    keyspace: keyspace.name,
    contactPoints: [proxy.address],
    fetchRows: preset ? 100 : 7,
    scanSplits,
  }));

  it.each(tables)('gives the aggregates and groups of a naive model on $name', async (table) => {
    const refuses = service.includes('refuses');
    if (refuses) proxy.refuseFiltering();
    const type = model.typeOf(table.name);
    const some = (figure: fc.Arbitrary<string[]>) => fc.array(figure, { minLength: 1, maxLength: 3 });
    const filters = fc.oneof(fc.constant({}), model.filtersFor(table), model.filtersFor(table));
    const property = fc.asyncProperty(
      filters,
      some(simple),
      some(any),
      groupings,
      async (filter, few, more, grouping) => {
        // Beside groups, the same figures are always computed in the gateway.
        const data = await gateway.data(
          `query ($filter: ${type}Filter, $by: [${type}Column!]!, $buckets: ${type}Buckets, $having: ${type}Having,
                $orderBy: [${type}Ranking!], $first: Int) {
          alone: ${table.name}(filter: $filter) { aggregate { ${selectionOf(few)} } }
          beside: ${table.name}(filter: $filter) {
            aggregate { ${selectionOf([...few, ...more])} }
            groups(by: $by, buckets: $buckets, having: $having, orderBy: $orderBy, first: $first) {
              key { ${grouping.by} } ${selectionOf(more)}
            }
          }
        }`,
          { filter, ...grouping },
        );
        const rows = model.matching(table.rows, filter);
        expect(data.alone.aggregate).toEqual(expected(rows, few));
        expect(data.beside).toEqual({
          aggregate: expected(rows, [...few, ...more]),
          groups: groupsOf(rows, grouping).map((group) => ({ key: group.key, ...expected(group.rows, more) })),
        });
      },
    );
    await fc.assert(property, { seed: SEED + service.length, numRuns: preset ? RUNS : 2 * RUNS, unbiased: true });

    expect(proxy.seen(/count\(\*\)/).length > 0).toBe(preset !== 'keyspaces');
    // A refusal would have been met by streaming, and so would not show in the answers.
    const refused = proxy.log.filter(({ error, text }) => REFUSALS.includes(error!) && text.includes('count('));
    expect(refused.filter(({ text }) => !(refuses && text.includes('ALLOW FILTERING')))).toEqual([]);
  });
});
