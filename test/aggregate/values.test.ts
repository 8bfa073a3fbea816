import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const COLUMNS = `tiny tinyint, small smallint, i int, big bigint, huge varint, f float, d double, dec decimal,
  t text, u uuid, flag boolean, ts timestamp, day date, tu timeuuid`;

const keyspace = useKeyspace('agg_values', [
  `CREATE TABLE $ks.cells (p int, c int, ${COLUMNS}, PRIMARY KEY (p, c))`,
  'CREATE TABLE $ks.counters (k int PRIMARY KEY, n counter)',
]);
const gateway = useGateway(() => ({ keyspace: [keyspace.name] }));

let partitions = 0;

/** Stores CQL literals in one column of a new partition, and gives the filter for it. */
async function store(column: string, literals: string[]): Promise<string> {
  const p = ++partitions;
  const inserts = literals.map(
    (literal, c) => `INSERT INTO $ks.cells (p, c, ${column}) VALUES (${p}, ${c}, ${literal})`,
  );
  await keyspace.cql(`BEGIN UNLOGGED BATCH ${inserts.join(';')} APPLY BATCH`);
  return `p: { eq: ${p} }`;
}

/** Each figure as the planner would have it and, by a filter that only the gateway can test, from a streaming pass. */
async function expectFigures(column: string, literals: string[], expected: Record<string, unknown>) {
  const filter = await store(column, literals);
  for (const [figure, value] of Object.entries(expected)) {
    const selection = `{ aggregate { ${figure} { ${column} } } }`;
    const data = await gateway.data(`{
      planned: cells(filter: { ${filter} }) ${selection}
      streamed: cells(filter: { ${filter}, or: [{ t: { isNull: true } }, { t: { ne: "none" } }] }) ${selection}
    }`);
    const one = { aggregate: { [figure]: { [column]: value } } };
    expect(data).toEqual({ planned: one, streamed: one });
  }
}

const MAX_LONG = '9223372036854775807';
/** `digit` times 1e1000000000, which CQL cannot parse. */
const vast = (digit: number) => `blobAsDecimal(0xc46536000${digit})`;
const LONG_TEXT = 'x'.repeat(200);

describe('figures', () => {
  it.each<[string, string, string[], Record<string, unknown>]>([
    ['do not wrap', 'tiny', ['127', '127', '-1'], { sum: '253', min: -1 }],
    ['do not wrap', 'small', ['-32768', '-32768'], { sum: '-65536', avg: -32768 }],
    ['do not wrap', 'i', ['2147483647', '1'], { sum: '2147483648', avg: 1073741824 }],
    ['do not wrap', 'big', [MAX_LONG, MAX_LONG, '3'], { sum: '18446744073709551617', max: MAX_LONG }],
    ['do not truncate', 'i', ['1', '2', 'null'], { avg: 1.5, countNonNull: 2, variance: 0.5 }],
    ['are null under two values', 'i', ['7', 'null'], { stddev: null, variance: null, avg: 7 }],
    ['are null over no values', 'f', ['null'], { sum: null, avg: null, min: null, countDistinct: 0 }],
    ['are exact', 'huge', [`1${'0'.repeat(400)}`, `-${'9'.repeat(400)}`, '1'], { sum: '2', avg: 2 / 3 }],
    ['see the last digits', 'big', [1, 2, 3].map((n) => `900000000000000000${n}`), { variance: 1, stddev: 1 }],
    ['are stable', 'd', ['1000000004', '1000000007', '1000000013', '1000000016'], { variance: 30 }],
    ['survive cancellation', 'd', ['1e100', '1', '1e-100', '-1e100', '-1'], { sum: 1e-100 }],
    ['survive cancellation', 'f', ['1e30', '1', '-1e30'], { sum: 1, avg: 1 / 3 }],
    ['round once', 'f', ['9007199254740992', '1', '1', '1e-30', '1'], { sum: 9007199254740996 }],
    ['round once', 'f', ['9007198717870080', '528482304', '8388609'], { sum: 2 ** 53 }],
    ['survive overflow', 'd', ['1.5e308', '1.5e308', '-1.5e308'], { sum: 1.5e308, variance: 'Infinity' }],
    ['average what overflows', 'd', ['1.5e308', '1.5e308'], { sum: 'Infinity', avg: 1.5e308 }],
    ['carry an infinity', 'f', ['Infinity', '1'], { sum: 'Infinity', avg: 'Infinity', stddev: 'NaN' }],
    ['carry opposite infinities', 'f', ['Infinity', '-Infinity'], { sum: 'NaN', min: '-Infinity' }],
    [
      'put NaN last',
      'f',
      ['NaN', '2', 'blobAsFloat(0x7fc00001)'],
      { sum: 'NaN', min: 2, max: 'NaN', countDistinct: 2 },
    ],
    ['tell the zeros apart', 'd', ['0.0', '-0.0'], { min: -0, max: 0, countDistinct: 2 }],
    ['keep the scale', 'dec', ['0.10', '0.2', '3'], { sum: '3.30', avg: '1.10', variance: expect.closeTo(2.71, 12) }],
    ['add places', 'dec', ['1', '2'], { avg: '1.5' }],
    ['round to 34 digits', 'dec', ['1', '1', '0'], { avg: `0.${'6'.repeat(33)}7` }],
    ['lose no digit', 'dec', [`1${'0'.repeat(40)}.2`, '0.2'], { avg: `5${'0'.repeat(39)}.2` }],
    ['never expand', 'dec', [vast(1), vast(2)], { sum: '3E+1000000000', avg: '1.5E+1000000000' }],
    ['go by value', 'dec', ['1.00', '1.0', '1', '2'], { countDistinct: 2, min: '1' }],
    ['go by UTF-8', 't', ["'～'", "'😀'", "''"], { min: '', max: '😀', countNonNull: 3, countDistinct: 3 }],
    ['tell long values apart', 't', [1, 2, 1].map((n) => `'${LONG_TEXT}${n}'`), { countDistinct: 2 }],
    ['skip empty numbers', 'i', ['blobAsInt(0x)', '4'], { countNonNull: 1, avg: 4, min: 4, max: 4, countDistinct: 1 }],
    ['skip empty numbers', 'f', ['blobAsFloat(0x)'], { countNonNull: 0, sum: null, min: null, max: null }],
    ['skip empty numbers', 'huge', ['blobAsVarint(0x)', '-4'], { avg: -4, min: '-4' }],
    ['skip empty numbers', 'dec', ['blobAsDecimal(0x)', '-4'], { countNonNull: 1, avg: '-4' }],
    ['skip empty values', 'u', ['blobAsUuid(0x)', 'uuid()'], { countNonNull: 1 }],
    ['skip empty values', 'flag', ['blobAsBoolean(0x)', 'false'], { countNonNull: 1, min: false }],
    ['skip empty values', 'ts', ['blobAsTimestamp(0x)', '-1'], { min: '1969-12-31T23:59:59.999Z' }],
  ])('%s: %s', (_, column, literals, expected) => expectFigures(column, literals, expected));

  it('refuses a decimal sum that would have a billion digits', async () => {
    const filter = await store('dec', [vast(1), '1']);
    const error = await gateway.error(`{ cells(filter: { ${filter} }) { aggregate { sum { dec } } } }`);
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining('"dec"') });
  });

  it('adds counters', async () => {
    for (const k of [1, 2]) await keyspace.cql(`UPDATE $ks.counters SET n = n + ${MAX_LONG} WHERE k = ${k}`);
    await keyspace.cql('UPDATE $ks.counters SET n = n - 4 WHERE k = 3');
    const { counters } = await gateway.data('{ counters { aggregate { sum { n } min { n } max { n } } } }');
    expect(counters.aggregate).toEqual({ sum: { n: '18446744073709551610' }, min: { n: '-4' }, max: { n: MAX_LONG } });
  });
});

