// Tables, rows and questions are all drawn from one seed, and every answer is compared with a naive model's.
// For more: CQLGATE_TEST_SEED=7 CQLGATE_TEST_TABLES=12 CQLGATE_TEST_RUNS=40 npx vitest run test/drawn
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { CLEAN, finished, useCopyKeyspace } from '../copy/support.js';
import { until } from '../jobs/support.js';
import { useGateway } from '../support/gateway.js';
import { compareRows, EVERY_ROW, type Filter, filtersFor, identityIn, type Order, ordersFor } from './questions.js';
import { createStatement, drawTable, indexStatements, load, ofKind, ownerOf, type Row, type Table } from './tables.js';

const SEED = Number(process.env.CQLGATE_TEST_SEED ?? 20261224);
const RUNS = Number(process.env.CQLGATE_TEST_RUNS ?? 12);
const TABLES = Number(process.env.CQLGATE_TEST_TABLES ?? 5);

const keyspace = useCopyKeyspace('drawn');
const tables = Array.from({ length: TABLES }, (_, number) => drawTable(number, SEED));
beforeAll(() => load(keyspace, tables));
const gateway = useGateway(() => ({ keyspace: keyspace.name, fetchRows: 11 }));
const ANN = 'ann'.padEnd(32, '-');
const ruledGateway = useGateway(() => {
  const grant = { allow: ['read', 'delete'], rows: { owner: { claim: 'sub' } } };
  const grants = tables.filter(({ ruled }) => ruled).map(({ name }) => [`${keyspace.name}.${name}`, grant]);
  const apiKeys = [{ key: ANN, role: 'user', claims: { sub: 'ann' } }];
  const auth = { apiKeys, roles: { user: { tables: Object.fromEntries(grants) } } };
  return { keyspace: keyspace.name, jobsKeyspace: `${keyspace.name}_unused`, fetchRows: 11, auth };
});

const idOf = ({ id, pid }: Partial<Row>) => `${id ?? ''}/${pid ?? ''}`;
const literal = (json: unknown) => JSON.stringify(json).replace(/"(\w+)":/g, '$1:');
const idsOf = (rows: Partial<Row>[]) => rows.map(idOf).sort();

