import { describe, expect, it } from 'vitest';
import { batches, CLEAN, numbers, refusal, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { resumed, run, start, steer, until } from './support.js';

const LATE = 'USING TIMESTAMP 9000000000000000';
const RICH = 'k int, c int, s int STATIC, sl list<int> STATIC, v text, tags set<int>, steps list<int>, m map<int, int>';
const ks = useCopyKeyspace('compare', [
  ...numbers('numbers', 400),
  ...numbers('twin', 400),
  'CREATE TABLE $ks.by_v (v text, k int, PRIMARY KEY (v, k))',
  'CREATE TABLE $ks.merged (v text PRIMARY KEY, k int)',
  'CREATE TABLE $ks.keys (k int PRIMARY KEY)',
  ...batches(400, (k) => `INSERT INTO $ks.by_v (k, v) VALUES (${k}, 'v${k}')`),
  ...['rich', 'rich_copy'].map((table) => `CREATE TABLE $ks.${table} (${RICH}, PRIMARY KEY (k, c))`),
  ...['counts', 'counts_copy'].map((table) => `CREATE TABLE $ks.${table} (k int PRIMARY KEY, n counter, o counter)`),
  ...['owned', 'owned_copy'].map(
    (table) => `CREATE TABLE $ks.${table} (tenant text, k int, v int, PRIMARY KEY (tenant, k))`,
  ),
]);
const proxy = useProxy();
const gateway = useGateway(() => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  clusters: { other: { contactPoints: [proxy.address] } },
}));

const all = async (...statements: string[]) => {
  for (const statement of statements) await ks.cql(statement);
};
const sameRows = async (a: string, b: string, columns = '*') =>
  expect(await rowsOf(ks, b, columns)).toEqual(await rowsOf(ks, a, columns));
const writes = () => proxy.seen('write').filter(({ text }) => !text.includes('_jobs"'));

describe.each([
  ['the same tokens', 'table: "twin", cluster: "other"', 'twin'],
  ['another key', 'table: "by_v"', 'by_v'],
])('between tables with %s', (_, to, table) => {
  const where = (k: number) => `WHERE k = ${k}${table === 'by_v' ? ` AND v = 'v${k}'` : ''}`;

  it('reads each table once if they agree', async () => {
    expect(await run(gateway, `compareNumbers(to: {${to}}, repair: true)`)).toMatchObject({
      ...{ __typename: 'CompareJob', state: 'SUCCEEDED', rowsRead: 400, rowsRepaired: 0, warnings: [] },
      verification: { compared: 400, ...CLEAN },
    });
    expect(proxy.seen(/SELECT.*"k" = \?/)).toEqual([]);
  });

  it('counts each row once across a cancel, changes nothing, and then repairs', async () => {
    for (let k = 0; k < 12; k++)
      await all(`DELETE FROM $ks.${table} ${where(k)}`, `INSERT INTO $ks.${table} (k, v) VALUES (${1000 + k}, 'x')`);
    const found = { compared: 400, missing: 12, different: 0, extra: 12 };
    const id = await start(gateway, `compareNumbers(to: {${to}}, rowsPerSecond: 300)`);
    await until(gateway, id, (job) => job.rowsRead > 0);
    await steer(gateway, 'cancelJob', id);
    expect(await resumed(gateway, id)).toMatchObject({ state: 'SUCCEEDED', rowsRepaired: 0, verification: found });
    expect(writes()).toEqual([]);
    expect(await run(gateway, `compareNumbers(to: {${to}}, repair: true)`)).toMatchObject({
      rowsRepaired: 24,
      verification: found,
    });
    await sameRows('numbers', table, 'k, v');
  });
});

it('repairs every kind of cell, though the wrong value is the newer one', async () => {
  const row = (table: string, k: number, c: number, using = '') =>
    `INSERT INTO $ks.${table} (k, c, s, sl, v, tags, steps, m) VALUES (${k}, ${c}, 1, [1, 1], 'v', {1}, [2, 1, 2], {1: 1}) ${using}`;
  await all(
    ...[1, 2, 3, 4].flatMap((k) => [1, 2, 3].map((c) => row('rich', k, c, 'USING TIMESTAMP 1000 AND TTL 90000'))),
    ...[1, 2, 3, 8].flatMap((k) => [1, 2, 3].map((c) => row('rich_copy', k, c))),
    `UPDATE $ks.rich_copy ${LATE} SET v = 'wrong' WHERE k = 1 AND c = 1`,
    'UPDATE $ks.rich_copy SET tags = tags + {2}, steps = steps + [3], m[1] = 2 WHERE k = 1 AND c = 2',
    'DELETE v, steps FROM $ks.rich_copy WHERE k = 1 AND c = 3',
    'DELETE v, tags FROM $ks.rich WHERE k = 2 AND c = 1',
    'DELETE s FROM $ks.rich WHERE k = 2',
    'UPDATE $ks.rich_copy SET sl = [9] WHERE k = 2',
    'DELETE FROM $ks.rich WHERE k = 3 AND c > 0',
    'INSERT INTO $ks.rich (k, s) VALUES (5, 5)',
    'INSERT INTO $ks.rich_copy (k, s) VALUES (9, 9)',
  );
  const job = await run(gateway, 'compareRich(to: {table: "rich_copy"}, repair: true)');
  expect(job).toMatchObject({ state: 'SUCCEEDED', rowsSkipped: 0, verification: { missing: 4, extra: 7 } });
  await sameRows('rich', 'rich_copy');
  // A row that nothing stands in the way of keeps its times.
  expect(await rowsOf(ks, 'rich_copy WHERE k = 4 AND c = 1', 'writetime(v) AS w, ttl(v) AS t')).toEqual([
    { w: '1000', t: expect.any(Number) },
  ]);
  expect((await run(gateway, 'compareRich(to: {table: "rich_copy"})')).verification).toMatchObject(CLEAN);
});

