import { beforeEach, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { unauthorized } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { times, withGateway } from './support.js';

const keyspace = useKeyspace('delete', [
  `CREATE TABLE $ks.items (p int, c int, s int static, v int, w int, PRIMARY KEY (p, c))
     WITH CLUSTERING ORDER BY (c DESC)`,
  'CREATE TABLE $ks.hits (k text PRIMARY KEY, n counter)',
  'CREATE TABLE $ks.many (p int, c int, PRIMARY KEY (p, c))',
]);
const proxy = useProxy();
const settings = () => ({ keyspace: keyspace.name, contactPoints: [proxy.address] });
// Pages of two rows end in the middle of partitions.
const gateway = useGateway(() => ({ ...settings(), fetchRows: 2 }));

const remove = async (args: string, selection = 'applied matched') =>
  (await gateway.data(`mutation { deleteItems(${args}) { ${selection} } }`)).deleteItems;

/** Each row as its digits p, c, s and v, with a dash for null. */
const stored = async () =>
  (await keyspace.cql('SELECT p, c, s, v FROM $ks.items'))
    .map((row) => [row.p, row.c, row.s, row.v].map((cell) => cell ?? '-').join(''))
    .sort()
    .join(' ');

const ALL = '1410 1511 1610 2420 2521 2620 3-3-';

beforeEach(async () => {
  const rows = [1, 2].flatMap((p) => [4, 5, 6].map((c) => `(p, c, s, v) VALUES (${p}, ${c}, ${p}, ${c % 2})`));
  const inserts = [...rows, '(p, s) VALUES (3, 3)'].map((row) => `INSERT INTO $ks.items ${row};`);
  // The driver's clock counts whole milliseconds, and must be past the gateway's last delete.
  await new Promise((resolve) => setTimeout(resolve, 2));
  await keyspace.cql(`BEGIN UNLOGGED BATCH ${inserts.join(' ')} APPLY BATCH`);
});

describe('a delete', () => {
  it.each([
    ['keys: [{p: 1, c: 4}, {p: 1, c: 4}, {p: 2, c: 9}]', 1, '1511 1610 2420 2521 2620 3-3-'],
    ['keys: []', 0, ALL],
    ['filter: {p: {in: [1, 2]}, c: {lte: 5}}', 4, '1610 2620 3-3-'],
    ['filter: {p: {in: [1, 3]}}', 4, '2420 2521 2620'],
    ['filter: {p: {in: []}}', 0, ALL],
    ['filter: {p: {eq: 1}, c: {gt: 0}}', 3, '1-1- 2420 2521 2620 3-3-'],
    ['filter: {p: {eq: 1}, v: {eq: 0}}', 2, '1511 2420 2521 2620 3-3-'],
    ['filter: {v: {ne: 1}}', 4, '1511 2521 3-3-'],
    ['filter: {v: {isNull: true}}', 1, '1410 1511 1610 2420 2521 2620'],
    ['filter: {s: {gte: 2}}', 4, '1410 1511 1610'],
    ['all: true', 7, ''],
    ['all: true, columns: [v]', 7, '141- 151- 161- 242- 252- 262- 3-3-'],
    ['all: true, columns: [s, v]', 7, '14-- 15-- 16-- 24-- 25-- 26--'],
    ['filter: {p: {eq: 1}, c: {gte: 5}}, columns: [v, w]', 2, '1410 151- 161- 2420 2521 2620 3-3-'],
    ['filter: {p: {eq: 1}}, columns: [s]', 3, '14-0 15-1 16-0 2420 2521 2620 3-3-'],
    ['filter: {p: {eq: 1}, c: {eq: 9}}, columns: [s]', 0, ALL],
    ['keys: [{p: 3}, {p: 1, c: 4}], columns: [s]', 2, '14-0 15-1 16-0 2420 2521 2620'],
    ['keys: [{p: 1, c: 5}], if: {v: {eq: 1}}', 1, '1410 1610 2420 2521 2620 3-3-'],
    ['keys: [{p: 1, c: 5}], if: {s: {eq: 1}}', 1, '1410 1610 2420 2521 2620 3-3-'],
    ['filter: {p: {eq: 1}, c: {eq: 5}}, if: {w: {isNull: true}}, columns: [v]', 1, ALL.replace('1511', '151-')],
  ])('with %s matches %i rows', async (args, matched, left) => {
    expect(await remove(`${args}, dryRun: true`)).toEqual({ applied: false, matched });
    expect(proxy.seen('write')).toEqual([]);
    expect(await remove(args)).toEqual({ applied: true, matched });
    expect(await stored()).toBe(left);
  });

  it('of a range in two partitions is one statement for each, and no read', async () => {
    await remove('filter: {p: {in: [1, 2]}, c: {lte: 5}}, consistency: ALL', 'applied');
    const text = `DELETE FROM "${keyspace.name}"."items" WHERE "p" = ? AND "c" > ? AND "c" <= ?`;
    expect(proxy.seen().flatMap(({ statements }) => statements.map((one) => one.text))).toEqual([text, text]);
    expect(proxy.seen()[0]?.consistency).toBe('ALL');
  });

  it('of everything is one statement for each partition', async () => {
    await remove('all: true, consistency: ANY');
    expect(proxy.seen('write').flatMap(({ statements }) => statements)).toHaveLength(3);
  });

  it('spares the rows that fail its condition', async () => {
    const keys = 'keys: [{p: 1, c: 4}, {p: 1, c: 5}, {p: 1, c: 9}]';
    expect(await remove(`${keys}, if: {v: {ne: 1}}`)).toEqual({ applied: false, matched: 1 });
    expect(await stored()).toBe(ALL.replace('1410 ', ''));
  });

  it('spares what is newer than its timestamp', async () => {
    await remove('filter: {p: {eq: 1}}, timestamp: 1000');
    expect(await stored()).toBe(ALL);
  });

  it('spares a row that is written again while it scans', async () => {
    const rewrite = async () => {
      await new Promise((resolve) => setTimeout(resolve, 2));
      await keyspace.cql('UPDATE $ks.items SET v = 7 WHERE p = 1 AND c = 5');
    };
    proxy.on('write', (exchange) => void rewrite().then(() => exchange.proceed()), { times: 1 });
    await remove('filter: {v: {eq: 1}}');
    expect(await stored()).toBe('1410 1517 1610 2420 2620 3-3-');
  });

  it('works where filtering is refused', () =>
    withGateway(settings(), async (own) => {
      proxy.refuseFiltering();
      const data = await own.data('mutation { deleteItems(filter: {v: {eq: 1}}) { matched } }');
      expect(data).toEqual({ deleteItems: { matched: 2 } });
    }));

  it('removes counters, and finds no row under a key that cannot be stored', async () => {
    for (const k of 'abc') await keyspace.cql(`UPDATE $ks.hits SET n = n + 1 WHERE k = '${k}'`);
    const data = await gateway.data('mutation { deleteHits(keys: [{k: "a"}, {k: "b"}, {k: ""}]) { matched } }');
    expect(data).toEqual({ deleteHits: { matched: 2 } });
    expect((await keyspace.cql('SELECT k FROM $ks.hits')).map(({ k }) => k)).toEqual(['c']);
  });
});

describe('a delete is refused', () => {
  it.each([
    ['dryRun: false', /exactly one of/],
    ['all: true, filter: {p: {eq: 1}}', /exactly one of/],
    ['filter: {}', /^filter is empty/],
    ['filter: {p: {eq: 1}, v: {}}', /^filter.v is empty/],
    ['filter: {or: [{p: {eq: 1}}, {}]}', /^filter.or\[1\] is empty/],
    ['filter: {and: []}', /^filter.and is empty/],
    ['filter: {not: {or: []}}', /^filter.not.or is empty/],
    ['filter: {p: {notIn: []}}', /^filter.p.notIn is empty/],
    ['filter: {not: {p: {in: []}}}', /^filter.not.p.in is empty/],
    ['all: true, columns: []', /^columns is empty/],
    ['all: true, columns: [c]', /"c" is part of the primary key/],
    ['keys: [{p: 1}]', /keys\[0\] names only a partition/],
    ['keys: [{p: 1}], if: {s: {eq: 1}}', /^A conditional delete must name each row/],
    ['filter: {p: {eq: 1}}, if: {v: {eq: 1}}', /^A conditional delete must name each row/],
    ['filter: {p: {eq: 1}, c: {eq: 4}, w: {eq: 1}}, if: {v: {eq: 1}}', /^A conditional delete must name each row/],
  ])('with %s', async (args, message) => {
    const error = await gateway.error(`mutation { deleteItems(${args}) { applied } }`);
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) });
    expect(proxy.seen()).toEqual([]);
  });

  it.each([
    ['Int', 'filter: {p: {eq: 1}, c: {gte: $x, lte: 5}}'],
    ['IntComparison', 'filter: {p: {eq: 1}, c: $x}'],
    ['ItemsFilter', 'filter: {p: {eq: 1}, not: $x}'],
    ['IntComparison', 'keys: [{p: 1, c: 4}], if: {v: {eq: 0}, w: $x}'],
  ])('when a variable of type %s has no value in %s', async (type, args) => {
    // A long document is parsed without locations, and one that is repeated is compiled.
    for (const padding of [0, 0, 0, 20_000, 20_000, 20_000].map((length) => ' '.repeat(length))) {
      const error = await gateway.error(`mutation ($x: ${type}) { deleteItems(${args}) { applied } }${padding}`, {});
      expect(error.message).toMatch(/\$x has no value/);
    }
    expect(proxy.seen()).toEqual([]);
  });

  it('but not when a variable has its default', async () => {
    const mutation = 'mutation ($x: Int = 4) { deleteItems(filter: {c: {eq: $x}}, dryRun: true) { matched } }';
    for (const _ of times(3, Number)) expect(await gateway.data(mutation)).toEqual({ deleteItems: { matched: 2 } });
  });

  it('at the scan limit, before it has deleted anything', () =>
    withGateway({ ...settings(), maxScanRows: 5, fetchRows: 2 }, async (own) => {
      const error = await own.error('mutation { deleteItems(all: true) { applied } }');
      expect(error).toMatchObject({ code: 'SCAN_LIMIT', written: 0, outcome: 'NOT_WRITTEN' });
      expect(await stored()).toBe(ALL);
    }));
});

