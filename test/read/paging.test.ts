import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { type Client, startGateway, useGateway } from '../support/gateway.js';
import { emptyPage } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useKeyspace('paging', [
  'CREATE TABLE $ks.events (p int, c int, v int, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.items (k int PRIMARY KEY, v int)',
  'CREATE TABLE $ks.changing (k int PRIMARY KEY, v int)',
  'CREATE TABLE $ks.twins (k blob PRIMARY KEY)',
  'CREATE TABLE $ks.wide_twins (k blob, c int, PRIMARY KEY (k, c))',
  'CREATE TABLE $ks.amounts (k decimal PRIMARY KEY)',
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: keyspace.name, contactPoints: [proxy.address] }));

const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

beforeAll(async () => {
  const insert = (statement: string, rows: unknown[][]) => Promise.all(rows.map((row) => keyspace.cql(statement, row)));
  await insert(
    'INSERT INTO $ks.events (p, c, v) VALUES (?, ?, ?)',
    range(100).map((n) => [n % 4, n >> 2, n % 7]),
  );
  await insert(
    'INSERT INTO $ks.items (k, v) VALUES (?, ?)',
    range(600).map((k) => [k, k % 50]),
  );
  await insert(
    'INSERT INTO $ks.changing (k, v) VALUES (?, ?)',
    range(60).map((k) => [k, k]),
  );
});

async function pagesOf(
  field: string,
  args: string,
  columns: string,
  between?: (nodes: any[]) => unknown,
  client: Client = gateway,
) {
  const query = `query ($after: String) {
    ${field}(${args}, after: $after) { nodes { ${columns} } pageInfo { hasNextPage endCursor } }
  }`;
  const pages: any[][] = [];
  for (let after: string | undefined; ; ) {
    const { nodes, pageInfo } = (await client.data(query, { after }))[field];
    pages.push(nodes);
    if (!pageInfo.hasNextPage) return pages;
    await between?.(nodes);
    after = pageInfo.endCursor;
  }
}

const cursorOf = async (field: string): Promise<string> =>
  (await gateway.data(`{ page: ${field} { pageInfo { endCursor } } }`)).page.pageInfo.endCursor;

describe('pages', () => {
  it('of a partition of 25 rows hold 10, 10 and 5', async () => {
    const pages = await pagesOf('events', 'filter: {p: {eq: 1}}, first: 10', 'c');
    expect(pages.map((page) => page.length)).toEqual([10, 10, 5]);
    expect(pages.flat().map(({ c }) => c)).toEqual(range(25));
  });

  it('end with the last row, not with an empty page', async () => {
    const pages = await pagesOf('events', 'filter: {p: {eq: 1}}, first: 5', 'c');
    expect(pages.map((page) => page.length)).toEqual([5, 5, 5, 5, 5]);
  });

  it('of no rows still tell whether there are any', async () => {
    const query = '{ items(first: 0) { nodes { k } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }';
    expect((await gateway.data(query)).items).toEqual({
      nodes: [],
      pageInfo: { hasNextPage: true, hasPreviousPage: false, startCursor: null, endCursor: null },
    });
  });

  it.each([
    'items(first: 10)',
    'events(first: 10)',
    'events(first: 10, filter: {p: {eq: 2}})',
    'events(first: 10, filter: {p: {eq: 2}}, orderBy: [{c: DESC}])',
  ])('read about as many rows as they hold: %s', async (field) => {
    const { extensions } = await gateway.request(`{ ${field} { nodes { v } } }`);
    expect(extensions.cost.statements).toBe(1);
    expect(extensions.cost.rowsRead).toBeLessThanOrEqual(12);
  });

  it.each(['first: 250', 'first: 250, orderBy: [{v: ASC}]', `first: 250, filter: {v: {gte: 0}}`])(
    'go on past empty pages from the database: %s',
    async (args) => {
      const rule = proxy.on((seen) => seen.kind === 'read' && !seen.afterEmptyPage, emptyPage());
      const pages = await pagesOf('items', args, 'k');
      expect(pages.map((page) => page.length)).toEqual([250, 250, 100]);
      expect(ascending(pages.flat().map(({ k }) => k))).toEqual(range(600));
      expect(rule.hits).toBeGreaterThan(2);
    },
  );

  it('give each unchanged row once, while those already seen are deleted', async () => {
    const remove = (nodes: any[]) => keyspace.cql('DELETE FROM $ks.changing WHERE k IN ?', [nodes.map(({ k }) => k)]);
    const pages = await pagesOf('changing', 'first: 7', 'k', remove);
    expect(ascending(pages.flat().map(({ k }) => k))).toEqual(range(60));
  });

  it('tell apart partitions whose keys are equal in value', async () => {
    for (const k of ['1', '1.0', '1.00']) await keyspace.cql(`INSERT INTO $ks.amounts (k) VALUES (${k})`);
    for (const args of ['', 'orderBy: [{k: DESC}]', 'filter: {k: {in: ["1.00", "1", "1.0"]}}']) {
      const pages = await pagesOf('amounts', `first: 1 ${args}`, 'k');
      expect(
        pages
          .flat()
          .map(({ k }) => k)
          .sort(),
      ).toEqual(['1', '1.0', '1.00']);
    }
  });
});

