import { setTimeout } from 'node:timers/promises';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway } from '../support/gateway.js';
import { afterApplying, cut, drop, emptyPage, hold, invalid, readTimeout, unauthorized } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const ROWS = 10_000;

const keyspace = useKeyspace('agg_bounds', [
  'CREATE TABLE $ks.items (p int, c int, n int, f float, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.notes (k int PRIMARY KEY, owner text)',
  "INSERT INTO $ks.notes (k, owner) VALUES (1, 'a')",
]);
const proxy = useProxy();

beforeAll(async () => {
  const insert = 'INSERT INTO $ks.items (p, c, n, f) VALUES (?, ?, ?, ?);';
  const batch = `BEGIN UNLOGGED BATCH ${insert.repeat(100)} APPLY BATCH`;
  const rowsOf = (p: number) => Array.from({ length: 100 }, (_, c) => [p, c, 100 * p + c, (p + c) / 4]);
  await Promise.all(Array.from({ length: ROWS / 100 }, (_, p) => keyspace.cql(batch, rowsOf(p).flat())));
});

async function gatewayWith(settings: object = {}) {
  const gateway = await startGateway({ keyspace: keyspace.name, contactPoints: [proxy.address], ...settings });
  onTestFinished(() => gateway.close());
  return gateway;
}

const IN_DATABASE = '{ items { totalCount aggregate { sum { n } } } }';
const IN_GATEWAY = '{ items(filter: { n: { ne: -1 } }) { totalCount aggregate { sum { n } } } }';
const TOTALS = { items: { totalCount: ROWS, aggregate: { sum: { n: '49995000' } } } };
const AGGREGATES = /count\(\*\)/;

describe('every row counts once', () => {
  it.each([
    [1, 5000],
    [7, 333],
    [256, 70],
  ])('with %i splits and pages of %i, one of them sent again', async (scanSplits, fetchRows) => {
    const gateway = await gatewayWith({ scanSplits, fetchRows });
    for (const query of [IN_DATABASE, IN_GATEWAY]) {
      const lost = proxy.on('read', afterApplying(cut()), { times: 1, skip: query === IN_GATEWAY ? 1 : 0 });
      expect(await gateway.data(query)).toEqual(TOTALS);
      expect(lost.hits).toBe(1);
    }
  });

  it.each([IN_DATABASE, IN_GATEWAY])('when a range times out and is split: %s', async (query) => {
    const gateway = await gatewayWith({ scanSplits: 2 });
    proxy.on('read', afterApplying(readTimeout()), { times: 1 });
    const { data, extensions } = await gateway.request(query);
    expect(data).toEqual(TOTALS);
    expect(extensions.cost.retries).toBe(1);
    expect(
      new Set(proxy.seen('read').map(({ values }) => Buffer.concat(values as Buffer[]).toString('hex'))).size,
    ).toBe(6);
  });

  it('when the page after an empty one times out', async () => {
    const gateway = await gatewayWith({ scanSplits: 1 });
    proxy.on('read', readTimeout(), { times: 1, skip: 1 });
    proxy.on('read', emptyPage());
    expect(await gateway.data(IN_DATABASE)).toEqual(TOTALS);
  });

  it('when aggregates time out however small the range, by paging instead', async () => {
    const gateway = await gatewayWith({ scanSplits: 1 });
    const slow = proxy.on(AGGREGATES, readTimeout());
    expect(await gateway.data(IN_DATABASE)).toEqual(TOTALS);
    expect(slow.hits).toBe(1 + 4 + 16);
    expect(await gateway.data('{ items(filter: { p: { eq: 1 } }) { totalCount } }')).toEqual({
      items: { totalCount: 100 },
    });
  });

  it('when the database refuses an aggregate part-way', async () => {
    const gateway = await gatewayWith({ scanSplits: 20, maxScanRows: ROWS });
    const refusals = proxy.on(AGGREGATES, invalid(), { skip: 5 });
    expect(await gateway.data(IN_DATABASE)).toEqual(TOTALS);
    expect(refusals.hits).toBeLessThanOrEqual(4);
  });

  it('when one range has a sum that may have been rounded, and is read again', async () => {
    const gateway = await gatewayWith({ scanSplits: 20, maxScanRows: ROWS });
    const { items } = await gateway.data('{ items { totalCount aggregate { sum { f } } plan { statements } } }');
    expect(items).toMatchObject({ totalCount: ROWS, aggregate: { sum: { f: 247_500 } } });
    expect([...new Set(proxy.seen('read').map(({ text }) => text.replace('>=', '>')))]).toEqual(items.plan.statements);
  });
});

