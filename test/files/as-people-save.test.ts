import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { SAVED_AS, useFolder } from '../support/folder.js';
import { cqlgate } from './support.js';

const ks = useKeyspace('as_saved', [
  'CREATE TABLE $ks.orders (id int, code text, name text, unit_price decimal, paid boolean, day date, at timestamp, PRIMARY KEY (code, id))',
  'CREATE TABLE $ks.one (k int PRIMARY KEY, i int, d decimal, f double, day date, at timestamp, t time, b boolean, l list<int>, m map<text, int>, u uuid, s text)',
]);
const folder = useFolder();

const CLEAN = `id,code,name,unit_price,paid,day,at
1,007,"Zoë, ""Z""",1234.50,true,2024-03-25,2024-03-25T14:30:00Z
2,007,,0.5,false,2024-04-03,2024-04-03T00:00:00Z
`;
const ROWS = [
  '{"code": "007", "id": 1, "at": "2024-03-25 14:30:00.000Z", "day": "2024-03-25", "name": "Zoë, \\"Z\\"", "paid": true, "unit_price": 1234.50}',
  '{"code": "007", "id": 2, "at": "2024-04-03 00:00:00.000Z", "day": "2024-04-03", "name": null, "paid": false, "unit_price": 0.5}',
];
const SEMICOLONS = `id;code;name;unit_price;paid;day;at
1;007;"Zoë, ""Z""";1.234,50;true;25.03.2024;25.03.2024 14:30
2;007;;0,5;false;03.04.2024;03.04.2024 00:00
`;
const LINES = `{"id": 1, "code": "007", "name": "Zoë, \\"Z\\"", "unit_price": 1234.50, "paid": true, "day": "2024-03-25", "at": 1711377000000}

{"ID": "2", "Code": "007", "unitPrice": "0.5", "paid": "no", "day": "3 Apr 2024", "at": "2024-04-03"}
`;

const withDates = (...dates: string[]) =>
  CLEAN.replace('2024-03-25,2024-03-25T14:30:00Z', `"${dates[0]}","${dates[1]}"`).replace(
    '2024-04-03,2024-04-03T00:00:00Z',
    `"${dates[2]}","${dates[3] ?? dates[2]}"`,
  );

const FILES: Record<string, string | Buffer> = {
  ...Object.fromEntries(Object.entries(SAVED_AS).map(([name, save]) => [`${name}.csv`, save(CLEAN)])),
  'UTF-16 and CRLF.jsonl': SAVED_AS['UTF-16LE']!(LINES.replaceAll('\n', '\r\n')),
  'keys in any case.jsonl': LINES,
  'packed, whatever its name.csv': gzipSync(CLEAN),
  'carriage returns, and none at the end.csv': CLEAN.trimEnd().replaceAll('\n', '\r'),
  'semicolons and decimal commas.csv': SEMICOLONS,
  'a line that names the delimiter.csv': `sep=;\r\n${SEMICOLONS}`,
  'tabs.txt': SEMICOLONS.replaceAll(';', '\t'),
  'a title.csv': `Orders of 2024,,,,,,\nMade by: "Zoë", today\n\n${CLEAN}`,
  'empty rows and columns.csv': `\n${CLEAN.replaceAll('\n', ',,\n\n,,,,,,,,\n  \n')}`,
  'spaces after commas.csv': CLEAN.replace(/,(?! )/g, ', '),
  'quotes around everything.csv': `"id","code","name","unit_price","paid","day","at"
"1","007","Zoë, ""Z""","1,234.50","true","2024-03-25","2024-03-25T14:30:00Z"
"2","007","","0.5","false","2024-04-03","2024-04-03"`,
  'other names in another order.csv': `Unit Price,NAME, Id ,Paid?,Code,At,Day
1234.50,"Zoë, ""Z""",1.0,TRUE,007,2024-03-25 16:30:00+02:00,2024/3/25
0.5,,2,No,007,2024-04-03 00:00:00,2024-04-03 00:00:00`,
  'dates of the US.csv': withDates('3/25/2024', '3/25/2024 2:30 PM', '4/3/2024', '4/3/2024 12:00 AM'),
  'dates with names.csv': withDates('25-Mar-2024', 'Mon, 25 Mar 2024 14:30:00 GMT', 'April 3rd, 2024'),
};