describe('partitions that share a token', () => {
  // MurmurHash3 can be run backwards: these keys were solved for one hash.
  const keys = [
    '01000000000000000000000000000000eaab3d7a5da1edb390619fa3dfc0b6c8',
    '02000000000000000000000000000000577aaa4282651ae007da333f91819b72',
    'c8000000000000000000000000000000de1fa9ba57c3551977e56ce5da661fce',
  ].map((hex) => Buffer.from(hex, 'hex'));

  it('each come once', async () => {
    for (const key of keys) {
      await keyspace.cql('INSERT INTO $ks.twins (k) VALUES (?)', [key]);
      for (const c of [1, 2]) await keyspace.cql('INSERT INTO $ks.wide_twins (k, c) VALUES (?, ?)', [key, c]);
    }
    const tokens = await keyspace.cql('SELECT token(k) AS t FROM $ks.twins');
    expect(new Set(tokens.map(({ t }) => String(t))).size).toBe(1);

    const names = keys.map((key) => key.toString('base64')).sort();
    expect(
      (await pagesOf('twins', 'first: 1', 'k'))
        .flat()
        .map(({ k }) => k)
        .sort(),
    ).toEqual(names);
    const rows = (await pagesOf('wideTwins', 'first: 1', 'k c')).flat().map(({ k, c }) => `${k} ${c}`);
    expect(rows.sort()).toEqual(names.flatMap((name) => [`${name} 1`, `${name} 2`]));
  });
});

describe('a cursor', () => {
  it('of any edge resumes after that row, on another gateway too', async () => {
    const { edges } = (await gateway.data('{ events(first: 40) { edges { cursor node { p c } } } }')).events;
    const other = await startGateway({ keyspace: keyspace.name });
    const query =
      'query ($after: String) { events(first: 3, after: $after) { nodes { p c } pageInfo { hasPreviousPage } } }';
    for (const index of [0, 23, 24, 30]) {
      const nodes = edges.slice(index + 1, index + 4).map(({ node }: any) => node);
      const { events } = await other.data(query, { after: edges[index].cursor });
      expect(events).toEqual({ nodes, pageInfo: { hasPreviousPage: true } });
    }
    await other.close();
  });

  it.each([
    ['another table', 'items', 'changing(after: $after)'],
    ['another column', 'events(orderBy: [{v: ASC}])', 'events(orderBy: [{c: ASC}], after: $after)'],
    ['the other direction', 'items(orderBy: [{v: ASC}])', 'items(orderBy: [{v: DESC}], after: $after)'],
    ['no order', 'items', 'items(orderBy: [{k: ASC}], after: $after)'],
  ])('from %s is refused', async (_, from, to) => {
    const error = await gateway.error(`query ($after: String) { ${to} { nodes { v } } }`, {
      after: await cursorOf(from),
    });
    expect(error).toMatchObject({ code: 'BAD_CURSOR', hint: expect.stringContaining('orderBy') });
  });

  it('that is damaged is refused before the database is asked', async () => {
    const bytes = Buffer.from(await cursorOf('events'), 'base64url');
    const position = fc.nat(bytes.length - 1);
    const flipped = fc
      .tuple(position, fc.integer({ min: 1, max: 255 }))
      .map(([at, mask]) => bytes.map((byte, index) => (index === at ? byte ^ mask : byte)));
    const damaged = fc.oneof(
      flipped,
      position.map((at) => bytes.subarray(0, at)),
      fc.uint8Array(),
    );
    const cursors = fc.oneof(
      damaged.map((one) => Buffer.from(one).toString('base64url')),
      fc.string({ unit: 'binary' }),
    );
    proxy.reset();
    for (const after of fc.sample(cursors, { seed: 4, numRuns: 150 })) {
      const error = await gateway.error('query ($after: String) { events(after: $after) { nodes { v } } }', { after });
      expect(error.code).toBe('BAD_CURSOR');
    }
    expect(proxy.seen()).toEqual([]);
  });
});

it.each([
  ['first: -1', 'BAD_USER_INPUT', 'negative'],
  ['first: 10001', 'LIMIT_EXCEEDED', 'at most 10000'],
  ['orderBy: [{k: ASC, v: ASC}]', 'BAD_USER_INPUT', 'exactly one column'],
  ['filter: {v: {eq: null}}', 'BAD_USER_INPUT', 'filter.v.eq is null'],
  ['maxAge: -1', 'BAD_USER_INPUT', 'negative'],
])('refuses %s', async (args, code, words) => {
  expect(await gateway.error(`{ items(${args}) { nodes { k } } }`)).toMatchObject({
    code,
    message: expect.stringContaining(words),
  });
});