describe.each(tables)('the drawn table $name', (table: Table) => {
  const type = table.name.toUpperCase();
  const ids = ofKind(table, 'static').length > 0 ? ['id', 'pid'] : ['id'];
  const matching = ({ truth }: Filter, rows = table.rows) => rows.filter((row) => truth(row) === true);
  const stored = (name: string) => keyspace.cql(`SELECT ${ids} FROM $ks.${name}`);

  /** Runs a check on drawn inputs. A failure tells the schema and the GraphQL arguments. */
  async function forAll<T extends { filter: Filter; order?: Order }>(
    inputs: fc.Arbitrary<T>,
    numRuns: number,
    check: (input: T) => Promise<void>,
  ) {
    for (const input of fc.sample(inputs, { seed: SEED, numRuns, unbiased: true })) {
      await check(input).catch((error) => {
        const question = JSON.stringify({
          ...input,
          filter: input.filter.input,
          order: input.order?.map(([{ name }, down]) => [name, down]),
        });
        error.message = [error.message, createStatement(table), ...indexStatements(table), question].join('\n');
        throw error;
      });
    }
  }

  async function page(variables: object) {
    const query = `query ($filter: ${type}Filter, $orderBy: [${type}OrderBy!], $first: Int, $after: String, $last: Int, $before: String) {
      page: ${table.name}(filter: $filter, orderBy: $orderBy, first: $first, after: $after, last: $last, before: $before) {
        edges { cursor node { ${ids} } } pageInfo { hasNextPage hasPreviousPage }
      }
    }`;
    return (await gateway.data(query, variables)).page;
  }

  it('is paged in both directions as the model says', () => {
    const filters = fc.oneof({ arbitrary: filtersFor(table), weight: 5 }, fc.constant(EVERY_ROW));
    const inputs = fc.record({ filter: filters, order: ordersFor(table), least: fc.constantFrom(1, 2, 3) });
    return forAll(inputs, RUNS, async ({ filter, order, least }) => {
      const expected = matching(filter);
      const size = Math.max(least, Math.ceil(expected.length / 6));
      const args = {
        filter: filter.input,
        orderBy: order.map(([{ name }, down]) => ({ [name]: down ? 'DESC' : 'ASC' })),
      };
      const [forward, backward]: [any[], any[]] = [[], []];
      for (let left = expected.length; left > 0 || left === expected.length; left -= size) {
        const [next, previous] = await Promise.all([
          page({ ...args, first: size, after: forward.at(-1)?.cursor }),
          page({ ...args, last: size, before: backward[0]?.cursor }),
        ]);
        forward.push(...next.edges);
        backward.unshift(...previous.edges);
        expect([next.pageInfo.hasNextPage, previous.pageInfo.hasPreviousPage]).toEqual([left > size, left > size]);
      }
      expect(idsOf(forward.map(({ node }) => node))).toEqual(idsOf(expected));
      expect(backward).toEqual(forward);

      const rows = forward.map(({ node }) => expected.find((row) => idOf(row) === idOf(node))!);
      const total: Order = [...order, ...ofKind(table, 'partition', 'clustering').map((one): Order[0] => [one, false])];
      if (order.length > 0) expect(rows.map(idOf)).toEqual(rows.toSorted((a, b) => compareRows(total, a, b)).map(idOf));

      if (forward.length < 4) return;
      const between = { ...args, after: forward[0].cursor, before: forward[3].cursor };
      for (const count of [{ first: 5 }, { last: 5 }])
        expect((await page({ ...between, ...count })).edges).toEqual(forward.slice(1, 3));
    });
  });

  if (table.searched)
    it('gives each row once when it is searched', () =>
      forAll(
        fc.record({ filter: filtersFor(table), first: fc.constantFrom(3, 7) }),
        RUNS,
        async ({ filter, first }) => {
          const query = `query ($filter: ${type}Filter, $after: String) {
          page: ${table.name}(filter: $filter, nearest: {e: [1, 0]}, first: ${first}, after: $after) {
            nodes { id } pageInfo { hasNextPage endCursor }
          }
        }`;
          const found: Row[] = [];
          for (let after: string | undefined, more = true; more; ) {
            const { page } = await gateway.data(query, { filter: filter.input, after });
            found.push(...page.nodes);
            ({ hasNextPage: more, endCursor: after } = page.pageInfo);
          }
          expect(found.map(({ id }) => id).sort()).toEqual(
            matching(filter)
              .flatMap(({ id }) => id ?? [])
              .sort(),
          );
        },
      ));

  it('is counted and grouped as the model says', () => {
    const by = fc.constantFrom(
      ...table.columns.filter(({ type }) => !type.never?.includes('order')).map(({ name }) => name),
    );
    return forAll(fc.record({ filter: filtersFor(table), by }), RUNS, async ({ filter, by }) => {
      const column = table.columns.find(({ name }) => name === by)!;
      const isScalar = typeof column.type.values[0]!.json !== 'object';
      const { counted, distinct, split } = await gateway.data(
        `query ($filter: ${type}Filter) {
          counted: ${table.name}(filter: $filter) { totalCount aggregate { countNonNull { ${by} } ${isScalar ? `min { ${by} } max { ${by} }` : ''} } }
          distinct: ${table.name}(filter: $filter) { aggregate { countDistinct { ${by} } } }
          split: ${table.name}(filter: $filter) { groups(by: [${by}]) { count } }
        }`,
        { filter: filter.input },
      );
      const values = matching(filter).map(({ cells }) => cells[by]!.value);
      const keys = values.map((value) => value && identityIn(column, value));
      const sizes = [...new Set(keys)].map((key) => keys.filter((other) => other === key).length);
      const ranks = values.flatMap((value) => value?.rank ?? []).sort((a, b) => a - b);
      expect([counted.totalCount, counted.aggregate.countNonNull[by]]).toEqual([values.length, ranks.length]);
      expect(distinct.aggregate.countDistinct[by]).toBe(new Set(keys.filter((key) => key !== undefined)).size);
      const rankOf = (shown: unknown) =>
        column.type.values.find(({ json }) => String(json) === (Object.is(shown, -0) ? '-0' : String(shown)))?.rank;
      if (isScalar)
        expect([counted.aggregate.min[by], counted.aggregate.max[by]].map(rankOf)).toEqual([ranks[0], ranks.at(-1)]);
      expect(split.groups.map(({ count }: any) => count).sort()).toEqual(sizes.sort());
    });
  });

  it('finds a row under each key that it shows, and writes to that row', async () => {
    const key = ofKind(table, 'partition', 'clustering');
    const named = table.rows.filter(({ cells }) => key.every(({ name }) => cells[name]!.value)).slice(0, 12);
    for (const row of named) {
      const args = key.map(({ name }) => `${name}: ${literal(row.cells[name]!.value!.json)}`);
      const { found } = await gateway.data(`{ found: ${table.name}ByKey(${args}) { id } }`);
      const isAlike = ({ cells }: Row) =>
        key.every(
          (one) =>
            cells[one.name]!.value &&
            identityIn(one, cells[one.name]!.value!) === identityIn(one, row.cells[one.name]!.value!),
        );
      expect(
        table.rows.filter(isAlike).map(({ id }) => id),
        String(args),
      ).toContain(found?.id);
      await gateway.data(`mutation { upsert${type}(rows: [{${args}, id: ${found.id}}]) { written } }`);
    }
    expect(idsOf(await stored(table.name))).toEqual(idsOf(table.rows));
  });

  it('is copied as the model says', () => {
    const wide = filtersFor(table).filter((filter) => matching(filter).length > table.rows.length / 3);
    return forAll(fc.record({ filter: wide }), 1, async ({ filter }) => {
      const field = `copy${type}(filter: $filter, to: {table: "${table.name}_copy", create: {}}, verify: true)`;
      const { job } = await gateway.data(`mutation ($filter: ${type}Filter) { job: ${field} { id } }`, {
        filter: filter.input,
      });
      expect(await finished(gateway, job.id)).toMatchObject({
        state: 'SUCCEEDED',
        rowsSkipped: 0,
        verification: CLEAN,
      });
      expect(idsOf(await stored(`${table.name}_copy`))).toEqual(idsOf(matching(filter)));
    });
  });

  it('loses to deletes and purges the rows that the model says', async () => {
    // Whether a partition's static cells outlive its rows is left to the tests of deletes.
    const isRow = ({ id }: Row) => id !== null;
    let left = table.rows.filter(isRow);
    const narrow = filtersFor(table).filter((filter) => matching(filter).length < table.rows.length / 3);
    const way = fc.constantFrom('delete', 'delete', table.ruled ? 'delete' : 'purge');
    await forAll(fc.record({ filter: narrow, way }), Math.ceil(RUNS / 2), async ({ filter, way }) => {
      const field = `${way}${type}(filter: $filter) { ${way === 'purge' ? 'id' : 'matched'} }`;
      const client = table.ruled ? ruledGateway.as(ANN) : gateway;
      const { done } = await client.data(`mutation ($filter: ${type}Filter) { done: ${field} }`, {
        filter: filter.input,
      });
      const count = way === 'purge' ? (await until(gateway, done.id)).rowsDeleted : done.matched;
      const doomed = matching(filter, left).filter(({ id }) => !table.ruled || ownerOf(id!) === 'ann');
      left = left.filter((row) => !doomed.includes(row));
      if (table.ruled || !ids.includes('pid')) expect(count).toBe(doomed.length);
      expect(idsOf((await stored(table.name)).filter(isRow))).toEqual(idsOf(left));
    });
  });
});