const load = (name: string, content: string | Buffer, table: string, ...flags: string[]) =>
  cqlgate('import', folder.write(name, content), `${ks.name}.${table}`, ...flags);
const rowsIn = async (table: string) => (await ks.cql(`SELECT JSON * FROM $ks.${table}`)).map((row) => row['[json]']);

it.each(Object.entries(FILES))('"%s" gives the rows of a clean file', async (name, content) => {
  await ks.cql("DELETE FROM $ks.orders WHERE code = '007'");
  const { code, stderr } = await load(name, content, 'orders');
  expect(stderr.replace(/^.*has its header on line 4; the lines above are left out.\n$/, '')).toBe('');
  expect([code, await rowsIn('orders')]).toEqual([0, ROWS]);
});

describe('a value', () => {
  let k = 0;
  async function read(column: string, text: string, ...flags: string[]) {
    const { stderr } = await load('one.csv', `k,${column}\n${++k},"${text.replaceAll('"', '""')}"`, 'one', ...flags);
    const [row] = await ks.cql(`SELECT toJson(${column}) AS json FROM $ks.one WHERE k = ${k}`);
    return row?.json ?? stderr.replace(/^.*one.csv, /, '').split('\n')[0];
  }

  it.each([
    ['day', '03/04/2024', ['--date-order', 'dmy'], '"2024-04-03"', ['--date-order', 'mdy'], '"2024-03-04"'],
    ['day', '25/03/24', ['--date-order', 'dmy'], '"2024-03-25"'],
    ['i', '1,234', ['--decimal-separator', '.'], '1234'],
    ['d', '1,234', ['--decimal-separator', '.'], '1234', ['--decimal-separator', ','], '1.234'],
    ['at', '1711377000', ['--epoch-unit', 's'], '"2024-03-25 14:30:00.000Z"'],
  ] as any[][])('%s %s is refused, with the line and the flag that settles it', async (column, text, ...readings) => {
    expect(await read(column, text)).toMatch(
      new RegExp(`^line 2, column "${column}", value "${text}": .* Give ${readings[0][0]} `),
    );
    for (let at = 0; at < readings.length; at += 2)
      expect(await read(column, text, ...readings[at])).toBe(readings[at + 1]);
  });

  it.each([
    ['i', '1 234 567', '1234567'],
    ['d', '\u22121’234.50', '-1234.50'],
    ['f', '1.5E+3', '1500.0'],
    ['i', 'NULL', 'null'],
    ['t', '2:30 pm', '"14:30:00.000000000"'],
    ['l', '[1, 2]', '[1, 2]'],
    ['m', "{'a': 1}", '{"a": 1}'],
    ['m', '{"__proto__": 1, "NaN": 2}', '{"NaN": 2, "__proto__": 1}'],
    ['u', '{123E4567-E89B-42D3-A456-426614174000}', '"123e4567-e89b-42d3-a456-426614174000"'],
  ])('%s %s is read as %s', async (column, text, json) => expect(await read(column, text)).toBe(json));

  it.each([
    ['i', '1.5', 'no fraction'],
    ['i', '1.23457E+8', 'may have lost digits'],
    ['d', '$5', 'Expected a number'],
    ['day', '2024-02-30', 'day'],
    ['day', '2024-03-25 14:30', 'not midnight'],
    ['at', '2024-03-25 14:30 EST', 'Expected a date'],
    ['l', '[1, "x"]', 'column "l[1]"'],
  ])('%s %s is refused', async (column, text, cause) => expect(await read(column, text)).toContain(cause));

  it('that contradicts the rows before it is refused', async () => {
    const { stderr } = await load('mixed.csv', 'k,day\n1,25/03/2024\n2,03/25/2024\n3,03/04/2024', 'one', '--dry-run');
    expect(stderr).toMatch(/line 4, column "day".*--date-order/);
  });

  it('in a code page is refused until the encoding is given', async () => {
    const file = Buffer.from('k,s\n100,plain\n101,Zo\xeb \x80', 'latin1');
    expect((await load('old.csv', file, 'one')).stderr).toMatch(/old.csv, line 3: The text is not UTF-8.*--encoding/);
    await load('old.csv', file, 'one', '--encoding', 'cp1252');
    expect(await ks.cql('SELECT s FROM $ks.one WHERE k = 101')).toMatchObject([{ s: 'Zoë €' }]);
  });
});