it('repairs counters', async () => {
  await all(
    ...[1, 2, 3].map((k) => `UPDATE $ks.counts SET n = n + 5 WHERE k = ${k}`),
    ...[2, 4].map((k) => `UPDATE $ks.counts_copy SET n = n + 7 WHERE k = ${k}`),
    'UPDATE $ks.counts_copy SET n = n + 5, o = o + 1 WHERE k = 3',
  );
  expect((await run(gateway, 'compareCounts(to: {table: "counts_copy"}, repair: true)')).rowsRepaired).toBe(4);
  await sameRows('counts', 'counts_copy');
});

it('changes nothing outside its filter', async () => {
  await all(
    ...[20, 300].map((k) => `UPDATE $ks.twin SET v = 'wrong' WHERE k = ${k}`),
    ...[-1, 2000].map((k) => `INSERT INTO $ks.twin (k, v) VALUES (${k}, 'extra')`),
  );
  const job = await run(gateway, 'compareNumbers(to: {table: "twin"}, filter: {k: {lt: 100}}, repair: true)');
  expect(job).toMatchObject({ rowsRepaired: 2, verification: { compared: 100, different: 1, extra: 1 } });
  const byKey = await run(
    gateway,
    'compareNumbers(to: {table: "twin"}, filter: {k: {in: [20, 300, 2000]}}, repair: true)',
  );
  expect(byKey.verification.samples).toEqual(['different: k=300 in v', 'extra: k=2000']);
  await sameRows('numbers', 'twin');
});

it('reads both sides again before it changes a row', async () => {
  await all(`UPDATE $ks.twin SET v = 'ahead' WHERE k = 30`, `INSERT INTO $ks.twin (k, v) VALUES (3000, 'ahead')`);
  // The source catches up once the scans are over, and the first row is looked up.
  let caughtUp: Promise<void> | undefined;
  proxy.on(/SELECT.*"k" = \?/, (exchange) => {
    caughtUp ??= all(`UPDATE $ks.numbers SET v = 'ahead' WHERE k IN (30, 3000)`);
    void caughtUp.then(() => exchange.forward());
  });
  const job = await run(gateway, 'compareNumbers(to: {table: "twin"}, repair: true)');
  expect(job).toMatchObject({ state: 'SUCCEEDED', rowsRepaired: 0, verification: CLEAN });
  expect(writes()).toEqual([]);
});

it('says so if a deletion from the future keeps a row out', async () => {
  await ks.cql(`DELETE FROM $ks.twin ${LATE} WHERE k = 40`);
  expect(await run(gateway, 'compareNumbers(to: {table: "twin"}, repair: true)')).toMatchObject({
    ...{ rowsRepaired: 0, rowsSkipped: 1, verification: { missing: 1 } },
    warnings: [expect.stringMatching(/^1 row could not be repaired/), expect.stringMatching(/difference in 1 row/)],
  });
});

it.each([
  ['to: {table: "merged"}, repair: true', /cannot tell which rows are extra/],
  ['to: {table: "keys"}, columns: [k], filter: {v: {eq: "v1"}}, repair: true', /cannot tell which rows are extra/],
  ['to: {table: "twin"}, filter: {}, repair: true', /is empty/],
  ['to: {table: "numbers", cluster: "other"}', /cannot be compared with itself/],
  ['to: {table: "twim"}', /does not exist/],
  ['to: {table: "fresh", create: {}}', /creates no table/],
])('refuses %s', async (args, message) => {
  expect(await refusal(gateway, `compareNumbers(${args})`)).toMatchObject({
    code: 'BAD_USER_INPUT',
    message: expect.stringMatching(message),
  });
});

describe('under roles', () => {
  const role = (...allow: string[]) => ({ tables: { '*': { allow, rows: { tenant: { claim: 'tenant' } } } } });
  const guarded = useGateway(() => ({
    keyspace: ks.name,
    auth: {
      apiKeys: ['mender', 'writer'].map((key) => ({ key, role: key, claims: { tenant: 'a' } })),
      roles: { mender: role('read', 'copy', 'write', 'delete'), writer: role('read', 'copy', 'write') },
    },
  }));

  it("needs write and delete to repair, and keeps to the caller's rows", async () => {
    for (const tenant of ['a', 'b'])
      await all(
        `INSERT INTO $ks.owned (tenant, k, v) VALUES ('${tenant}', 1, 1)`,
        `INSERT INTO $ks.owned_copy (tenant, k, v) VALUES ('${tenant}', 2, 2)`,
      );
    const found = { compared: 1, missing: 1, extra: 1 };
    expect((await run(guarded.as('writer'), 'compareOwned(to: {table: "owned_copy"})')).verification).toMatchObject(
      found,
    );
    const repair = 'compareOwned(to: {table: "owned_copy"}, repair: true)';
    expect((await refusal(guarded.as('writer'), repair)).code).toBe('FORBIDDEN');
    expect((await run(guarded.as('mender'), repair)).verification).toMatchObject(found);
    expect(await rowsOf(ks, 'owned_copy')).toEqual([
      { tenant: 'a', k: 1, v: 1 },
      { tenant: 'b', k: 2, v: 2 },
    ]);
  });
});
