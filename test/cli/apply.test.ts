import { spawnSync } from 'node:child_process';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { freePort } from '../../src/local/ports.js';
import { cassandraAddress, execute, useKeyspace } from '../support/cassandra.js';
import { SAVED_AS, useFolder } from '../support/folder.js';
import { runCli, startCli } from '../support/process.js';
import { atLeast, forRelease } from '../support/release.js';

const folder = useFolder();
const ks = useKeyspace('apply', [
  'CREATE TABLE $ks.t (k int PRIMARY KEY, v text)',
  'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
]);
const REPLICATION = "WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}";

/** Writes the files and gives the arguments that apply them. */
function argsFor(files: Record<string, string | Buffer>, ...flags: string[]): string[] {
  for (const [name, content] of Object.entries(files)) folder.write(name, content);
  return ['apply', ...Object.keys(files), '--contact-points', cassandraAddress(), ...flags];
}
const apply = (...given: Parameters<typeof argsFor>) => runCli(argsFor(...given), { cwd: folder.path });
const valuesAt = async (...keys: number[]) =>
  (await ks.cql('SELECT v FROM $ks.t WHERE k IN ?', [keys])).map((row) => row.v);

function scratchKeyspace(name: string): string {
  onTestFinished(async () => void (await execute(`DROP KEYSPACE IF EXISTS "${name}"`)));
  return name;
}

