import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { numbers } from '../copy/support.js';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { runCli, startCli } from '../support/process.js';
import { afterApplying, hold, invalid, unauthorized, writeTimeout } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { cqlgate, succeeds } from './support.js';

const ks = useKeyspace('export', [
  'CREATE TABLE $ks.notes (p int, k int, body text, data blob, fee decimal, tags map<text, int>, PRIMARY KEY (p, k))',
  `INSERT INTO $ks.notes (p, k, body, data, fee, tags) VALUES (0, 1, '=1+1', 0x00ff, -3.50, {'a': 1})`,
  "INSERT INTO $ks.notes (p, k, body) VALUES (0, 2, '')",
  ...numbers('many', 300),
  'CREATE TABLE $ks.many_in (k int PRIMARY KEY, v text)',
  'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
  'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
]);
const [folder, proxy] = [useFolder(), useProxy()];
const at = (name: string) => join(folder.path, name);

async function exported(name: string, ...flags: string[]) {
  await succeeds('export', `${ks.name}.notes`, at(name), '--force', ...flags);
  const bytes = readFileSync(at(name));
  return String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

describe('a file', () => {
  it('of CSV leaves values as they are, and tells null from empty text', async () => {
    expect(await exported('a.csv')).toBe(
      'p,k,body,data,fee,tags\n0,1,=1+1,0x00ff,-3.50,"[{""key"":""a"",""value"":1}]"\n0,2,"",,,\n',
    );
  });

  it('for a spreadsheet keeps a formula as text, and a negative number as a number', async () => {
    const flags = ['--dialect', 'excel', '--columns', 'body,fee', '--rename', 'body=@body'];
    expect(await exported('a.csv', ...flags)).toBe('\ufeff\'@body,fee\r\n\'=1+1,-3.50\r\n"",\r\n');
  });

  it('of JSON Lines has the values of the GraphQL schema, for the rows of --filter', async () => {
    expect(await exported('a.jsonl.gz', '--filter', '{"k": {"lt": 2}}')).toBe(
      '{"p":0,"k":1,"body":"=1+1","data":"AP8=","fee":"-3.50","tags":[{"key":"a","value":1}]}\n',
    );
  });

  it.each(['none.csv', 'none.jsonl', 'none.parquet'])('without rows (%s) can be imported', async (name) => {
    await exported(name, '--filter', '{"k": {"gt": 9}}');
    expect((await succeeds('import', at(name), `${ks.name}.notes`)).stdout).toMatch(/^Imported 0 rows/);
  });

  it('is replaced only with --force', async () => {
    const file = folder.write('mine.csv', 'mine');
    const { code, stderr } = await cqlgate('export', `${ks.name}.notes`, file);
    expect(stderr).toContain('mine.csv exists already. Give --force to replace it.');
    expect([code, readFileSync(file, 'utf8')]).toEqual([1, 'mine']);
  });

  it('stays as it was if the export fails halfway', async () => {
    const file = folder.write('fails/old.csv', 'old');
    proxy.on('read', invalid('No more'), { skip: 2 });
    const flags = ['--force', '--fetch-rows', '10', '--contact-points', proxy.address];
    expect(await cqlgate('export', `${ks.name}.many`, file, ...flags)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No more'),
    });
    expect([readdirSync(at('fails')), readFileSync(file, 'utf8')]).toEqual([['old.csv'], 'old']);
  });
});

it.each([
  ['a.txt.zip', [], 'is not known. Name it .csv, .jsonl or .parquet, or give --format.'],
  ['missing/a.csv', [], 'there is no such file or folder'],
  ['a.parquet', ['--dialect', 'excel'], '--dialect is for CSV only.'],
  ['b.csv', ['--columns', 'bodi'], 'Did you mean "body"?'],
  ['b.csv', ['--delimiter', '"'], '--delimiter takes one character'],
  ['b.csv', ['--rows-per-second', '0'], '--rows-per-second must be at least 1.'],
])('an export to %s with %j is refused', async (name, flags, message) => {
  const { code, stderr } = await cqlgate('export', `${ks.name}.notes`, at(name), ...flags);
  expect(stderr).toContain(message);
  expect([code, existsSync(at(name))]).toEqual([1, false]);
});

