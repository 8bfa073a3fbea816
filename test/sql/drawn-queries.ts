// Tables with awkward values, and random queries over them whose rows do not depend on the order of reading.
import fc from 'fast-check';

/** For each column: what is stored, in CQL, and what queries compare it with, in SQL. */
const COLUMNS: Record<string, { type: string; stored: string[]; compared: string[] }> = {
  i: {
    type: 'int',
    stored: ['0', '1', '2', '-1', 'blobAsInt(0x)'],
    compared: ['0', '1', '2', '1.5', '3000000000', "'2'"],
  },
  b: {
    type: 'bigint',
    stored: ['1', '2', '9007199254740993'],
    compared: ['1', '9007199254740992', '9007199254740993', '2e0'],
  },
  f: {
    type: 'float',
    stored: ['0.0', '-0.0', '1.1', 'NaN', 'Infinity', '-Infinity'],
    compared: ['0', '1.1', '1.1::double', "'NaN'", "'inf'::float", "'-0'::float"],
  },
  s: {
    type: 'text',
    stored: ["''", "'a'", "'ab'", "'A'", "'é'", "'1'"],
    compared: ["''", "'a'", "'ab'", "'é'", "'A' collate nocase"],
  },
  d: {
    type: 'decimal',
    stored: ['1.0', '1.00', '2.5', '-0.001'],
    compared: ['1', '1.000', '2.5', '2.50000000001', '2.5e0'],
  },
  t: {
    type: 'timestamp',
    stored: ['0', '1', '-1', '86400000'],
    compared: [
      "'1970-01-01'",
      "'1970-01-01 00:00:00.0005'",
      "date '1970-01-02'",
      "'1969-12-31 23:59:59.9995'",
      'now()',
    ],
  },
  u: {
    type: 'uuid',
    stored: [
      '00000000-0000-4000-8000-000000000000',
      'ffffffff-0000-1000-8000-000000000000',
      '80000000-0000-4000-8000-000000000000',
    ],
    compared: ["'00000000-0000-4000-8000-000000000000'", "'80000000-0000-4000-8000-000000000000'"],
  },
};
const KEYS = ['0', '1', '2', '3', '7', '1.5'];
const NAMES = Object.keys(COLUMNS);
const cells = NAMES.map((name) => `${name} ${COLUMNS[name]!.type}`).join(', ');

export function drawnTables(seed: number): string[] {
  const row = fc.tuple(
    ...NAMES.map((name) => fc.constantFrom('null', ...COLUMNS[name]!.stored)),
    fc.constantFrom('[]', '[1]', '[1, 2]'),
  );
  const rows = fc.sample(row, { seed, numRuns: 40, unbiased: true });
  const insert = (table: string, p: number, c: number) =>
    `INSERT INTO $ks.${table} (p, c, ${NAMES}, l) VALUES (${p}, ${c}, ${rows.pop()});`;
  return [
    `CREATE TABLE $ks.wide (p int, c int, ${cells}, l list<int>, PRIMARY KEY (p, c))`,
    `CREATE TABLE $ks.narrow (p bigint PRIMARY KEY, c int, ${cells}, l list<int>)`,
    'CREATE INDEX ON $ks.narrow (s)',
    `BEGIN UNLOGGED BATCH ${Array.from({ length: 20 }, (_, n) => insert('wide', n % 5, Math.floor(n / 5))).join('')} APPLY BATCH`,
    `BEGIN UNLOGGED BATCH ${Array.from({ length: 12 }, (_, n) => insert('narrow', n - 2, n % 4)).join('')} APPLY BATCH`,
  ];
}

const one = fc.constantFrom;
const text = (strings: TemplateStringsArray, ...parts: (fc.Arbitrary<string> | string)[]): fc.Arbitrary<string> =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((values) => String.raw({ raw: strings }, ...values));

const table = one('wide', 'narrow');
const integer = one('p', 'p', 'c', 'i');
const operator = one('=', '=', '<>', '<', '<=', '>', '>=', 'is distinct from', 'is not distinct from');

const test = (row: string) =>
  one('p', 'p', 'c', ...NAMES).chain((name) => {
    const [column, value] = [`${row}.${name}`, one(...(COLUMNS[name]?.compared ?? KEYS))];
    const member = fc.oneof(value, value, value, one('null'));
    return fc.oneof(
      text`${column} ${operator} ${value}`,
      text`${column} ${operator} ${value}`,
      text`(${value}) ${operator} ${column}`,
      text`${column} ${one('in', 'not in')} (${member}, ${member})`,
      text`${column} ${one('is null', 'is not null')}`,
      text`${column} between (${value}) and (${value})`,
      text`${row}.${one("s like 'a%'", "s not like '%b%'", "s ilike 'a'", 'l = []', 'l is null', "i::text > '1'", 'b::double = 9007199254740992', 'c::bigint = 1', "t::date = date '1970-01-01'")}`,
      text`${one('list_contains(', 'not list_contains(')}${row}.l, 2)`,
      text`coalesce(${row}.i, 1) = 1`,
    );
  });