describe('limits', () => {
  it.each([IN_DATABASE, IN_GATEWAY])('count every row examined: %s', async (query) => {
    const { data, errors } = await (await gatewayWith({ maxScanRows: ROWS - 1 })).request(query);
    expect(data).toBeNull();
    expect(errors[0].extensions.code).toBe('SCAN_LIMIT');
  });

  it.each([
    ['FORBIDDEN', unauthorized()],
    ['TIMEOUT', drop()],
  ])('give %s and no partial answer if one range is lost', async (code, action) => {
    const gateway = await gatewayWith({ scanSplits: 8, timeoutMs: code === 'TIMEOUT' ? 400 : 60_000 });
    proxy.on('read', action, { skip: 3, times: 1 });
    const { data, errors } = await gateway.request(IN_DATABASE);
    expect([data, errors[0].extensions.code]).toEqual([null, code]);
  });

  it("stop within a few pages of a role's own limit", async () => {
    const key = 'a-key-that-is-long-enough';
    const roles = { guest: { maxScanRows: 100, tables: { '*': { allow: ['read'] } } } };
    const gateway = await gatewayWith({
      scanSplits: 1,
      fetchRows: 50,
      auth: { apiKeys: [{ key, role: 'guest' }], roles },
    });
    expect((await gateway.as(key).error(IN_DATABASE)).code).toBe('SCAN_LIMIT');
    expect(proxy.seen('read').map(({ text }) => AGGREGATES.test(text))).toEqual([false, false, false]);
  });

  it('bound the groups returned without first', async () => {
    const gateway = await gatewayWith({ maxGroups: 100 });
    const count = async (args: string) =>
      (await gateway.data(`{ items { groups(${args}) { count } } }`)).items.groups.length;
    expect(await count('by: [p]')).toBe(100);
    expect(await count('by: [n], first: 101')).toBe(101);
    expect(await count('by: [n], having: { max: { n: { lt: 100 } } }')).toBe(100);
    for (const args of ['by: [n]', 'by: [n], having: { max: { n: { lte: 100 } } }']) {
      expect(await gateway.error(`{ items { groups(${args}) { count } } }`)).toMatchObject({
        code: 'TOO_MANY_GROUPS',
        message: 'There are more than 100 groups to return.',
      });
    }
  });

  it('bound the groups and distinct values held at once', async () => {
    const gateway = await gatewayWith({ maxHeldValues: ROWS });
    const { items } = await gateway.data('{ items { aggregate { countDistinct { n } } } }');
    expect(items.aggregate.countDistinct.n).toBe(ROWS);
    const top = await gateway.data(
      '{ items { groups(by: [p, c], orderBy: { sum: { n: DESC } }, first: 1) { key { p c } } } }',
    );
    expect(top.items.groups).toEqual([{ key: { p: 99, c: 99 } }]);
    for (const selection of [
      'aggregate { countDistinct { n p } }',
      'groups(by: [p], first: 1) { countDistinct { c } }',
    ]) {
      expect(await gateway.error(`{ items { ${selection} } }`)).toMatchObject({
        code: 'TOO_MANY_GROUPS',
        hint: expect.stringContaining('--max-held-values'),
      });
    }
  });
});

describe('maxAge', () => {
  const statementsOf = async (client: any, query: string) => (await client.request(query)).extensions.cost.statements;
  const grouped = (args: string, more = '') =>
    `{ items(${args}) { totalCount groups(by: [c] ${more}) { sum { n } } } }`;

  it('serves the same question again, under any alias, and no other', async () => {
    const gateway = await gatewayWith({ scanSplits: 1 });
    const first = await gateway.data(grouped('maxAge: 600'));
    const again = await gateway.request('{ items(maxAge: 500) { n: totalCount g: groups(by: c) { sum { n } } } }');
    expect(again.data.items).toEqual({ n: ROWS, g: first.items.groups });
    expect(again.extensions.cost.statements).toBe(0);
    const others = [
      grouped('first: 1'),
      grouped('maxAge: 0'),
      grouped('maxAge: 600, filter: { c: { lt: 5 } }'),
      ...['first: 1', 'orderBy: { count: ASC }', 'orderBy: { count: DESC }'].map((more) =>
        grouped('maxAge: 600', more),
      ),
      ...[1, 2].map((least) => grouped('maxAge: 600', `having: { count: { gt: ${least} } }`)),
    ];
    for (const query of others) expect(await statementsOf(gateway, query), query).toBeGreaterThan(0);
  });

  it('lets requests that arrive together share one pass', async () => {
    const gateway = await gatewayWith({ scanSplits: 1 });
    let release!: () => void;
    const held = proxy.on('read', hold(new Promise<void>((resolve) => (release = resolve))));
    const answers = Promise.all([1, 2, 3].map(() => gateway.data('{ items(maxAge: 600) { totalCount } }')));
    await vi.waitUntil(() => held.hits > 0, { timeout: 30_000 });
    release();
    expect(await answers).toEqual(Array(3).fill({ items: { totalCount: ROWS } }));
    expect(proxy.seen('read')).toHaveLength(1);
  });

  it('keeps no failure', async () => {
    const gateway = await gatewayWith({ scanSplits: 1 });
    proxy.on('read', unauthorized(), { times: 1 });
    expect((await gateway.error('{ items(maxAge: 600) { totalCount } }')).code).toBe('FORBIDDEN');
    expect(await gateway.data('{ items(maxAge: 600) { totalCount } }')).toEqual({ items: { totalCount: ROWS } });
  });

  it('lets a result expire, and drops it on a write through the gateway', async () => {
    const gateway = await gatewayWith();
    const count = async (maxAge: number) =>
      (await gateway.data(`{ notes(maxAge: ${maxAge}) { totalCount } }`)).notes.totalCount;
    expect(await count(600)).toBe(1);
    await keyspace.cql("INSERT INTO $ks.notes (k, owner) VALUES (2, 'b')");
    expect(await count(600)).toBe(1);
    await setTimeout(1050);
    expect(await count(1)).toBe(2);
    await gateway.data('mutation { upsertNotes(rows: [{ k: 3, owner: "b" }]) { written } }');
    expect(await count(600)).toBe(3);
  });
});
