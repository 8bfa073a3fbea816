import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { complete } from '../../src/cli/sql/complete.js';
import { asOneLine } from '../../src/cli/sql/history.js';
import { statementsIn } from '../../src/cli/sql/statements.js';
import { cassandraAddress } from '../support/cassandra.js';
import { SAVED_AS, useFolder } from '../support/folder.js';
import { clientFor } from '../support/gateway.js';
import { runCli, startCli, startServing } from '../support/process.js';
import { useSample } from '../support/sample.js';
import { useWorkspace } from './workspace.js';

const keyspace = useSample('sql_command');
const folder = useFolder();
const ENDLESS = 'select count(*) from range(1000000000000000) t (n) where n % 7 = 8 - n';
const command = (...args: string[]) => [
  'sql',
  '--contact-points',
  cassandraAddress(),
  '--keyspace',
  keyspace.name,
  ...args,
];

async function withInput(input: Buffer, ...args: string[]) {
  const child = spawn(process.execPath, ['dist/cli/main.js', ...command(...args)]);
  child.stdin.end(input);
  const [stdout, stderr] = [child.stdout, child.stderr].map(async (stream) =>
    Buffer.concat(await stream.toArray()).toString(),
  );
  return { code: (await once(child, 'close'))[0], stdout: await stdout, stderr: await stderr };
}

describe('the command', () => {
  it('prints aligned tables', async () => {
    const text = "select book_name, book_price from books order by 2 desc limit 2; select '日本' a, e'x\\ny' b, null c";
    expect(await runCli(command(text))).toMatchObject({
      code: 0,
      stderr: '',
      stdout: `book_name                         | book_price
----------------------------------+-----------
A sign of four                    |      22.45
The adventures of Sherlock Holmes |      19.83
a    | b    | c
-----+------+-----
日本 | x\\ny | NULL
`,
    });
  });

  it("runs a script up to its first mistake, and gives that the script's line", async () => {
    const script = `-- A report; with a comment
      CREATE OR REPLACE TEMP VIEW books_vw AS select * from books;
      select count(*) n, ';' s, '' e, null z, [1, 2] l from books_vw where book_pub_year > 1900;
      select nope from books_vw; select 2`;
    expect(await withInput(SAVED_AS['UTF-16LE']!(script), '--format', 'csv')).toEqual({
      code: 1,
      stdout: 'n,s,e,z,l\n1,";","",,"[1,2]"\n',
      stderr: expect.stringMatching(/^cqlgate: Referenced column "nope" .*\(line 4, column 14\)\..*\n$/),
    });
  });

  it('writes Parquet that loses nothing, reads it back, and replaces no file unasked', async () => {
    const file = join(folder.path, "it's.parquet");
    const text = 'select sum(9007199254740993) n, min(book_name) n, interval 1 microsecond i from books';
    expect(await runCli(command('--output', file, text))).toMatchObject({ code: 0, stdout: '' });
    const back = join(folder.path, 'back.jsonl');
    const [again] = await Promise.all([
      runCli(command('--output', file, text)),
      runCli(command('--output', back, `from '${file.replace("'", "''")}'`)),
    ]);
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('--force') });
    expect(readFileSync(back, 'utf8')).toBe('{"n":"45035996273704965","n_1":"A sign of four","i":"00:00:00.000001"}\n');
  });

  it('streams, and ends at Ctrl-C with no half of a file', async () => {
    const streaming = startCli(command('--format', 'jsonl', 'from range(1000000000000000)'));
    const writing = startCli(
      command('--timing', '--output', join(folder.path, 'half.csv'), `cache table books; ${ENDLESS}`),
    );
    await streaming.waitFor(/"20000"/);
    streaming.child.stdout!.destroy();
    expect(await streaming.exited).toMatchObject({ code: 0, stderr: '' });
    await writing.waitFor(/Cached 5 rows in/);
    expect(await writing.stop('SIGINT')).toMatchObject({ code: 130 });
    expect(readdirSync(folder.path).filter((name) => name.includes('half'))).toEqual([]);
  });

  it('says what to install where DuckDB is missing, and nothing else needs it', async () => {
    const root = join(folder.path, 'bare');
    mkdirSync(join(root, 'node_modules'), { recursive: true });
    cpSync('package.json', join(root, 'package.json'));
    cpSync('dist', join(root, 'dist'), { recursive: true, filter: (path) => !path.endsWith('.d.ts') });
    for (const name of readdirSync('node_modules').filter((name) => name !== '@duckdb'))
      symlinkSync(resolve('node_modules', name), join(root, 'node_modules', name));
    const bare = { command: [process.execPath, join(root, 'dist/cli/main.js')] };
    const [refused, server] = await Promise.all([
      runCli(command('select 1'), bare),
      startServing(['serve', ...command('--allow-sql', '--read-only').slice(1)], bare),
    ]);
    const install = expect.stringContaining('npm install @duckdb/node-api@');
    expect(refused).toMatchObject({ code: 1, stderr: install });
    const client = clientFor(`${server.origin}/graphql`);
    expect(await client.error('{ sql(text: "select 1") { rows } }')).toMatchObject({
      code: 'UNSUPPORTED',
      hint: install,
    });
    expect(await client.data('{ books { totalCount } }')).toEqual({ books: { totalCount: 5 } });
  });

  it('names a configured function that cannot have its name', async () => {
    const config = folder.write(
      'sum.mjs',
      "export default { functions: { sum: { args: [], type: 'int', value: () => 1 } } };",
    );
    expect(await runCli(command('--config', config, 'select 1'))).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^cqlgate: The configuration's function "sum" has a name/),
    });
  });
});

