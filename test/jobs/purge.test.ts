import { describe, expect, it } from 'vitest';
import { batches, countOf, numbers, refusal, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { invalid } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { jobOf, resumed, run, start, steer, until } from './support.js';

const wide = (table: string) => [
  `CREATE TABLE $ks.${table} (k int, c int, s int STATIC, a int, b int, PRIMARY KEY (k, c))`,
  ...batches(900, (n) => `INSERT INTO $ks.${table} (k, c, s, a, b) VALUES (${n % 3}, ${n}, ${n % 3}, ${n % 2}, 1)`),
];
const ks = useCopyKeyspace('purge', [
  ...wide('wide'),
  ...wide('broken'),
  ...numbers('faulty', 600),
  'CREATE TABLE $ks.timed (k int PRIMARY KEY, state text, a int, b int)',
  'CREATE TABLE $ks.owned (k int PRIMARY KEY, tenant text, v int)',
  'CREATE TABLE $ks.counts (k int PRIMARY KEY, n counter)',
  ...[1, 2].map((k) => `UPDATE $ks.counts SET n = n + ${k} WHERE k = ${k}`),
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));

it('clears cells, deletes rows, and deletes partitions whole', async () => {
  expect(await run(gateway, 'purgeWide(filter: {a: {eq: 0}}, columns: [b])')).toMatchObject({
    ...{ __typename: 'PurgeJob', kind: 'PURGE', on: 'GATEWAY', state: 'SUCCEEDED', source: `${ks.name}.wide` },
    ...{ progress: 1, rowsRead: 450, rowsDeleted: 450, warnings: [] },
  });
  expect(await rowsOf(ks, 'wide', 'count(*), count(b) AS b')).toEqual([{ count: '900', b: '450' }]);
  expect((await run(gateway, 'purgeWide(filter: {b: {isNull: true}})')).rowsDeleted).toBe(450);
  proxy.reset();
  expect((await run(gateway, 'purgeWide(filter: {s: {lt: 2}})')).rowsDeleted).toBe(300);
  expect(proxy.seen(/DELETE FROM \S+"wide".*"c"/)).toEqual([]);
  expect(await rowsOf(ks, 'wide', 'count(*), min(k) AS k, min(a) AS a')).toEqual([{ count: '150', k: 2, a: 1 }]);
  expect((await run(gateway, 'purgeWide(all: true)')).rowsDeleted).toBe(150);
  expect(await countOf(ks, 'wide')).toBe(0);
});

it('leaves what is written after it began, though another gateway resumes it', async () => {
  for (const batch of batches(
    400,
    (k) => `INSERT INTO $ks.timed (k, state, a) VALUES (${k}, '${k ? 'old' : 'new'}', 1)`,
  ))
    await ks.cql(batch);
  const first = await startGateway({ keyspace: ks.name, jobsKeyspace: `${ks.name}_jobs` });
  const id = await start(first, 'purgeTimed(filter: {state: {eq: "old"}}, rowsPerSecond: 200)');
  await until(first, id, (job) => job.rowsDeleted > 0);
  expect((await steer(first, 'cancelJob', id)).rowsDeleted).toBe(400 - (await countOf(ks, 'timed')));
  await first.close();

  const last = (await ks.cql('SELECT k FROM $ks.timed')).findLast(({ k }) => k > 0).k;
  await ks.cql(`UPDATE $ks.timed SET b = 2 WHERE k = ${last}`);
  await ks.cql(`UPDATE $ks.timed SET state = 'old' WHERE k = 0`);
  await ks.cql(`INSERT INTO $ks.timed (k, state) VALUES (${1000 + last}, 'old')`);
  const job = await resumed(gateway, id);
  expect(job).toMatchObject({ state: 'SUCCEEDED', rowsDeleted: 398 });
  expect(job.warnings).toEqual([`${job.rowsSkipped} rows had a write from after the purge began, which stays.`]);
  expect((await rowsOf(ks, 'timed', 'k, state, a, b')).sort((x, y) => x.k - y.k)).toEqual([
    { k: 0, state: 'old', a: 1, b: null },
    { k: last, state: null, a: null, b: 2 },
    { k: 1000 + last, state: 'old', a: null, b: null },
  ]);
});

it.each([
  ['Faulty', 'faulty', 600],
  ['Broken', 'broken', 900],
])('counts each row of %s once across a failure', async (type, table, rows) => {
  proxy.on(new RegExp(`DELETE.*"${table}"`), invalid('Not today'), { skip: 1 });
  const failed = await run(gateway, `purge${type}(all: true)`);
  expect(failed).toMatchObject({ state: 'FAILED', error: { message: expect.stringMatching(/Not today/) } });
  proxy.reset();
  expect(await resumed(gateway, failed.id)).toMatchObject({ state: 'SUCCEEDED', rowsDeleted: rows, rowsFailed: 0 });
  expect(await countOf(ks, table)).toBe(0);
});

it('does not go on in a table that only has the same name', async () => {
  proxy.on(/SELECT.*"faulty"/, invalid('Not today'));
  const { id } = await run(gateway, 'purgeFaulty(all: true)');
  proxy.reset();
  for (const statement of ['DROP TABLE $ks.faulty', ...numbers('faulty', 5)]) await ks.cql(statement);
  expect((await resumed(gateway, id)).error.message).toMatch(/dropped and made again/);
  expect(await countOf(ks, 'faulty')).toBe(5);
});

it('deletes counters, and says what that means', async () => {
  expect(await run(gateway, 'purgeCounts(filter: {n: {eq: "1"}})')).toMatchObject({
    rowsDeleted: 1,
    warnings: [expect.stringMatching(/counter/)],
  });
  expect(await rowsOf(ks, 'counts')).toEqual([{ k: 2, n: '2' }]);
});

it.each([
  ['purgeWide', /exactly one of/],
  ['purgeWide(all: true, filter: {k: {eq: 1}})', /exactly one of/],
  ['purgeWide(filter: {})', /is empty/],
  ['purgeWide(filter: {or: [{k: {eq: 1}}, {a: {}}]})', /is empty/],
  ['purgeWide(filter: {k: {notIn: []}})', /is empty/],
  ['purgeWide(all: true, columns: [])', /columns is empty/],
  ['purgeWide(all: true, columns: [c])', /part of the primary key/],
  ['purgeWide(all: true, rowsPerSecond: 0)', /at least 1/],
])('refuses %s', async (field, message) => {
  expect(await refusal(gateway, field)).toMatchObject({
    code: 'BAD_USER_INPUT',
    message: expect.stringMatching(message),
  });
});

it('refuses a filter with a forgotten variable', async () => {
  const error = await gateway.error(
    'mutation ($a: Int) { purgeWide(filter: {k: {eq: 1}, a: {eq: $a, gt: 0}}) { id } }',
  );
  expect(error.message).toMatch(/\$a has no value/);
});

describe('under roles', () => {
  const guarded = useGateway(() => ({
    keyspace: ks.name,
    auth: {
      apiKeys: [
        { key: 'a', role: 'tenant', claims: { tenant: 'a' } },
        { key: 'blind', role: 'blind' },
      ],
      roles: {
        tenant: {
          tables: { [`${ks.name}.owned`]: { allow: ['read', 'delete'], rows: { tenant: { claim: 'tenant' } } } },
        },
        blind: { tables: { '*': { allow: ['delete', 'copy'] } } },
      },
    },
  }));

  it('needs read and delete', async () => {
    expect((await refusal(guarded.as('blind'), 'purgeOwned(all: true)')).message).toMatch(/Cannot query field/);
  });

  it("deletes only the caller's rows, and none that changed after it began", async () => {
    for (let k = 0; k < 6; k++)
      await ks.cql(`INSERT INTO $ks.owned (k, tenant, v) VALUES (${k}, '${k ? 'a' : 'b'}', 0)`);
    await ks.cql('UPDATE $ks.owned USING TIMESTAMP 9000000000000000 SET v = 1 WHERE k = 1');
    const job = await run(guarded.as('a'), 'purgeOwned(all: true)');
    expect(job).toMatchObject({ state: 'SUCCEEDED', rowsDeleted: 4, rowsSkipped: 1 });
    expect(await rowsOf(ks, 'owned')).toEqual([
      { k: 0, tenant: 'b', v: 0 },
      { k: 1, tenant: 'a', v: 1 },
    ]);
    expect(await jobOf(guarded.as('blind'), job.id)).toBeNull();
    expect((await refusal(guarded.as('a'), 'purgeOwned(all: true, columns: [tenant])')).code).toBe('FORBIDDEN');
  });
});