describe('a delete that fails in part', () => {
  const failingOnce = (args: string, check: (error: any) => void) =>
    withGateway({ ...settings(), batchRows: 1 }, async (own) => {
      proxy.on((seen) => seen.kind === 'write' && seen.values[0]?.readInt32BE() === 2, unauthorized());
      check(await own.error(`mutation { deleteItems(${args}) { applied } }`));
    });

  it('names the keys that failed', () =>
    failingOnce('keys: [{p: 1, c: 4}, {p: 2, c: 4}]', (error) =>
      expect(error).toMatchObject({
        code: 'PARTIAL_WRITE',
        written: 1,
        failures: [{ index: 1, code: 'FORBIDDEN', outcome: 'NOT_WRITTEN' }],
      }),
    ));

  it('says how far a filter came', () =>
    failingOnce('all: true', (error) =>
      expect(error).toMatchObject({ code: 'PARTIAL_WRITE', written: 2, cause: 'FORBIDDEN' }),
    ));
});

it('deletes more rows than it holds at once', () =>
  withGateway({ keyspace: keyspace.name }, async (own) => {
    const upsert = 'mutation ($rows: [ManyValues!]!) { upsertMany(rows: $rows) { written } }';
    for (const from of [0, 6000]) await own.data(upsert, { rows: times(6000, (n) => ({ p: n % 20, c: from + n })) });
    const data = await own.data('mutation { deleteMany(filter: {c: {ne: 7}}) { matched } }');
    expect(data).toEqual({ deleteMany: { matched: 11_999 } });
    expect((await keyspace.cql('SELECT c FROM $ks.many')).map(({ c }) => c)).toEqual([7]);
  }));