describe('its statements', () => {
  const workspace = useWorkspace(() => ({ keyspace: keyspace.name }));
  const one = async (text: string) => (await workspace.rows(text))[0]?.[0];
  beforeAll(() => workspace.rows('create temp view adults (id) as select client_id from clients where age >= 18'));

  it('keep a cached table as it was, until it is let go', async () => {
    await workspace.rows('CACHE TABLE clients');
    await keyspace.cql("INSERT INTO $ks.clients (client_id, age) VALUES ('c99', 50)");
    expect(await one('select count(id) from adults')).toBe('11');
    expect(await one('explain from adults')).toBe('Nothing is read from the database.');
    await workspace.rows(`uncache table ${keyspace.name}.clients`);
    expect(await one('select count(id) from adults')).toBe('12');
  });

  it('look up the keys that cached rows hold', async () => {
    await workspace.rows("cache table few as select 'b00023' book_id");
    expect(
      (await workspace.rows('explain select score from few join reviews using (book_id)')).flat().slice(0, 3),
    ).toEqual([`PARTITION ${keyspace.name}.reviews`, '  columns: book_id, score', '  keys from: a cached table']);
    expect(await one('select sum(score) from few join reviews using (book_id)')).toBe('16');
    await workspace.rows("create or replace temporary view few as select 'b00300' book_id");
    expect(await one('select sum(score) from few join reviews using (book_id)')).toBe('26');
  });

  it('describe tables, views and queries', async () => {
    expect(await workspace.rows('describe reviews')).toContainEqual([
      'posted_at',
      'TIMESTAMP WITH TIME ZONE',
      'timestamp',
      'clustering key',
    ]);
    expect(await workspace.rows('desc table adults')).toEqual([['id', 'VARCHAR']]);
    expect(await workspace.rows('describe select avg(age) a from clients')).toEqual([['a', 'DOUBLE']]);
    expect(await workspace.rows('show tables')).toContainEqual([null, 'adults', 'temporary view', 'no']);
  });

  it('join a local file', async () => {
    const file = folder.write('stock.csv', 'book_id,copies\nb00001,2\nb00300,4\n');
    expect(await one(`select max(book_pub_year * copies) from books join '${file}' using (book_id)`)).toBe('7604');
  });

  it('set the time zone', async () => {
    await workspace.rows("set time zone 'Asia/Tokyo'");
    expect(await one('select hour(min(posted_at)) from reviews')).toBe('17');
  });

  it('can be cancelled, which keeps what is cached', async () => {
    await workspace.rows('cache table books');
    const endless = workspace.rows(ENDLESS);
    setTimeout(workspace.cancel, 200);
    await expect(endless).rejects.toThrow('cancelled');
    expect(await one('explain from books')).toBe('Nothing is read from the database.');
  });

  it.each([
    ['create temp view adults as select 1', 'exists already'],
    ['create or replace temp view adults as from adults', 'cannot be made from itself'],
    ['create temp view v as select nope', '(line 1, column 30)'],
    ['cache table bokks', 'There is no table or view bokks'],
    ['create table t (a int)', 'This form of CREATE'],
    ['insert into books values (1)', 'must be one SELECT'],
    ["set time zone 'Nowhere'", 'Nowhere'],
  ])('refuse %s', async (text, message) => {
    await expect(workspace.rows(text)).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringContaining(message),
    });
    expect(await one('select min(id) from adults')).toBe('c01');
  });
});

describe('its input', () => {
  it('is divided at semicolons that are not quoted, however it arrives', async () => {
    const statements = [
      "select ';', \"a;\", `b;`, e'\\';', $x$;$x$",
      'select /* ; /* ; */ ; */ 2 -- ;\n',
      'select a$b$ from t',
    ];
    const found: string[] = [];
    for await (const statement of statementsIn(`${statements.join(';;')}; -- the end`.split('')))
      found.push(statement.trimStart());
    expect(found).toEqual(statements);
  });

  it('is recalled as one line', () => {
    expect(asOneLine("\nselect 'a  b' -- note\n  from t\n")).toBe("select 'a  b' from t;");
    expect(asOneLine("select 'a\nb'")).toBeUndefined();
  });

  it('is completed with tables, columns and keywords', () => {
    const table = (name: string, ...fields: string[]): any => ({
      keyspace: 'ks',
      name,
      source: { fields: fields.map((name) => ({ name })) },
    });
    const vocabulary = {
      keyspace: 'ks',
      tables: [table('books', 'book_id', 'a b'), table('shops', 'boss')],
      others: [],
    };
    const completed = (before: string, after = '') => complete(before, before + after, vocabulary)[0];
    expect(completed('select * from bo')).toEqual(['books']);
    expect(completed('select * from ks.s')).toEqual(['shops']);
    expect(completed('select s.bo', ' from shops s')).toEqual(['boss']);
    expect(completed('select "a')).toEqual(['"a b"']);
    expect(completed('SEL')).toEqual(['SELECT']);
  });
});
