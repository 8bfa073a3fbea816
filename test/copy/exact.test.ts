import { describe, expect, it, vi } from 'vitest';
import { useGateway } from '../support/gateway.js';
import { ELEMENT_TIME_WARNINGS, has } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';
import { batches, CLEAN, copy, countOf, rowsOf, useCopyKeyspace } from './support.js';

const ks = useCopyKeyspace('exact', [
  'CREATE TABLE $ks.cells (k int PRIMARY KEY, a int, b int)',
  'UPDATE $ks.cells USING TIMESTAMP 1000 SET a = 1 WHERE k = 1',
  'UPDATE $ks.cells USING TIMESTAMP 2000 AND TTL 500 SET b = 2 WHERE k = 1',
  'INSERT INTO $ks.cells (k) VALUES (2)',
  'INSERT INTO $ks.cells (k, a, b) VALUES (3, blobAsInt(0x), 4) USING TIMESTAMP 3000',
  'CREATE TABLE $ks.expiring (k int PRIMARY KEY, a int, b int) WITH default_time_to_live = 900',
  'CREATE TABLE $ks.brief (k int PRIMARY KEY, a int, b int)',
  'CREATE TABLE $ks.sets (k int PRIMARY KEY, n int, s set<int>)',
  'INSERT INTO $ks.sets (k, s) VALUES (1, {1, 2}) USING TIMESTAMP 1000 AND TTL 500',
  'INSERT INTO $ks.sets (k, n, s) VALUES (2, 7, {3}) USING TIMESTAMP 1000',
  'CREATE TABLE $ks.statics (k int, c int, s int STATIC, v int, PRIMARY KEY (k, c))',
  'INSERT INTO $ks.statics (k, s) VALUES (1, 10) USING TIMESTAMP 1000',
  'INSERT INTO $ks.statics (k, s) VALUES (2, 20) USING TIMESTAMP 2000',
  ...batches(5, (c) => `INSERT INTO $ks.statics (k, c, v) VALUES (2, ${c}, ${c})`),
  'CREATE TABLE $ks.counts (k int, c int, a counter, b counter, s counter STATIC, PRIMARY KEY (k, c))',
  'UPDATE $ks.counts SET a = a + 3 WHERE k = 1 AND c = 1',
  'UPDATE $ks.counts SET a = a + 0, b = b - 9223372036854775807 WHERE k = 1 AND c = 2',
  'UPDATE $ks.counts SET s = s + 5 WHERE k = 1',
  'UPDATE $ks.counts SET s = s + 6 WHERE k = 2',
  'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
  'INSERT INTO $ks.lists (k, l) VALUES (1, [1, 2]) USING TIMESTAMP 1000',
  'INSERT INTO $ks.lists (k, l) VALUES (2, [5, 5]) USING TIMESTAMP 2000',
  'UPDATE $ks.lists USING TIMESTAMP 3000 SET l = [4] + l WHERE k = 2',
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));

const into = (table: string, more = '') => `(to: {table: "${table}", create: {}}, verify: true ${more})`;
const expectClean = (job: any, rows: number, warnings: unknown[] = []) =>
  expect(job).toMatchObject({
    state: 'SUCCEEDED',
    rowsWritten: rows,
    warnings,
    verification: { compared: rows, ...CLEAN },
  });
const about500 = expect.toSatisfy((ttl: number) => ttl > 300 && ttl <= 500);

