import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { exampleConfig } from '../support/example-config.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { useSample } from '../support/sample.js';
import { sqlOf } from './support.js';

const keyspace = useSample('sql');
const other = useKeyspace('sql_other', [
  'CREATE TYPE $ks.address (city text, zip int)',
  'CREATE TABLE $ks.shops (id int PRIMARY KEY, stock set<text>, prices map<text, int>, address frozen<address>)',
  `INSERT INTO $ks.shops (id, stock, prices, address) VALUES (1, {'b00001', 'b00300'}, {'a': 2}, {city: 'Leeds', zip: 7})`,
  'CREATE TABLE $ks.sql (id int PRIMARY KEY)',
]);
const gateway = useGateway(() => {
  const { tables, views } = exampleConfig(keyspace.name);
  return {
    keyspace: [keyspace.name, other.name],
    allowSql: true,
    maxPageRows: 100,
    tables,
    views: { ...views, [`${keyspace.name}.books_vw`]: { table: 'books' } },
    functions: {
      century: { args: ['int'], type: 'int', value: (year: number) => Math.ceil(year / 100) },
      words: { args: ['text'], type: 'list<text>', value: (text: string) => text.split(' ') },
      broken: { args: ['text'], type: 'int', value: (text: string) => JSON.parse(text) },
    },
  };
});
const sql = sqlOf(() => gateway);

describe("the statements of Microsoft's articles", () => {
  it('filters', async () => {
    const { rows, columns } = await sql.run('select * from books_vw where book_pub_year > 1891');
    expect(rows).toHaveLength(3);
    expect(rows).toContainEqual(['b00300', 'Arthur Conan Doyle', 'The hounds of Baskerville', 12.25, 1901, 1900]);
    expect(columns).toContainEqual({ name: 'book_price', type: 'FLOAT' });
  });

  it.each([
    ['select count(*) from books_vw where book_pub_year > 1900;', [['1']]],
    ['select count(book_id) from books_vw;', [['5']]],
    ['select book_author, count(*) as count from books_vw group by book_author;', [['Arthur Conan Doyle', '5']]],
    ['select avg(book_price) from books_vw;', [[16.016000175476073]]],
    ['select sum(book_price) from books_vw;', [[80.08000087738037]]],
    [
      'select book_name,book_price from books_vw order by book_price desc limit 3;',
      [
        ['A sign of four', 22.45],
        ['The adventures of Sherlock Holmes', 19.83],
        ['The memoirs of Sherlock Holmes', 14.22],
      ],
    ],
  ])('%s', async (text, rows) => expect(await sql.rows(text)).toEqual(rows));
});

describe('beyond them', () => {
  it.each([
    ['select count(*) from books join reviews using (book_id) where score = 5', '8'],
    ['select book_id from books where book_id not in (select book_id from reviews)', 'b00501'],
    ['with n as (select book_id, count(*) c from reviews group by 1) select max(c) from n', '6'],
    ['select book_id from books qualify rank() over (order by book_price desc) = 2', 'b01001'],
    ['select percentile_cont(0.5) within group (order by age) from clients', 29],
    ["select strftime(min(posted_at) at time zone 'Asia/Tokyo', '%H:%M') from reviews", '17:30'],
    ['select max(posted_at) from reviews', '2024-03-28T09:40:00.000Z'],
    [
      'select min(book_name) from books, (select unnest(stock) id from $other.shops) where book_id = id',
      'A study in scarlet',
    ],
    ["select address.city || prices['a'] from $other.shops", 'Leeds2'],
    ['select sum(decade) from late_books', '5680'],
    ['select sum(century(book_pub_year)) from books', '96'],
    ["select words(book_name) from books where book_id = 'b00023'", ['A', 'sign', 'of', 'four']],
    ['select century(null)', null],
    ['SELECT COUNT(*) FROM BOOKS -- all of them;', '5'],
    ['select\u00a0-0.0::double * -1 * -1', -0],
  ])('%s', async (text, value) => expect(await sql.rows(text.replace('$other', other.name))).toEqual([[value]]));

  it('gives columns that share a name by position', async () => {
    expect(await sql.run('select 1 a, 2 a')).toMatchObject({ columns: [{ name: 'a' }, { name: 'a' }], rows: [[1, 2]] });
  });

  it('tells when there were more rows than first', async () => {
    expect(await sql.run('from range(101)')).toMatchObject({ rows: { length: 100 }, truncated: true });
    expect(await sql.run('from books', { first: 5 })).toMatchObject({ rows: { length: 5 }, truncated: false });
    expect(await sql.run('from books', { first: 0 })).toMatchObject({ rows: [], truncated: true });
    expect(await sql.error('from books', { first: 101 })).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(await sql.error('from books', { first: -1 })).toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('reuses a result under maxAge, until one of its tables is written', async () => {
    const text = "select count(*) from books, clients where country_code = 'FR'";
    expect(await sql.run(text, { maxAge: 60 })).toMatchObject({ rows: [['0']] });
    expect(await sql.run(text, { maxAge: 60 })).toMatchObject({ rows: [['0']], cost: { statements: 0 } });
    await gateway.data('mutation { upsertClients(rows: [{ clientId: "c99", countryCode: "FR" }]) { written } }');
    expect(await sql.rows(text, { maxAge: 60 })).toEqual([['5']]);
  });
});

describe('parameters', () => {
  it('take the type of what they meet, and are pushed down', async () => {
    const text = 'select book_name from books where book_id = $2 and book_price = $1';
    expect(await sql.run(text, { params: [22.45, 'b00023'] })).toMatchObject({
      rows: [['A sign of four']],
      plan: [{ access: 'KEY' }],
    });
    const params = ['2024-03-20', ['b00300', 'b01001']];
    expect(
      await sql.run('select count(*) from reviews where posted_at > ? and book_id in ?', { params }),
    ).toMatchObject({
      rows: [['2']],
      plan: [{ access: 'PARTITION' }],
    });
  });

  it.each([
    "it's",
    "'); select 1; --",
    '\\',
    "\\'",
    '$1 ?',
    'a\0b',
    '\u00a0é😀\n/*',
    '',
    null,
    true,
    -1.5,
    [[1, null]],
    { "a'": [1] },
  ])('come back as they were given: %j', async (value) => {
    const expected = value === -1.5 ? '-1.5' : value;
    expect(await sql.rows("select /* é ? */\u00a0'é?', ?", { params: [value] })).toEqual([['é?', expected]]);
  });

  it('keep every digit of a literal', async () => {
    const query =
      '{ sql(text: "select $1::hugeint, $2::decimal(30,20)", params: [9007199254740993, 0.12345678901234567891]) { rows } }';
    for (let run = 0; run < 3; run++)
      expect(await gateway.data(query)).toEqual({ sql: { rows: [['9007199254740993', '0.12345678901234567891']] } });
  });

  it.each([
    ['select ?', [], 'takes 1 parameter, and params has 0'],
    ['select 1', [1], 'takes 0 parameters, and params has 1'],
    ['select $name', [1], '$name is not a parameter'],
    ['select ?', [2 ** 53 + 2], 'params[0] is too large'],
  ])('are refused: %s with %j', async (text, params, message) => {
    expect(await sql.error(text, { params })).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringContaining(message),
    });
  });
});