async function groupsOf(column: string, literals: string[], unit?: string, key = 'key') {
  const args = `by: [${column}] ${unit ? `buckets: { ${column}: ${unit} }` : ''}`;
  const { cells } = await gateway.data(
    `{ cells(filter: { ${await store(column, literals)} }) { groups(${args}) { ${key} { ${column} } count } } }`,
  );
  return cells.groups.map((group: any) => `${group[key][column]} x${group.count}`);
}

describe('keys', () => {
  it.each([
    ['dec', ['1.00', '1.0', '-2'], ['-2 x1', '1.0 x2']],
    ['huge', ['blobAsVarint(0x0001)', '1'], ['1 x2']],
    ['i', ['blobAsInt(0x)', 'null', '0'], ['0 x1', 'null x2']],
    ['t', ["''", 'null', "'a'"], [' x1', 'a x1', 'null x1']],
  ])('of %s are grouped by value', async (column, literals, expected) => {
    expect(await groupsOf(column, literals)).toEqual(expected);
  });

  it.each([
    ['MINUTE', '1969-12-31T23:59', '2024-03-03T23:41'],
    ['HOUR', '1969-12-31T23:00', '2024-03-03T23:00'],
    ['DAY', '1969-12-31T00:00', '2024-03-03T00:00'],
    ['WEEK', '1969-12-29T00:00', '2024-02-26T00:00'],
    ['MONTH', '1969-12-01T00:00', '2024-03-01T00:00'],
    ['YEAR', '1969-01-01T00:00', '2024-01-01T00:00'],
  ])('fall into buckets of a %s', async (unit, early, late) => {
    const times = ["'1969-12-31 23:59:59.999Z'", "'2024-03-03 23:41:00Z'", "'2024-03-04 01:41:59.999+0200'"];
    const expected = [`${early}:00.000Z x1`, `${late}:00.000Z x2`, 'null x1'];
    const timeuuids = times.map((time) => `maxTimeuuid(${time})`);
    const dates = ["'1969-12-31'", "'2024-03-03'", "'2024-03-03'"];
    expect(await groupsOf('ts', [...times, 'null'], unit)).toEqual(expected);
    expect(await groupsOf('tu', [...timeuuids, 'null'], unit, 'keyTime')).toEqual(expected);
    expect(await groupsOf('day', dates, unit)).toEqual([`${early.slice(0, 10)} x1`, `${late.slice(0, 10)} x2`]);
  });

  it("give a timeuuid's bucket as CQL's minTimeuuid", async () => {
    const [{ least }] = await keyspace.cql(
      "SELECT minTimeuuid((timestamp) '2024-01-01 00:00Z') AS least FROM system.local",
    );
    expect(await groupsOf('tu', ["maxTimeuuid((timestamp) '2024-03-03')"], 'YEAR')).toEqual([`${least} x1`]);
  });

  it('have buckets at the ends of their types', async () => {
    expect(await groupsOf('ts', ['-9223372036854775807', MAX_LONG], 'DAY')).toEqual([
      '-9223372036854775808 x1',
      '9223372036828800000 x1',
    ]);
    expect(await groupsOf('day', ['1', '4294967295'], 'YEAR')).toEqual(['-5877641-06-23 x1', '+5881580-01-01 x1']);
    expect(await groupsOf('tu', ['00000001-0000-1000-8000-000000000000'], 'YEAR', 'keyTime')).toEqual([
      '1582-10-15T00:00:00.000Z x1',
    ]);
  });
});
