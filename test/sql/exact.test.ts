import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { onlyWith } from '../support/release.js';
import { sqlOf } from './support.js';
import { useWorkspace } from './workspace.js';

const UUID = 'f47ac10b-58cc-4372-a567-0e02b2c3d479';
const TIMEUUID = '50554d6e-29bb-11e5-b345-feff819cdc9f';

/** A CQL type, its SQL type, a literal and its JSON form. */
const TYPES: [string, string, string, unknown][] = [
  ['ascii', 'VARCHAR', "'a'", 'a'],
  ['text', 'VARCHAR', "'\ufeffé😀, and more than twelve bytes'", '\ufeffé😀, and more than twelve bytes'],
  ['inet', 'VARCHAR', "'::1'", '::1'],
  ['blob', 'BLOB', '0x00ff00ff00ff00ff00ff00ff00ff00', 'AP8A/wD/AP8A/wD/AP8A'],
  ['boolean', 'BOOLEAN', 'true', true],
  ['tinyint', 'TINYINT', '-128', -128],
  ['smallint', 'SMALLINT', '-32768', -32768],
  ['int', 'INTEGER', '-2147483648', -2147483648],
  ['bigint', 'BIGINT', '-9223372036854775808', '-9223372036854775808'],
  ['varint', 'HUGEINT', '-170141183460469231731687303715884105727', '-170141183460469231731687303715884105727'],
  ['decimal', 'DECIMAL(38,9)', '-12345678901234567890.50', '-12345678901234567890.50'],
  ['float', 'FLOAT', '-0.0', -0],
  ['double', 'DOUBLE', 'NaN', 'NaN'],
  ['uuid', 'UUID', UUID, UUID],
  ['timeuuid', 'UUID', TIMEUUID, TIMEUUID],
  ['date', 'DATE', "'1969-12-31'", '1969-12-31'],
  ['time', 'TIME', "'23:59:59.999999'", '23:59:59.999999000'],
  ['timestamp', 'TIMESTAMP WITH TIME ZONE', '-1', '1969-12-31T23:59:59.999Z'],
  ['duration', 'INTERVAL', '-1y2d3h', '-P1Y2DT3H'],
  ['list<decimal>', 'DECIMAL(38,9)[]', '[1.5, 2.5]', ['1.5', '2.5']],
  ['set<text>', 'VARCHAR[]', "{'b', ''}", ['', 'b']],
  ['map<bigint, frozen<list<int>>>', 'MAP(BIGINT, INTEGER[])', '{1: [2]}', [{ key: '1', value: [2] }]],
  ['tuple<int, text>', 'STRUCT("item0" INTEGER, "item1" VARCHAR)', '(1, null)', { item0: 1, item1: null }],
  ['frozen<point>', 'STRUCT("x" INTEGER, "seen_at" DATE)', '{x: 1}', { x: 1, seen_at: null }],
  ...onlyWith<[string, string, string, unknown]>('vectors', ['vector<float, 2>', 'FLOAT[2]', '[0.1, 2]', [0.1, 2]]),
];
const names = TYPES.map((_, at) => `c${at}`);

const keyspace = useKeyspace('sql_exact', [
  'CREATE TYPE $ks.point (x int, seen_at date)',
  `CREATE TABLE $ks.kinds (id int PRIMARY KEY, ${TYPES.map(([type], at) => `c${at} ${type}`)})`,
  `INSERT INTO $ks.kinds (id, ${names}) VALUES (1, ${TYPES.map(([, , literal]) => literal)})`,
  'INSERT INTO $ks.kinds (id) VALUES (2)',
  'CREATE TABLE $ks.edge (id int PRIMARY KEY, d decimal, n varint, t time, moment timestamp, span duration, "D" int)',
  'INSERT INTO $ks.edge (id, d, "D") VALUES (1, 0.10, 7)',
  'INSERT INTO $ks.edge (id, d) VALUES (2, 0.2)',
  "INSERT INTO $ks.edge (id, d, t) VALUES (3, 0.123456789012345678, '00:00:00.000000001')",
  `INSERT INTO $ks.edge (id, d, n, moment, span) VALUES (4, 1e40, ${10n ** 45n}, ${2n ** 63n - 1n}, 1ns)`,
  'INSERT INTO $ks.edge (id, d) VALUES (5, 1e-40)',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name, allowSql: true }));
const sql = sqlOf(() => gateway);

it('gives each CQL type its SQL type, and its values their usual JSON form', async () => {
  const { columns, rows } = await sql.run(`select ${names} from kinds order by id`);
  expect(columns.map(({ type }: any) => type)).toEqual(TYPES.map(([, type]) => type));
  expect(rows).toEqual([
    TYPES.map(([, , , form]) => form),
    TYPES.map(([type]) => (/^(list|set|map)/.test(type) ? [] : null)),
  ]);
});

it('adds decimals up exactly', async () => {
  expect(await sql.rows('select sum(d), sum(d) = 0.3 from edge where id in (1, 2)')).toEqual([['0.30', true]]);
});

it('widens a type for a value that needs it', async () => {
  expect(await sql.run('select sum(d), max(t) from edge where id in (1, 2, 3)')).toMatchObject({
    columns: [{ type: 'DECIMAL(38,18)' }, { type: 'TIME_NS' }],
    rows: [['0.423456789012345678', '00:00:00.000000001']],
  });
});

it('tells apart columns whose names differ in case', async () => {
  expect(await sql.rows('select d, d_ from edge where id = 1')).toEqual([['0.10', 7]]);
});

describe('a value that no SQL type holds', () => {
  it.each([
    ['d', 4, '1E+40'],
    ['d', 5, `0.${'1'.padStart(40, '0')}`],
    ['n', 4, String(10n ** 45n)],
    ['moment', 4, String(2n ** 63n - 1n)],
    ['span', 4, 'PT0.000000001S'],
  ])('is refused in %s of row %i, with a way out that works', async (column, id, text) => {
    expect(await sql.error(`select ${column} from edge where id = ${id}`)).toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining(`The column "${column}" of ${keyspace.name}.edge holds`),
      hint: expect.stringContaining('"edge$text"'),
    });
    expect(await sql.rows(`select ${column} from "edge$text" where id = ${id}`)).toEqual([[text]]);
  });

  it('is no obstacle to a query that does not use it', async () => {
    expect(await sql.rows('select sum(id) from (select * from edge)')).toEqual([['15']]);
  });
});

describe('cached rows', () => {
  const workspace = useWorkspace(() => ({ keyspace: keyspace.name }));

  it('keep their places, and round nothing that they meet', async () => {
    await workspace.rows('cache table cents as select d from edge where id = 1');
    expect(await workspace.rows('from cents')).toEqual([['0.10']]);
    expect(await workspace.rows('from cents union all select d from edge where id = 3')).toEqual([
      ['0.100000000000000000'],
      ['0.123456789012345678'],
    ]);
  });
});