describe('an import', () => {
  const load = (text: string, table: string, ...flags: string[]) =>
    cqlgate('import', folder.write('in.csv', text), `${ks.name}.${table}`, '--contact-points', proxy.address, ...flags);

  it('doubles no list and no counter when an answer is lost', async () => {
    for (const [table, text] of [
      ['lists', 'k,l\n1,[1]\n2,[2]'],
      ['hits', 'k,n\n1,1\n2,2'],
    ]) {
      const rule = proxy.on('write', afterApplying(writeTimeout()), { times: 1 });
      expect([(await load(text!, table!)).code, rule.hits]).toEqual([0, 1]);
      const rows = await ks.cql(`SELECT * FROM $ks.${table}`);
      expect(rows.map(({ k, l, n }) => `${k}:${l ?? n}`).sort()).toEqual(['1:1', '2:2']);
    }
  });

  it('stops when the database fails, whatever --max-errors says, and counts what was written', async () => {
    proxy.on('write', unauthorized(), { skip: 2 });
    const { code, stderr } = await load('k,v\n1,a\n2,b\n3,c\n4,d', 'many_in', '--batch-rows', '1', '--max-errors', '9');
    expect(stderr).toMatch(/no permission[\s\S]*The import stopped. 2 rows were written/);
    expect([code, (await ks.cql('SELECT k FROM $ks.many_in')).length]).toEqual([1, 2]);
  });
});

describe.each(['cosmos', 'keyspaces'] as const)('as %s is documented to behave', (preset) => {
  const service = useProxy({ preset });

  it('a table is exported and imported', async () => {
    const flags = ['--contact-points', service.address, '--profile', preset, '--no-tls'];
    await succeeds('export', `${ks.name}.many`, at(`${preset}.csv`), ...flags);
    await succeeds('import', at(`${preset}.csv`), `${ks.name}.${preset}`, '--partition-key', 'k', ...flags);
    expect(await ks.cql(`SELECT * FROM $ks.${preset}`)).toEqual(await ks.cql('SELECT * FROM $ks.many'));
  });
});

describe('the process', () => {
  it.each(['csv', 'parquet'])('pipes %s from its output to its input', async (format) => {
    const cli = `"$0" dist/cli/main.js`;
    const flags = `--format ${format} --contact-points ${cassandraAddress()}`;
    const line = `${cli} export ${ks.name}.many - ${flags} | ${cli} import - ${ks.name}.piped_${format} --partition-key k ${flags}`;
    const { code, stdout } = await runCli([], { command: ['sh', '-c', line, process.execPath] });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^Imported 300 rows/)]);
    expect(await ks.cql(`SELECT * FROM $ks.piped_${format}`)).toEqual(await ks.cql('SELECT * FROM $ks.many'));
  });

  it('shows no file while an export runs, and leaves none after Ctrl-C', async () => {
    mkdirSync(at('stopped'));
    const rule = proxy.on('read', hold(new Promise(() => {})), { skip: 1 });
    const running = startCli([
      'export',
      `${ks.name}.many`,
      at('stopped/a.csv'),
      '--fetch-rows',
      '10',
      '--contact-points',
      proxy.address,
    ]);
    await expect.poll(() => rule.hits, { timeout: 50_000 }).toBeGreaterThan(0);
    expect(existsSync(at('stopped/a.csv'))).toBe(false);
    expect(await running.stop('SIGINT')).toMatchObject({
      code: 130,
      stderr: expect.stringContaining('was not written'),
    });
    expect(readdirSync(at('stopped'))).toEqual([]);
  });
});