describe('cqlgate apply', () => {
  it('runs files as people save them', async () => {
    const script = (k: number) => `/* Notes;
      it's long */ uSe ${ks.name.toUpperCase()} ; -- so;
      begin batch // two rows;
        insert into T (k, v) values (${k}, 'größe; -- it''s 😀');
        INSERT INTO t (k, v) VALUES (${k + 1}, $$a';b$$);
      apply batch`;
    const savers = Object.values(SAVED_AS);
    const result = await apply(Object.fromEntries(savers.map((save, i) => [`${i}.cql`, save(script(100 + 2 * i))])));
    const stdout = savers.map((_, i) => `Applied 2 statements of ${i}.cql.\n`).join('');
    expect(result).toMatchObject({ code: 0, stdout, stderr: '' });
    for (const i of savers.keys())
      expect(await valuesAt(100 + 2 * i, 101 + 2 * i)).toEqual(["größe; -- it's 😀", "a';b"]);
  });

  it('starts each file in --keyspace, which the first may create', async () => {
    const name = scratchKeyspace(`${ks.name}_New`);
    const files = {
      'a.cql': `CREATE KEYSPACE "${name}" ${REPLICATION}; CREATE TABLE t (k int PRIMARY KEY, v text);
        USE "${ks.name}"; INSERT INTO t (k, v) VALUES (1, 'used');`,
      'b.cql': "INSERT INTO t (k, v) VALUES (1, 'default');",
    };
    expect(await apply(files, '--keyspace', name)).toMatchObject({ code: 0, stderr: '' });
    expect(await valuesAt(1)).toEqual(['used']);
    expect((await execute(`SELECT v FROM "${name}".t`)).map((row) => row.v)).toEqual(['default']);
  });

  it('rebuilds a keyspace from the output of DESCRIBE KEYSPACE', async () => {
    const name = scratchKeyspace(`${ks.name}_described`);
    const schema = `CREATE KEYSPACE ${name} ${REPLICATION}; USE ${name};
      CREATE TYPE place (city text, "zip;code" int);
      CREATE TABLE "Odd" (k int, c int, p frozen<place>, v text, PRIMARY KEY (k, c))
        WITH CLUSTERING ORDER BY (c DESC) AND comment = 'it''s; /* odd';
      ${forRelease(`CREATE INDEX ON "Odd" (v) USING 'sai'`)};
      CREATE MATERIALIZED VIEW by_c AS SELECT k, c FROM "Odd" WHERE k IS NOT NULL AND c IS NOT NULL PRIMARY KEY (c, k)`;
    const described = async () =>
      (await execute(`DESCRIBE KEYSPACE ${name}`)).map((row) => row.create_statement).join('\n\n');
    expect(await apply({ 'schema.cql': schema })).toMatchObject({ code: 0, stderr: '' });
    // Before 4.0, only cqlsh knows DESCRIBE.
    if (!atLeast('4.0')) return expect(described()).rejects.toThrow('DESCRIBE');
    const before = await described();
    await execute(`DROP KEYSPACE ${name}`);
    expect(await apply({ 'described.cql': before })).toMatchObject({ code: 0, stderr: '' });
    expect(await described()).toBe(before);
  });

  it('names the file, line and cause of a failure, and what was already applied', async () => {
    const insert = (k: number) => `INSERT INTO t (k, v) VALUES (${k}, 'x');\n`;
    const files = {
      'a.cql': insert(10),
      'b.cql': `${insert(11)}\nINSERT INTO t (k, v)\n/* */\nVALUE (0);\n${insert(12)}`,
    };
    const { code, stderr } = await apply(files, '--keyspace', ks.name);
    expect(stderr).toMatch(
      /^cqlgate: b\.cql:5: .*'VALUE'.* Already applied: all of a\.cql, the 1 statement of b\.cql before line 3\.\n$/,
    );
    expect([code, await valuesAt(10, 11, 12)]).toEqual([1, ['x', 'x']]);
  });

  it.each([
    [
      "\nINSERT INTO t (k, v) VALUES (0, 'x);",
      'b.cql:2: The string that starts here is never closed. Nothing was applied.',
    ],
    ['\n\ncopy t FROM STDIN', 'b.cql:3: COPY is a command of cqlsh, not CQL. Nothing was applied.'],
  ])('applies no file when one holds %j', async (text, message) => {
    const result = await apply({ 'a.cql': `INSERT INTO ${ks.name}.t (k, v) VALUES (20, 'x')`, 'b.cql': text });
    expect(result).toMatchObject({ code: 1, stderr: `cqlgate: ${message}\n` });
    expect(await valuesAt(20)).toEqual([]);
  });

  it('reads the standard input', async () => {
    const args = ['dist/cli/main.js', 'apply', '-', '--contact-points', cassandraAddress()];
    const input = `INSERT INTO ${ks.name}.t (k, v) VALUES (30, 'piped')`;
    expect(spawnSync(process.execPath, args, { input, encoding: 'utf8' }).stdout).toBe(
      'Applied 1 statement of stdin.\n',
    );
    expect(await valuesAt(30)).toEqual(['piped']);
  });

  it("passes over cqlsh's warnings, but not over a field of that name", async () => {
    const warning = "WARNING: cqlsh was built against 5.0.0, but this server is 5.0.9.  It won't; work!\n";
    const script = `${warning}${warning}\nCREATE TYPE w (warning int); CREATE TABLE warned (k int PRIMARY KEY, w frozen<w>);
${warning}INSERT INTO warned (k, w) VALUES (1, {\nWARNING: 7});\nINSERT INTO nowhere (k) VALUES (1)`;
    const { stderr } = await apply({ 'a.cql': script }, '--keyspace', ks.name);
    expect(stderr).toMatch(/^cqlgate: a\.cql:8: .*nowhere/);
    expect((await ks.cql('SELECT w FROM $ks.warned'))[0].w).toEqual({ warning: 7 });
  });

  it('says that --keyspace does not exist', async () => {
    const typed = ks.name.toUpperCase();
    const cause = new RegExp(`The keyspace "${typed}" does not exist\\..* Did you mean "${ks.name}"\\?`);
    const unqualified = await apply({ 'a.cql': 'CREATE TABLE x (k int PRIMARY KEY)' }, '--keyspace', typed);
    expect(unqualified).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
    const qualified = await apply({ 'a.cql': `INSERT INTO ${ks.name}.t (k) VALUES (40)` }, '--keyspace', typed);
    expect(qualified).toMatchObject({ code: 0, stderr: expect.stringMatching(cause) });
  });

  it('reports each failure with --keep-going, and runs nothing in the wrong keyspace', async () => {
    const insert = (k: number) => `INSERT INTO t (k, v) VALUES (${k}, 'kept');\n`;
    const files = {
      'a.cql': `CREATE TABLE t (k int PRIMARY KEY);\n${insert(50)}USE nowhere_at_all;\n${insert(51)}USE ${ks.name};\n${insert(52)}`,
      'b.cql': insert(53),
    };
    const { code, stdout, stderr } = await apply(files, '--keyspace', ks.name, '--keep-going');
    expect(stderr.trimEnd().split('\n')).toEqual([
      expect.stringMatching(/^cqlgate: a\.cql:1: .*already exist.* Write IF NOT EXISTS/),
      expect.stringMatching(/^cqlgate: a\.cql:3: The keyspace "nowhere_at_all" does not exist/),
      'cqlgate: a.cql:4: Not run, because the USE before it failed.',
    ]);
    expect([code, stdout]).toEqual([1, 'Applied 3 statements of a.cql; 3 failed.\nApplied 1 statement of b.cql.\n']);
    expect(await valuesAt(50, 51, 52, 53)).toEqual(['kept', 'kept', 'kept']);
    expect(await apply({ 'b.cql': insert(54) }, '--keyspace', ks.name, '--keep-going')).toMatchObject({ code: 0 });
  });

  it('gives a hint for each option that Cassandra has dropped', async () => {
    const dropped: [option: string, since: number, hint: string][] = [
      ['read_repair_chance = 0.1', 4, 'dropped read_repair_chance'],
      ['dclocal_read_repair_chance = 0.1', 4, 'dropped dclocal_read_repair_chance'],
      ['index_interval = 128', 3, 'min_index_interval'],
      ['replicate_on_write = true', 3, 'dropped replicate_on_write'],
      ["caching = 'KEYS_ONLY'", 3, "caching = {'keys'"],
      ["compression = {'sstable_compression': 'LZ4Compressor'}", 5, "write 'class'"],
      ["compression = {'class': 'LZ4Compressor', 'chunk_length_kb': 64}", 5, "write 'chunk_length_in_kb'"],
      ["compression = {'class': 'LZ4Compressor', 'crc_check_chance': 1}", 5, 'an option of the table'],
      ["compaction = {'class': 'DateTieredCompactionStrategy'}", 5, 'use TimeWindowCompactionStrategy'],
      [
        "compaction = {'class': 'TimeWindowCompactionStrategy', 'base_time_seconds': 1}",
        3,
        'dropped base_time_seconds',
      ],
    ];
    const [{ release_version: release }] = await execute('SELECT release_version FROM system.local');
    const script = dropped.map(([option], i) => `CREATE TABLE old${i} (k int PRIMARY KEY) WITH ${option};\n`).join('');
    const lines = (await apply({ 'a.cql': script }, '--keyspace', ks.name, '--keep-going')).stderr.split('\n');
    for (const [i, [, since, hint]] of dropped.entries())
      if (Number.parseInt(release, 10) >= since)
        expect(lines.find((line) => line.startsWith(`cqlgate: a.cql:${i + 1}: `))).toContain(hint);
  });

  it('says exactly how far it came on Ctrl-C', async () => {
    const hits = async () => Number((await ks.cql('SELECT n FROM $ks.hits'))[0]?.n ?? 0);
    const files = { 'long.cql': `UPDATE ${ks.name}.hits SET n = n + 1 WHERE k = 1;\n`.repeat(50_000) };
    const running = startCli(argsFor(files), { cwd: folder.path });
    await vi.waitFor(async () => expect(await hits()).toBeGreaterThan(1), { timeout: 30_000 });
    const { code, stderr } = await running.stop('SIGINT');
    const count = await hits();
    const applied = `Already applied: the ${count} statements of long.cql before line ${count + 1}.`;
    expect([code, stderr]).toEqual([
      1,
      `cqlgate: long.cql:${count + 1}: Interrupted before this statement. ${applied}\n`,
    ]);
  });

  it('gives one line for a database that is not there', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const file = folder.write('any.cql', 'USE x');
    const { code, stderr } = await runCli(['apply', file, '--contact-points', address, '--connect-wait-ms', '0']);
    expect([code, stderr]).toEqual([1, expect.stringMatching(new RegExp(`^cqlgate: .*${address}.*\\n$`))]);
  });
});
