import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import * as model from '../read/naive-model.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const SEED = 8;
const layout = {
  name: 'everyone',
  ...{ partitionKey: ['p', 'q'], clusteringKey: ['c', 'd'], statics: ['s'], order: 'c DESC, d ASC' },
  indexes: ["(t) USING 'sai' WITH OPTIONS = {'case_sensitive': 'false'}"],
};
// A rule on each kind of column. The index on `t` finds "A" as well as "a".
const RULES = Object.entries({ q: 'a', c: 1, s: 2, n: 0, t: 'a' });

const keyspace = useKeyspace('own_rows', [
  ...model.createStatements(layout),
  ...RULES.flatMap(([column]) => model.createStatements({ ...layout, name: `only${column}`, indexes: [] })),
]);
const gateway = useGateway(() => {
  const roleFor = (column: string) => ({
    tables: { [`${keyspace.name}.everyone`]: { allow: ['read'], rows: { [column]: { claim: 'mine' } } } },
  });
  const apiKeys = RULES.map(([column, mine]) => ({ key: `key-of-${column}`, role: column, claims: { mine } }));
  const roles = Object.fromEntries(RULES.map(([column]) => [column, roleFor(column)]));
  const auth = {
    apiKeys: [...apiKeys, { key: 'key-of-all', role: 'all' }],
    roles: { ...roles, all: { tables: { '*': { allow: ['read'] } } } },
  };
  return { keyspace: keyspace.name, auth };
});

beforeAll(async () => {
  const rows = model.rowsFor(layout, SEED);
  await model.insertRows(keyspace, 'everyone', rows);
  for (const [column, mine] of RULES) {
    await model.insertRows(
      keyspace,
      `only${column}`,
      rows.filter((row) => row[column] === mine),
    );
  }
});

it.each(RULES)("under a rule on %s, answers equal those of a table with only the caller's rows", async (column) => {
  async function answers(key: string, table: string, filter: object, orderBy: object[]) {
    const client = gateway.as(key);
    const rows = (await model.pagesOf(client, table, { filter, orderBy, first: 6 })).flatMap((page) => page.nodes);
    const { summary } = await client.data(
      `query ($filter: ${model.typeOf(table)}Filter) { summary: ${table}(filter: $filter) {
        totalCount aggregate { sum { n } min { t } countDistinct { d } } groups(by: [q]) { key { q } count avg { c } }
      } }`,
      { filter },
    );
    return { rows: orderBy.length > 0 ? rows : model.inOrder(layout, rows), summary };
  }

  let rowsSeen = 0;
  const property = fc.asyncProperty(model.filtersFor(layout), model.orders, async (filter, orderBy) => {
    const restricted = await answers(`key-of-${column}`, 'everyone', filter, orderBy);
    expect(restricted).toEqual(await answers('key-of-all', `only${column}`, filter, orderBy));
    rowsSeen += restricted.rows.length;
  });
  await fc.assert(property, { seed: SEED, numRuns: 20, unbiased: true });
  expect(rowsSeen).toBeGreaterThan(10);
});