describe('a mistake', () => {
  it.each([
    ['select book_prise from books', { position: 8, hint: 'Did you mean "book_price"?' }],
    ['select b.book_prise from books b', { position: 8, hint: 'Did you mean "book_price"?' }],
    ["select 'é'\n  from bokks", { position: 19, line: 2, column: 8, hint: 'Did you mean "books"?' }],
    ['select * from shops', { hint: `Did you mean "${other.name}.shops"?` }],
    ['select sun(book_price) from books', { position: 8, hint: 'Did you mean "sum"?' }],
    ['select nvl(1, 2)', { hint: "Write Spark's nvl as coalesce(a, b)." }],
    [
      'select * form books',
      { message: expect.stringMatching(/^Syntax error at or near .* \(line 1, column \d+\)\.$/) },
    ],
    ['select book_name::int from books', { message: expect.stringContaining('Could not convert') }],
    ['select 1; select 2', { message: 'The text must be one SELECT.' }],
    ['', { message: 'The text must be one SELECT.' }],
    ['select 1\0; drop table books', {}],
  ])('%j', async (text, expected) =>
    expect(await sql.error(text)).toMatchObject({ code: 'BAD_USER_INPUT', ...expected }),
  );

  it('has the position that it was typed at, whatever the parameters', async () => {
    expect(await sql.error('select ?, nope', { params: ['a long value'] })).toMatchObject({ position: 11 });
  });

  it("of a configured function does not quote the function's words", async () => {
    const error = await sql.error('select broken(book_name) from books');
    expect(error).toMatchObject({ code: 'INTERNAL_SERVER_ERROR', message: 'The function "broken" threw SyntaxError.' });
    expect(await sql.rows('select century(1)')).toEqual([[1]]);
  });
});

describe('the field', () => {
  it('is absent unless it is allowed', async () => {
    const plain = await startGateway({ keyspace: keyspace.name });
    const error = await plain.error('{ sql(text: "select 1") { rows } }').finally(plain.close);
    expect(error.message).toContain('Cannot query field "sql"');
  });

  it("has an example in GraphiQL's tabs", async () => {
    const page = await (await fetch(`${gateway.origin}/graphql`, { headers: { accept: 'text/html' } })).text();
    const [, quoted] = /"query":("# Joins(?:[^"\\]|\\.)*")/.exec(page.slice(page.lastIndexOf('"defaultTabs"')))!;
    expect((await gateway.data(JSON.parse(quoted!))).sql.rows[0].slice(-2)).toEqual(['1', 14.22]);
  });

  it('gives way to a table of its name', async () => {
    const response = await fetch(`${gateway.origin}/graphql/${other.name}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({
        query: '{ sql { totalCount } sql_(text: "select count(*) from sql") { columns { name } rows } }',
      }),
    });
    expect(await response.json()).toMatchObject({ data: { sql: { totalCount: 0 }, sql_: { rows: [['0']] } } });
  });
});
