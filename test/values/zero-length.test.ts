// What Thrift left behind: values of no bytes, and rows with only a part of their clustering key. Both read as null.
import { describe, expect, it } from 'vitest';
import { CLEAN, copy, countOf, useCopyKeyspace } from '../copy/support.js';
import { useGateway } from '../support/gateway.js';

const keyspace = useCopyKeyspace('zero', [
  'CREATE TABLE $ks.blank (k int, c timestamp, v int, PRIMARY KEY (k, c))',
  'CREATE TABLE $ks.partial (k int, b int, c int, v int, PRIMARY KEY (k, b, c)) WITH COMPACT STORAGE',
  'CREATE TABLE $ks.halved (k int, c int, v int, PRIMARY KEY ((k, c)))',
  ...[1, 2].flatMap((k) => [
    `INSERT INTO $ks.blank (k, c, v) VALUES (${k}, blobAsTimestamp(0x), ${k}0)`,
    `INSERT INTO $ks.partial (k, b, v) VALUES (${k}, 1, ${k}0)`,
    `INSERT INTO $ks.halved (k, c, v) VALUES (${k}, blobAsInt(0x), ${k}0)`,
    ...[1, 2].flatMap((c) => [
      `INSERT INTO $ks.blank (k, c, v) VALUES (${k}, ${c}, ${k}${c})`,
      `INSERT INTO $ks.partial (k, b, c, v) VALUES (${k}, 1, ${c}, ${k}${c})`,
      `INSERT INTO $ks.halved (k, c, v) VALUES (${k}, ${c}, ${k}${c})`,
    ]),
  ]),
  'CREATE TABLE $ks.cells (k int PRIMARY KEY, n int, m map<int, int>, l frozen<list<int>>, t frozen<tuple<int, int>>)',
  'INSERT INTO $ks.cells (k, n, m, l, t) VALUES (1, blobAsInt(0x), {1: blobAsInt(0x)}, [blobAsInt(0x)], (blobAsInt(0x), 2))',
  'INSERT INTO $ks.cells (k, n, m, l, t) VALUES (2, 4, {1: 1}, [1], (1, 2))',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

const read = async (field: string) => (await gateway.data(`{ it: ${field} }`)).it;

describe.each([
  ['a clustering key of no bytes', 'blank', 'Blank'],
  ['a part of a clustering key', 'partial', 'Partial'],
  ['a part of a partition key of no bytes', 'halved', 'Halved'],
])('a row with %s', (_, table, type) => {
  async function paged(args: string): Promise<number[]> {
    const values: number[] = [];
    for (let after = ''; ; ) {
      const { nodes, pageInfo } = await read(
        `${table}(first: 1 ${args} ${after}) { nodes { v } pageInfo { hasNextPage endCursor } }`,
      );
      values.push(nodes[0].v);
      if (!pageInfo.hasNextPage) return values;
      after = `after: "${pageInfo.endCursor}"`;
    }
  }

  it('is null there to filters, counts and groups', async () => {
    const count = async (filter: string) => (await read(`${table}(filter: ${filter}) { totalCount }`)).totalCount;
    expect(await count('{c: {isNull: true}}')).toBe(2);
    expect(await count('{k: {eq: 1}, c: {isNull: false}}')).toBe(2);
    expect(await count('{k: {eq: 1}, c: {lt: 2}}')).toBe(1);
    expect(await count('{c: {ne: 2}}')).toBe(2);
    const { aggregate, groups } = await read(
      `${table} { aggregate { countNonNull { c } } groups(by: [c], orderBy: [{key: {c: ASC}}]) { key { c } count } }`,
    );
    expect(aggregate.countNonNull.c).toBe(4);
    expect(groups.slice(2)).toEqual([{ key: { c: null }, count: 2 }]);
  });

  it('is paged past', async () => {
    expect((await paged('')).sort()).toEqual([10, 11, 12, 20, 21, 22]);
    expect((await paged('filter: {k: {eq: 1}}')).sort()).toEqual([10, 11, 12]);
    expect(await paged('filter: {k: {eq: 1}}, orderBy: [{c: ASC}]')).toEqual([11, 12, 10]);
    expect(await paged('orderBy: [{c: DESC}]')).toEqual([12, 22, 11, 21, 10, 20]);
  });

  it('names the column that it cannot show', async () => {
    const error = await gateway.error(`{ ${table} { nodes { c v } } }`);
    expect(error).toMatchObject({ code: 'UNSUPPORTED', column: 'c', hint: expect.stringContaining('isNull') });
  });

  it('is copied', async () => {
    const job = await copy(gateway, `copy${type}(to: {table: "${table}_copy", create: {}}, verify: true)`);
    expect(job).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 6, rowsSkipped: 0, verification: CLEAN });
    expect(await countOf(keyspace, `${table}_copy`)).toBe(6);
  });

  it('is deleted, and its neighbours are not', async () => {
    for (const filter of ['{v: {eq: 10}}', '{c: {isNull: true}}'])
      expect(await gateway.data(`mutation { it: delete${type}(filter: ${filter}) { matched } }`)).toEqual({
        it: { matched: 1 },
      });
    expect((await keyspace.cql(`SELECT v FROM $ks.${table}`)).map(({ v }) => v).sort()).toEqual([11, 12, 21, 22]);
  });
});

describe('a cell', () => {
  it('of no bytes is null, as is such a field', async () => {
    expect(await read('cellsByKey(k: 1) { n t { item0 item1 } }')).toEqual({ n: null, t: { item0: null, item1: 2 } });
    const { aggregate } = await read('cells { aggregate { countNonNull { n } min { n } avg { n } } }');
    expect(aggregate).toEqual({ countNonNull: { n: 1 }, min: { n: 4 }, avg: { n: 4 } });
  });

  it.each([
    ['m', 'm { key value }'],
    ['l', 'l'],
  ])('with an element of no bytes fails alone, and names its column: %s', async (column, selection) => {
    const { data, errors } = await gateway.request(`{ cells(orderBy: [{k: ASC}]) { nodes { k ${selection} } } }`);
    expect(errors.map(({ extensions }: any) => extensions)).toMatchObject([{ code: 'UNSUPPORTED', column }]);
    expect(data.cells.nodes).toEqual([
      { k: 1, [column]: null },
      { k: 2, [column]: [expect.anything()] },
    ]);
  });

  it('with an element of no bytes is still filtered and grouped', async () => {
    const { totalCount, groups } = await read(
      'cells(filter: {m: {containsKey: 1}}) { totalCount groups(by: [m]) { count } }',
    );
    expect([totalCount, groups]).toEqual([2, [{ count: 1 }, { count: 1 }]]);
    const error = await gateway.error('{ cells { groups(by: [m]) { key { m { value } } } } }');
    expect(error).toMatchObject({ code: 'UNSUPPORTED', column: 'm' });
  });
});
