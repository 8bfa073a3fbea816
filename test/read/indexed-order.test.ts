// Orders that meet an index: one on a column of the key, and one that searches vectors.
import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { forRelease, has, onlyWith } from '../support/release.js';

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

const keyspace = useKeyspace('indexed_order', [
  'CREATE TABLE $ks.sai (k int, c int, v int, PRIMARY KEY (k, c))',
  forRelease("CREATE INDEX ON $ks.sai (c) USING 'sai'"),
  'CREATE TABLE $ks.legacy (k int, c int, v int, PRIMARY KEY (k, c))',
  'CREATE INDEX ON $ks.legacy (c)',
  ...['sai', 'legacy'].flatMap((table) => upTo(5).map((c) => `INSERT INTO $ks.${table} (k, c, v) VALUES (1, ${c}, 7)`)),
  ...onlyWith(
    'vectors',
    'CREATE TABLE $ks.points (k int PRIMARY KEY, e vector<float, 2>)',
    "CREATE INDEX ON $ks.points (e) USING 'sai'",
    ...upTo(12).map((n) => `INSERT INTO $ks.points (k, e) VALUES (${13 - n}, [1, 0])`),
    'INSERT INTO $ks.points (k, e) VALUES (0, [0, 1])',
    'INSERT INTO $ks.points (k) VALUES (99)',
    'CREATE TABLE $ks.shared (j int, k int, c int, s int STATIC, e vector<float, 2>, PRIMARY KEY ((j, k), c))',
    "CREATE INDEX ON $ks.shared (e) USING 'sai'",
    "CREATE INDEX ON $ks.shared (s) USING 'sai'",
    "CREATE INDEX ON $ks.shared (k) USING 'sai'",
    ...upTo(3).map((c) => `INSERT INTO $ks.shared (j, k, c, s, e) VALUES (1, 1, ${c}, 1, [1, 0])`),
  ),
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

async function paged(table: string, args: string, column: string, backward = false): Promise<number[]> {
  const values: number[] = [];
  for (let from = ''; ; ) {
    const { nodes, pageInfo } = (
      await gateway.data(`{ it: ${table}(${args} ${from}) {
        nodes { n: ${column} } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`)
    ).it;
    values[backward ? 'unshift' : 'push'](...nodes.map(({ n }: any) => n));
    if (!pageInfo[backward ? 'hasPreviousPage' : 'hasNextPage']) return values;
    from = backward ? `before: "${pageInfo.startCursor}"` : `after: "${pageInfo.endCursor}"`;
  }
}

describe.each(['sai', 'legacy'])('a partition whose clustering column has an index: %s', (table) => {
  it.each(['', 'c: {gt: 0}', 'c: {in: [1, 2, 3, 4, 5]}'])('is filtered and read in reverse with {%s}', async (test) => {
    const filter = `filter: {k: {eq: 1}, v: {eq: 7}, ${test}}`;
    expect(await paged(table, `${filter}, orderBy: [{c: DESC}], first: 2`, 'c')).toEqual([5, 4, 3, 2, 1]);
    expect(await paged(table, `${filter}, last: 2`, 'c', true)).toEqual([1, 2, 3, 4, 5]);
  });
});

if (has('vectors'))
  describe('rows with the same vector', () => {
    it.each([1, 3, 12])('each come once in pages of %i', async (size) => {
      expect(await paged('points', `nearest: {e: [1, 0]}, first: ${size}`, 'k')).toEqual([...upTo(12), 0]);
    });

    it.each(['filter: {s: {eq: 1}}', 'filter: {k: {eq: 1}}', 'consistency: SERIAL'])(
      'are found where the index cannot: %s',
      async (args) => {
        expect(await paged('shared', `nearest: {e: [1, 0]}, first: 2, ${args}`, 'c')).toEqual([1, 2, 3]);
      },
    );

    it('are paged from the far end too', async () => {
      expect(await paged('points', 'nearest: {e: [1, 0]}, last: 3', 'k', true)).toEqual([...upTo(12), 0]);
    });
  });
else
  it('has no nearest without vectors', async () => {
    const { message } = await gateway.error('{ sai(nearest: {v: [1]}) { totalCount } }');
    expect(message).toContain('Unknown argument "nearest"');
  });