describe('times', () => {
  it("keeps each cell's own, and a row that has only its key", async () => {
    expectClean(await copy(gateway, `copyCells${into('cells_copy')}`), 3);
    const times = 'k, intAsBlob(a) AS a, writetime(a) AS wa, ttl(a) AS ta, writetime(b) AS wb, ttl(b) AS tb';
    expect(await rowsOf(ks, 'cells_copy', times)).toMatchObject([
      { k: 1, wa: '1000', ta: null, wb: '2000', tb: about500 },
      { k: 2, a: null, wa: null, wb: null },
      { k: 3, a: { data: [] }, wa: '3000', wb: '3000' },
    ]);
  });

  it('leaves no bare key behind a cell that expires', async () => {
    await ks.cql('INSERT INTO $ks.brief (k, a) VALUES (1, 1) USING TTL 5');
    expect(await copy(gateway, 'copyBrief(to: {table: "expiring"})')).toMatchObject({ rowsWritten: 1 });
    expect(await rowsOf(ks, 'expiring')).toEqual([{ k: 1, a: 1, b: null }]);
    await vi.waitFor(async () => expect(await countOf(ks, 'expiring')).toBe(0), { timeout: 15_000, interval: 200 });
  });

  it("does not give permanent cells the target's default TTL", async () => {
    await copy(gateway, 'copyCells(to: {table: "expiring"}, filter: {k: {eq: 3}})');
    expect(await rowsOf(ks, 'expiring', 'k, ttl(b) AS ttl')).toContainEqual({ k: 3, ttl: null });
  });

  it('keeps those of a set, alone or beside an int', async () => {
    expectClean(await copy(gateway, `copySets${into('sets_copy')}`), 2, ELEMENT_TIME_WARNINGS);
    if (!has('collectionTimes')) return expect(await rowsOf(ks, 'sets_copy')).toEqual(await rowsOf(ks, 'sets'));
    const [alone] = await ks.cql('SELECT s, writetime(s) AS w, ttl(s) AS t FROM $ks.sets_copy WHERE k = 1');
    expect([alone.s, alone.w.map(String), alone.t]).toEqual([
      [1, 2],
      ['1000', '1000'],
      [about500, about500],
    ]);
    expect(await rowsOf(ks, 'sets_copy', 'k, writetime(n) AS w')).toContainEqual({ k: 2, w: '1000' });
    expect(proxy.seen(/sets_copy/).flatMap((seen) => (seen.kind === 'write' ? seen.statements : []))).toHaveLength(2);
  });

  it('replaces every TTL with ttl, and keeps the write times', async () => {
    await copy(gateway, 'copyCells(to: {table: "cells_ttl", create: {}}, ttl: 500)');
    const rows = await rowsOf(ks, 'cells_ttl', 'k, writetime(a) AS w, ttl(a) AS ta, ttl(b) AS tb');
    expect(rows[0]).toEqual({ k: 1, w: '1000', ta: about500, tb: about500 });
  });

  it('reads none without preserveTimes, and writes no tombstone', async () => {
    const began = Date.now() * 1000;
    const job = await copy(gateway, 'copyCells(to: {table: "expiring"}, preserveTimes: false)');
    expect(job.warnings).toEqual([expect.stringContaining('never expire')]);
    expect(proxy.seen(/writetime|ttl\(/)).toEqual([]);
    const written = proxy.seen(/INSERT.*expiring/).flatMap(({ statements }) => statements);
    expect(written).toHaveLength(3);
    expect(written.flatMap(({ values }) => values)).not.toContain(null);
    const [row] = await rowsOf(ks, 'expiring', 'k, writetime(b) AS w, ttl(b) AS t');
    expect([Number(row.w) >= began, row.t]).toEqual([true, null]);
  });
});

it('copies static cells once for a partition, also where it has no rows', async () => {
  expectClean(await copy(gateway, `copyStatics${into('statics_copy')}`), 6);
  const cells = 'k, c, s, v, writetime(s), writetime(v)';
  expect(await rowsOf(ks, 'statics_copy', cells)).toEqual(await rowsOf(ks, 'statics', cells));
  expect(proxy.seen(/INSERT.*statics_copy/).flatMap(({ statements }) => statements)).toHaveLength(7);
});

it('gives counters the same values however often it runs', async () => {
  for (const _ of [1, 2]) expectClean(await copy(gateway, `copyCounts${into('counts_copy')}`), 3);
  expect(await rowsOf(ks, 'counts_copy', 'k, c, a, b, s')).toEqual([
    { k: 1, c: 1, a: '3', b: null, s: '5' },
    { k: 1, c: 2, a: '0', b: '-9223372036854775807', s: '5' },
    { k: 2, c: null, a: null, b: null, s: '6' },
  ]);
  await ks.cql('UPDATE $ks.counts SET a = a - 10 WHERE k = 1 AND c = 1');
  await ks.cql('UPDATE $ks.counts_copy SET b = b + 9223372036854775807 WHERE k = 1 AND c = 2');
  expectClean(await copy(gateway, `copyCounts${into('counts_copy')}`), 3);
});

describe('lists', () => {
  const listsIn = (table: string) => rowsOf(ks, table, 'k, l, writetime(l) AS w');

  it('keep their order, duplicates and times when copied twice', async () => {
    for (const _ of [1, 2])
      expectClean(await copy(gateway, `copyLists${into('lists_copy')}`), 2, ELEMENT_TIME_WARNINGS);
    if (!has('collectionTimes')) return expect(await rowsOf(ks, 'lists_copy')).toEqual(await rowsOf(ks, 'lists'));
    expect(await listsIn('lists_copy')).toEqual([
      { k: 1, l: [1, 2], w: ['1000', '1000'] },
      { k: 2, l: [4, 5, 5], w: ['3000', '2000', '2000'] },
    ]);
  });

  it('follow a source that has grown, but leave a newer list in the target', async () => {
    await ks.cql('UPDATE $ks.lists USING TIMESTAMP 4000 SET l = l + [3] WHERE k = 1');
    await ks.cql('UPDATE $ks.lists_copy USING TIMESTAMP 9000 SET l = [9] WHERE k = 2');
    await copy(gateway, `copyLists${into('lists_copy')}`);
    if (!has('collectionTimes'))
      return expect((await rowsOf(ks, 'lists_copy')).map(({ l }) => l)).toEqual([[1, 2, 3], [9]]);
    expect(await listsIn('lists_copy')).toEqual([
      { k: 1, l: [1, 2, 3], w: ['1001', '1001', '4000'] },
      { k: 2, l: [9], w: ['9000'] },
    ]);
  });

  it('are replaced in a copy of values only', async () => {
    for (const _ of [1, 2])
      expectClean(await copy(gateway, `copyLists${into('lists_copy', 'preserveTimes: false')}`), 2);
  });
});