function condition(...rows: string[]): fc.Arbitrary<string> {
  const leaf = one(...rows).chain(test);
  const pair = text`(${leaf} ${one('and', 'or')} ${leaf})`;
  return fc.oneof(leaf, leaf, pair, text`not (${leaf})`, text`not ${pair}`, text`(${pair} or ${leaf})`);
}

const sometimes = (part: fc.Arbitrary<string>) => fc.oneof(part, one(''));
const where = (...rows: string[]) => sometimes(text`where ${condition(...rows)}`);
const order = text`order by ${sometimes(text`${one(...NAMES, 'c')} ${one('', 'desc', 'nulls first', 'desc nulls first')},`)} p ${one('', 'desc')}, c ${one('', 'desc')}`;
const limit = text`limit ${one('0', '1', '3')} ${one('', '', 'offset 2')}`;

/** Has all the columns of a table. */
const relation = fc.oneof(
  table,
  table,
  table,
  text`(from ${table} z ${where('z')})`,
  text`(from ${table} z ${where('z')} ${order} ${limit})`,
  text`(from ${table} z qualify row_number() over (${one('', 'partition by p', 'partition by s', 'partition by f')} ${order}) <= 2)`,
  text`(select * replace (count(*) over (${one('', 'partition by p', 'partition by c')}) as i) from ${table})`,
  text`(from ${table} z ${where('z')} ${one('union all', 'except', 'intersect')} from ${table} z ${where('z')})`,
  text`(select distinct on (${one('c', 'p', 's')}) * from ${table} ${order})`,
);

const on = fc.oneof(
  text`x.${integer} = y.${integer}`,
  text`x.${integer} = y.p and ${condition('x', 'y')}`,
  text`x.p = y.p and x.${integer} = y.c`,
  text`x.i ${one('is not distinct from', '<', '<>')} y.${integer}`,
  one('x.s = y.s', 'x.f = y.f', 'x.d = y.p', 'x.b = y.p'),
);
const shown = (row: string) => text`${row}.${one('p', 'c', 'i', 's', 'f', 't', 'l')}`;

export const drawnQuery: fc.Arbitrary<string> = fc.oneof(
  text`select x.p, x.c, ${shown('x')} from ${relation} x where ${condition('x')}`,
  text`select x.p, x.c from ${table} x ${where('x')} ${order} ${limit}`,
  text`select ${shown('x')}, ${shown('y')} from ${relation} x ${one('', 'left', 'right', 'full')} join ${relation} y on ${on} ${where('x', 'y')}`,
  text`select count(*), count(y.p) from ${relation} x ${one('', 'left')} join ${table} y on x.${integer} = y.p where ${condition('x')}`,
  text`select x.p, x.c from ${relation} x ${one('semi', 'anti')} join ${relation} y on ${on} ${where('x')}`,
  text`select x.p, x.c from ${table} x where ${sometimes(text`${condition('x')} ${one('and', 'or')}`)} x.${integer} ${one('in', 'not in')} (select ${integer} from ${relation} y ${where('y')})`,
  text`select x.p, x.${integer} in (select ${integer} from ${table} y ${where('y')}) from ${table} x ${where('x')}`,
  text`select x.p, x.c from ${table} x where ${condition('x')} and ${one('exists', 'not exists')} (from ${table} y where ${on})`,
  text`select x.p, (select ${one('count(*)', 'max(y.i)')} from ${table} y where ${on}) from ${relation} x ${where('x')}`,
  text`select * from (select p, c, count(*) n from ${table} x ${where('x')} group by ${one('p, c', 'rollup (p, c)')}) where ${one('p = 1', 'c is null', 'n > 1', 'p is null or c = 2')}`,
  text`with v as ${one('', 'materialized')} (from ${relation} z ${where('z')}) select x.p, y.c from v x ${one('', 'left')} join v y on ${on} ${where('x', 'y')}`,
  text`select count(*) from (from ${table} z ${where('z')} ${limit})`,
  text`select x.p, y.p, w.c from ${table} x left join ${table} y on ${on} ${one('', 'left', 'full')} join ${table} w on w.p = y.${integer} ${where('x', 'y', 'w')}`,
  text`select v, y.c from (values (1), (2), (null)) x (v) ${one('', 'left', 'right')} join ${table} y on y.p = v ${where('y')}`,
);
