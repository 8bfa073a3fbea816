import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { cqlgate } from './support.js';

const ks = useKeyspace('import', [
  'CREATE TABLE $ks.items (p text, k int, name text, unit_price int, l list<int>, PRIMARY KEY (p, k))',
  'CREATE INDEX ON $ks.items (name)',
  'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
]);
const folder = useFolder();
const at = (name: string) => join(folder.path, name);

async function loadFrom(path: string, ...flags: string[]) {
  const { code, stdout, stderr } = await cqlgate('import', path, `${ks.name}.items`, ...flags);
  const plain = (text: string) =>
    text.replaceAll(`${folder.path}/`, '').replaceAll(ks.name, 'ks').replaceAll('cqlgate: ', '');
  return { code, stdout: plain(stdout), stderr: plain(stderr) };
}
const load = (name: string, content: string | Buffer, ...flags: string[]) =>
  loadFrom(folder.write(name, content), ...flags);
const rows = async (selectors = 'k') =>
  (await ks.cql(`SELECT ${selectors} FROM $ks.items WHERE p = 'a'`)).flatMap(Object.values);

beforeEach(() => ks.cql("DELETE FROM $ks.items WHERE p = 'a'"));

const BAD = `p,k,name,unit_price
a,1,"two
lines",10
a,2,x,ten
a,3,x,30
a,,x,40
a,5,x
a,6,x,60
`;

describe('a bad row', () => {
  it('is named and stops the import, which says how many rows were written', async () => {
    expect(await load('bad.csv', BAD)).toEqual({
      code: 1,
      stdout: '',
      stderr: `bad.csv, line 4, column "unit_price", value "ten": Expected a number, such as "-42" or "3.50".
The import stopped. 1 row was written to ks.items.
Found 1 bad row. --max-errors goes on after bad rows, and --dry-run finds them all.\n`,
    });
    expect(await rows()).toEqual([1]);
  });

  it('is passed over up to --max-errors, and the exit code still tells', async () => {
    expect((await load('bad.csv', BAD, '--max-errors', '2')).stderr).toContain(
      'The import stopped. 2 rows were written',
    );
    const { code, stdout, stderr } = await load('bad.csv', BAD, '--max-errors', '3');
    expect(stderr).toContain('line 6, column "k": It is in the primary key, and cannot be empty.');
    expect(stderr).toContain(
      'line 7: The row has 3 fields, and the header has 4. It ends before the column "unit_price".',
    );
    expect([code, stdout, await rows()]).toEqual([
      1,
      expect.stringMatching(/^Imported 3 rows into ks.items/),
      [1, 3, 6],
    ]);
  });

  it('is kept by --rejects in a form that can be mended and imported', async () => {
    const flags = ['--max-errors', '9', '--rejects', at('rejects.csv')];
    expect((await load('bad.csv', BAD, ...flags)).stderr).toContain('Found 3 bad rows, kept in rejects.csv.');
    const kept = readFileSync(at('rejects.csv'), 'utf8');
    expect(kept).toBe('p,k,name,unit_price\na,2,x,ten\na,,x,40\na,5,x\n');
    expect((await load('bad.csv', BAD, ...flags)).stderr).toContain('rejects.csv exists already. Give --force');
    const mended = kept.replace('ten', '20').replace(',,', ',4,').replace('5,x', '5,x,50');
    expect((await load('mended.csv', mended, '--rejects', at('none.csv'))).code).toBe(0);
    expect([await rows('unit_price'), existsSync(at('none.csv'))]).toEqual([[10, 20, 30, 40, 50, 60], false]);
  });

  it('of a folder is kept with its own header and the columns of its folders', async () => {
    folder.write('tree/p=a/1.csv', 'k;name\n1;ok\nx;bad\n');
    folder.write('tree/p=a/2.jsonl', '{"k": 2}\n{"k": 1.5}\n{"k": 3, "nme": "x"}\nnot json\n');
    folder.write('tree/_SUCCESS', '');
    const { stderr } = await loadFrom(at('tree'), '--max-errors', '9', '--rejects', at('tree.csv'));
    expect(stderr).toContain(
      '2.jsonl, line 3, column "nme", value "x": ks.items has no column "nme". Did you mean "name"?',
    );
    expect(readFileSync(at('tree.csv'), 'utf8')).toBe('k;name;p\nx;bad;a\n');
    expect(readFileSync(at('tree-2.jsonl'), 'utf8')).toBe('{"p":"a","k":1.5}\n{"p":"a","k":3,"nme":"x"}\nnot json\n');
    expect(await rows()).toEqual([1, 2]);
  });

  it('that only the database refuses is named too', async () => {
    const { code, stderr } = await load(
      'long.csv',
      `p,k,name\na,1,x\na,2,${'x'.repeat(70_000)}\na,3,x`,
      '--max-errors',
      '1',
    );
    expect(stderr).toMatch(/^long.csv, line 3: .*index/i);
    expect([code, await rows()]).toEqual([1, [1, 3]]);
  });

  it('is found by --dry-run with all the others, and nothing is written', async () => {
    const { code, stdout, stderr } = await load(
      'bad.csv',
      `${BAD}${'p'.repeat(70_000)},7,x,1\n"",8,x,1\na,9,x,1,2`,
      '--dry-run',
    );
    expect(stderr.match(/(?<=line )\d+/g)).toEqual(['4', '6', '7', '9', '10', '11']);
    expect([code, stdout, await rows()]).toEqual([
      1,
      '3 rows would be imported into ks.items. Nothing was written.\n',
      [],
    ]);
  });
});

