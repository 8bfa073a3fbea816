import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { sqlOf } from './support.js';

const keyspace = useKeyspace('sql_reads', [
  'CREATE TABLE $ks.t (p int, c int, v int, note text, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.few (id int PRIMARY KEY, p bigint, c int)',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name, allowSql: true, maxListItems: 500 }));
const sql = sqlOf(() => gateway);

beforeAll(async () => {
  for (let from = 0; from < 1000; from += 500) {
    const rows = Array.from({ length: 500 }, (_, n) => ({
      p: Math.floor((from + n) / 10),
      c: n % 10,
      v: from + n,
      note: 'x',
    }));
    await gateway.data('mutation ($rows: [TValues!]!) { upsertT(rows: $rows) { written } }', { rows });
  }
  await gateway.data(
    'mutation { upsertFew(rows: [{ id: 1, p: "3", c: 4 }, { id: 2, p: "5", c: 6 }, { id: 3 }]) { written } }',
  );
});

describe('what is read', () => {
  it('is one row, and its used columns, for a whole key', async () => {
    expect(await sql.run('select v from t where p = 3 and c = 4')).toMatchObject({
      rows: [[34]],
      cost: { statements: 1, rowsRead: 1 },
      plan: [
        {
          table: `${keyspace.name}.t`,
          columns: ['p', 'c', 'v'],
          access: 'KEY',
          statements: [`SELECT "p", "c", "v" FROM "${keyspace.name}"."t" WHERE "p" = ? AND "c" = ?`],
          pushedFilters: ['"p" = ?', '"c" = ?'],
        },
      ],
    });
  });

  it.each([
    ['select sum(v) from t where p in (1, 2) and c >= 8', '94', ['PARTITION'], 4],
    ['select count(*) from (select * from t) where v between 10 and 12', '3', ['SCAN'], 3],
    ['select count(*) from (from t limit 7)', '7', ['SCAN'], 7],
    ['select count(*) from t where p = 1 and p = 2', '0', ['KEY'], 0],
    ['select sum(v) from few join t using (p)', '890', ['SCAN', 'PARTITION'], 23],
    ['select sum(v) from t join few using (p, c)', '90', ['SCAN', 'KEY'], 5],
    ['select sum(v) from few left join t using (p, c) where id = 1', '34', ['KEY', 'KEY'], 2],
    ['select count(*) from t where p in (select p from few)', '20', ['SCAN', 'PARTITION'], 23],
    ['select max((select count(*) from t where t.p = few.p)) from few', '10', ['SCAN', 'PARTITION'], 23],
    ['select count(*) from t a join t b on b.p = a.v where a.p = 0 and a.c < 2', '20', ['PARTITION', 'PARTITION'], 22],
    ['select count(*) from t where v > (select avg(v) from t)', '500', ['SCAN'], 1000],
    ['select count(*) from t a, t b where a.p = 1 and b.p = 2', '100', ['PARTITION'], 20],
    ['select count(*) from few where id not in (select p from t)', '0', ['SCAN', 'SCAN'], 1003],
  ])('%s', async (text, value, access, rowsRead) => {
    const { rows, plan, cost } = await sql.run(text);
    expect({ rows, access: plan.map((scan: any) => scan.access), rowsRead: cost.rowsRead }).toEqual({
      rows: [[value]],
      access,
      rowsRead,
    });
  });

  it('stops at a limit, or at first', async () => {
    expect(await sql.run('select * from t limit 5')).toMatchObject({ cost: { rowsRead: 5 }, plan: [{ limit: 5 }] });
    expect(await sql.run('select * from t', { first: 3 })).toMatchObject({ cost: { rowsRead: 4 }, truncated: true });
    const { rows, cost } = await sql.run('select v from t where p = 2 order by c desc limit 1');
    expect(rows).toEqual([[29]]);
    expect(cost.rowsRead).toBeLessThan(5);
  });

  it('is the whole table when a join has too many keys to look up', async () => {
    const text = 'select count(*) from (select v from t where v < 600) a join few on id = a.v';
    expect((await sql.plan(text)).plan[1]).toMatchObject({ access: 'KEY', keysFrom: [`${keyspace.name}.t`] });
    expect(await sql.run(text)).toMatchObject({
      rows: [['3']],
      plan: [{ access: 'SCAN' }, { access: 'SCAN', keysFrom: [] }],
    });
  });

  it('is the small table first, where either could give the other its keys', async () => {
    const access = (...paths: string[]) => paths.map((one) => ({ access: one }));
    expect(await sql.run('select count(v) from few join t on t.p = id')).toMatchObject({
      rows: [['30']],
      plan: access('SCAN', 'PARTITION'),
      cost: { rowsRead: 33 },
    });
    expect(await sql.run('select count(v) from t join few on t.p = id')).toMatchObject({
      rows: [['30']],
      plan: access('SCAN', 'PARTITION'),
      cost: { rowsRead: 501 + 33 },
    });
  });

  it('is nothing for the plan alone', async () => {
    expect(await sql.plan('select count(*) from t')).toMatchObject({
      plan: [{ columns: [], statements: expect.arrayContaining([expect.stringMatching(/count\(/i)]) }],
      cost: { statements: 0 },
    });
  });

  it('counts against --max-scan-rows', async () => {
    const limited = await startGateway({ keyspace: keyspace.name, allowSql: true, maxScanRows: 50 });
    onTestFinished(limited.close);
    expect(await sqlOf(() => limited).error('select sum(v) from t')).toMatchObject({ code: 'SCAN_LIMIT' });
    expect(await sqlOf(() => limited).rows('select count(*) from t where p = 1')).toEqual([['10']]);
  });
});
