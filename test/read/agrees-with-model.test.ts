import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { CqlProxy } from '../support/proxy.js';
import * as model from './naive-model.js';

const SEED = Number(process.env.CQLGATE_TEST_SEED ?? 20261221);
const RUNS = Number(process.env.CQLGATE_TEST_RUNS ?? 40);

const compound = { partitionKey: ['p', 'q'], clusteringKey: ['c', 'd'], statics: ['s'], order: 'c DESC, d ASC' };
const sai = (target: string) => `(${target}) USING 'sai'`;
const LAYOUTS: model.Layout[] = [
  { name: 'compound', ...compound },
  { name: 'narrow', partitionKey: ['p', 'q', 'c'], clusteringKey: [] },
  { name: 'wide', partitionKey: ['p'], clusteringKey: ['c', 'd', 'q'], order: 'c ASC, d DESC, q ASC' },
  {
    name: 'attached',
    ...compound,
    indexes: [
      ...['n', 's', 'c', 'q', 'tags', 'KEYS(m)', 'ENTRIES(m)'].map(sai),
      `${sai('t')} WITH OPTIONS = {'case_sensitive': 'false'}`,
    ],
  },
  { name: 'legacy', ...compound, indexes: ['(t)', '(s)', '(d)', '(q)', '(tags)', '(VALUES(m))', sai('n')] },
];

const keyspace = useKeyspace('model', LAYOUTS.flatMap(model.createStatements));
const tables = LAYOUTS.map((layout) => ({ ...layout, rows: model.rowsFor(layout, SEED) }));
beforeAll(async () => {
  for (const { name, rows } of tables) await model.insertRows(keyspace, name, rows);
});

describe.each(['allowed', 'refused'])('with filtering %s', (filtering) => {
  const proxy = new CqlProxy(cassandraAddress(), {});
  beforeAll(async () => {
    await proxy.comeBack();
    if (filtering === 'refused') proxy.refuseFiltering();
  });
  afterAll(() => proxy.close());
  const gateway = useGateway(() => ({ keyspace: keyspace.name, contactPoints: [proxy.address], fetchRows: 17 }));

  it.each(tables)('$name gives the rows, counts and groups of a naive model', async (table) => {
    const paths = new Set<string>();
    const sizes = fc.constantFrom(1, 2, 3, 5, 100);
    const grouped = fc.constantFrom(...model.SCALARS);
    const property = fc.asyncProperty(
      model.filtersFor(table),
      model.orders,
      sizes,
      grouped,
      async (filter, orderBy, size, by) => {
        const expected = model.inOrder(table, model.matching(table.rows, filter), orderBy);
        const first = Math.max(size, Math.ceil(expected.length / 5));
        const pages = await model.pagesOf(gateway, table.name, { filter, orderBy, first });
        paths.add(pages[0].plan.access);

        const rows = pages.flatMap((page) => page.nodes);
        expect(orderBy.length > 0 ? rows : model.inOrder(table, rows)).toEqual(expected);
        expect(pages).toHaveLength(Math.max(1, Math.ceil(expected.length / first)));
        expect(pages.slice(0, -1).filter((page) => page.nodes.length !== first)).toEqual([]);

        const { counted, split } = await gateway.data(
          `query ($filter: ${model.typeOf(table.name)}Filter) {
          counted: ${table.name}(filter: $filter) { totalCount }
          split: ${table.name}(filter: $filter) { groups(by: [${by}]) { key { ${by} } count } }
        }`,
          { filter },
        );
        const keys = new Set(model.inOrder(table, expected, [{ [by]: 'ASC' }]).map((row) => row[by]));
        const countOf = (key: unknown) => expected.filter((row) => row[by] === key).length;
        expect(counted.totalCount).toBe(expected.length);
        expect(split.groups).toEqual([...keys].map((key) => ({ key: { [by]: key }, count: countOf(key) })));
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS, unbiased: true });
    expect([...paths]).toEqual(
      expect.arrayContaining(['SCAN', 'KEY', ...(table.indexes ? ['PARTITION', 'INDEX'] : [])]),
    );
  });

  it.each(tables.filter((table) => table.statics))(
    '$name finds each value, also in partitions without rows',
    async (table) => {
      for (const column of model.SCALARS) {
        for (const value of new Set(table.rows.flatMap((row) => row[column] ?? []))) {
          for (const filter of [{ [column]: { eq: value } }, { [column]: { lte: value }, s: { gt: -1 } }]) {
            const pages = await model.pagesOf(gateway, table.name, { filter, first: 20 });
            const rows = model.inOrder(
              table,
              pages.flatMap((page) => page.nodes),
            );
            expect(rows, JSON.stringify(filter)).toEqual(model.inOrder(table, model.matching(table.rows, filter)));
          }
        }
      }
    },
  );

  it('sent ALLOW FILTERING only while it was allowed', () => {
    const answered = proxy.seen(/ALLOW FILTERING/).filter((seen) => !seen.error);
    expect(answered.length > 0).toBe(filtering === 'allowed');
  });
});