it.each([
  [
    'a.csv',
    'p,k,Unit Prise\na,1,2',
    [],
    'a.csv, line 1: ks.items has no column "Unit Prise". Did you mean "unit_price"?',
  ],
  ['a.csv', 'p,name\na,x', [], 'No column gives "k", which is in the primary key of ks.items.'],
  ['a.csv', 'a,1,,x,2', [], 'give --no-header'],
  ['a.csv', 'p,k\na,1', ['--columns', 'p,k,nam'], '--columns names "nam", which the file lacks.'],
  ['a.csv', 'p,k,name\na,1,"open\na,2,x\n', [], 'a.csv, line 2: A quote is left unclosed.'],
  [
    'a.csv',
    `p,k,name\na,1,"${'a,2,x\n'.repeat(400_000)}`,
    ['--max-record-mb', '1'],
    'line 2: The record is longer than 1 MB. A quote may be',
  ],
  [
    'a.jsonl',
    `{"p": "${'x'.repeat(2 ** 21)}`,
    ['--max-record-mb', '1'],
    'a.jsonl, line 1: The record is longer than 1 MB.',
  ],
  ['a.jsonl', '[\n{"p": "a", "k": 1}\n]', [], 'is a JSON document'],
  ['a.jsonl', `{"p": "a", "k": 1, "l": ${'['.repeat(100_000)}}`, [], 'nested too deeply'],
  ['a.csv.gz', gzipSync('p,k\na,1\n').subarray(0, 15), [], 'its compressed data is cut short'],
  ['a.csv', 'PK\x03\x04', [], 'a workbook or an archive'],
  ['a.parquet', 'p,k\na,1\n', [], 'a.parquet cannot be read as Parquet'],
  ['a.dat', 'p,k\na,1\n', [], 'The format of a.dat is not known.'],
])('a file that cannot be imported (%#) is refused with its cause', async (name, content, flags, message) => {
  const { code, stderr } = await load(name, content, ...flags);
  expect(stderr).toContain(message);
  expect([code, await rows()]).toEqual([1, []]);
});

it('names the nearest table and keyspace', async () => {
  const file = folder.write('a.csv', 'k\n1');
  expect((await cqlgate('import', file, `${ks.name}.itms`)).stderr).toContain('Did you mean "items"? --create makes');
  expect((await cqlgate('import', file, `${ks.name}x.items`)).stderr).toContain(`Did you mean "${ks.name}"?`);
});

describe('what is written', () => {
  it('is all but the lines with a misplaced quote, however many those are', async () => {
    const text = `p,k,name\n${'"a",1,"x"y\n'.repeat(20_000)}"a",2,"two\nlines"\n"a",3,z`;
    const { stderr } = await load('quotes.csv', text, '--max-errors', '20000');
    expect(stderr).toMatch(/line 20001: A field goes on after its closing quote.*\nFound 20,000 bad rows.\n$/);
    expect(await rows('name')).toEqual(['two\nlines', 'z']);
  });

  it('has no tombstone for an empty field or collection', async () => {
    await ks.cql("INSERT INTO $ks.items (p, k, name, unit_price, l) VALUES ('a', 1, 'kept', 5, [1])");
    await load('a.csv', 'p,k,name,unit_price,l\na,1,,,[]');
    await load('a.jsonl', '{"p": "a", "k": 1, "name": null, "l": null}');
    expect(await rows('name, unit_price, l')).toEqual(['kept', 5, [1]]);
  });

  it('is the last row of each key, whole', async () => {
    const lines = Array.from({ length: 600 }, (_, n) => `a,${n % 2},v${999 - n},${n},[${n}]`);
    await load('a.csv', `p,k,name,unit_price,l\n${lines.join('\n')}`);
    expect(await rows('name, unit_price, l')).toEqual(['v401', 598, [598], 'v400', 599, [599]]);
    await cqlgate('import', folder.write('hits.csv', 'k,n\n1,5\n1,9\n1,2'), `${ks.name}.hits`);
    expect(String((await ks.cql('SELECT n FROM $ks.hits'))[0].n)).toBe('2');
  });

  it('follows --columns, --rename, --no-header and --ttl', async () => {
    await load('a.csv', 'p,No,Cost,note\na,1,5,x', '--rename', 'no=k,cost=unit_price', '--columns', 'p,k,Cost');
    await load('a.csv', '6|2|a', '--no-header', '--columns', 'unit_price,k,p', '--ttl', '50000');
    expect(await rows('k, unit_price, ttl(unit_price)')).toEqual([1, 5, null, 2, 6, expect.closeTo(50_000, -3)]);
  });

  it('keeps to --rows-per-second', async () => {
    const began = performance.now();
    await load(
      'a.csv',
      `p,k\n${Array.from({ length: 50 }, (_, k) => `a,${k}\n`).join('')}`,
      '--rows-per-second',
      '100',
    );
    expect(performance.now() - began).toBeGreaterThan(350);
    expect(await rows()).toHaveLength(50);
  });
});