describe('--create', () => {
  const typesOf = async (table: string) =>
    Object.fromEntries(
      (await ks.cql(`SELECT * FROM system_schema.columns WHERE keyspace_name = '$ks' AND table_name = '${table}'`)).map(
        (row) => [row.column_name, row.type],
      ),
    );

  it('makes the table that a person would', async () => {
    const text = `Orders\n${SEMICOLONS.replace('unit_price', 'Unit Price').replace('true', 'YES')}`;
    await load('new.csv', text, 'made', '--create', '--partition-key', 'Code', '--clustering-key', 'id');
    expect(await typesOf('made')).toEqual(await typesOf('orders'));
    expect(await rowsIn('made')).toEqual(ROWS);
  });

  it('chooses types that hold the last row too', async () => {
    const early = Array.from({ length: 3000 }, (_, k) => `${k},1,1,1,1,2024-01-01,1,1,1,1,,${'x'.repeat(200)}\n`);
    const last = '-1,007,9007199254740993,0.10,NaN,2024-01-01 10:00,+41,192.168.100.200,1.2.10,1e5,,x';
    await load(
      'late.csv',
      `k,zeros,big,part,nan,at,plus,ip,version,e,none,pad\n${early.join('')}${last}`,
      'late',
      '--partition-key',
      'k',
    );
    expect(await typesOf('late')).toEqual({
      ...{ k: 'int', big: 'bigint', part: 'decimal', nan: 'double', at: 'timestamp' },
      ...{ zeros: 'text', plus: 'text', ip: 'text', version: 'text', e: 'text', none: 'text', pad: 'text' },
    });
    expect(await ks.cql('SELECT zeros FROM $ks.late WHERE k = -1')).toMatchObject([{ zeros: '007' }]);
  });

  it('takes the types of JSON, in a dry run without making anything', async () => {
    const text =
      '{"k": 1, "zip": "3011", "tags": ["a"], "o": {"a": 1}}\n{"k": 2, "tags": [], "price": 1.50, "ok": true}';
    const { code, stderr } = await load('new.jsonl', text, 'dry', '--partition-key', 'k', '--dry-run');
    expect(stderr).toContain('(k int, zip text, tags frozen<list<text>>, o text, price decimal, ok boolean)');
    expect([code, await typesOf('dry')]).toEqual([0, {}]);
  });

  it.each([
    [CLEAN, ['--create'], 'Give --partition-key.'],
    [CLEAN, ['--partition-key', 'cod'], 'Did you mean "code"?'],
    ['a,A\n1,2', ['--partition-key', 'a'], 'Both "a" and "A"'],
    ['1,2', ['--partition-key', 'a', '--no-header'], 'Name them with --columns.'],
  ])('makes nothing of what it cannot import (%#)', async (text, flags, message) => {
    const { code, stderr } = await load('bad.csv', text, 'never', ...flags);
    expect(stderr).toContain(message);
    expect([code, await typesOf('never')]).toEqual([1, {}]);
  });
});
