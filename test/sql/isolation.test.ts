import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { clientFor, startGateway, useGateway } from '../support/gateway.js';
import { isRunning, startServing } from '../support/process.js';
import { useSample } from '../support/sample.js';
import { sqlOf } from './support.js';

const keyspace = useSample('sql_safe');
const folder = useFolder();
const ENDLESS = 'select count(*) from range(1000000000000000) t (n) where n % 7 = 8 - n';

/** The engines of a gateway's process. */
const enginesOf = (parent: number): number[] =>
  execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, ppid, ...args]) => Number(ppid) === parent && args.join(' ').includes('sql/child/main.js'))
    .map(([pid]) => Number(pid));

describe('under auth', () => {
  const gateway = useGateway(() => {
    const table = (name: string) => `${keyspace.name}.${name}`;
    const reviewer = {
      [table('books')]: { allow: ['read'] as const },
      [table('reviews')]: {
        allow: ['read', 'sql'] as const,
        hide: ['reviewer_email'],
        rows: { reviewer: { claim: 'sub' } },
      },
    };
    return {
      keyspace: keyspace.name,
      allowSql: true,
      auth: {
        apiKeys: [
          ...['r01', 'r05'].map((sub) => ({ key: sub, role: 'reviewer', claims: { sub } })),
          ...['reader', 'slow'].map((role) => ({ key: role, role })),
        ],
        roles: {
          reviewer: { tables: reviewer },
          reader: { tables: { '*': { allow: ['read'] } } },
          slow: { rate: { rowsPerSecond: 0.01 }, tables: { '*': { allow: ['read', 'sql'] } } },
        },
      },
    };
  });
  const as = (key: string) => sqlOf(() => gateway.as(key));

  it("gives only a caller's own rows, also from the cache", async () => {
    const text = 'select reviewer, count(*) from reviews group by 1';
    expect(await as('r01').rows(text, { maxAge: 60 })).toEqual([['r01', '3']]);
    expect(await as('r05').rows(text, { maxAge: 60 })).toEqual([['r05', '2']]);
    expect(await as('r05').rows('select count(*) from reviews')).toEqual([['2']]);
    expect(await as('r05').rows(`select count(*) from "reviews$text" where reviewer = 'r01' or true`)).toEqual([['2']]);
  });

  it('knows no hidden column, and no table that the role may not read', async () => {
    expect(JSON.stringify(await as('r01').run('from reviews'))).not.toMatch(/email|@/);
    expect(await as('r01').error('select reviewer_email from reviews')).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(await as('r01').error('from clients')).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringContaining('does not exist'),
    });
    expect(JSON.stringify(await as('r01').error('from client'))).not.toContain('clients');
  });

  it('needs the sql right', async () => {
    expect(await as('r01').error('from books')).toMatchObject({ code: 'FORBIDDEN' });
    expect((await gateway.as('reader').error('{ sql(text: "from books") { rows } }')).message).toContain(
      'Cannot query field "sql"',
    );
  });

  it("keeps to the caller's rate", async () => {
    const read = async () =>
      (await gateway.as('slow').request('{ sql(text: "from reviews") { rows } }')).errors?.[0].extensions.code;
    expect([await read(), await read()]).toContain('THROTTLED');
  });
});

describe('the engine', () => {
  const secret = folder.write('secret.csv', 'word\nswordfish\n');
  const gateway = useGateway(() => ({
    keyspace: keyspace.name,
    allowSql: true,
    sqlMemoryMb: 64,
    sqlSpillMb: 100,
    maxResultMb: 1,
  }));
  const sql = sqlOf(() => gateway);

  it.each([
    `from '${secret}'`,
    `from read_csv('${secret}')`,
    `select (select content from read_text('${secret}'))`,
    `with "${secret}" as (from "${secret}") from "${secret}"`,
    `from glob('${folder.path}/*')`,
    `from query('from read_csv(''${secret}'')')`,
    `copy books to '${folder.path}/out.csv'`,
    `attach '${folder.path}/out.db'`,
    'load json',
    "set memory_limit = '10GB'",
    'from duckdb_settings()',
    'from pg_catalog.pg_settings',
    'from information_schema.tables',
    "select current_setting('temp_directory')",
    "select ('temp_directory').current_setting()",
    'pragma database_list',
    'show all tables',
    'create table kept as select 1',
    'delete from books',
    'from "$rows".read0',
  ])('refuses %s', async (text) => {
    const error = await sql.error(text);
    expect(error.code).toBe('BAD_USER_INPUT');
    expect(JSON.stringify(error).replaceAll(secret, '')).not.toMatch(/swordfish|\/tmp|\/home|\/root/);
    expect(readdirSync(folder.path)).toEqual(['secret.csv']);
  });

  it('spills past its memory, up to a bound', async () => {
    const sorted = (count: number) => `select count(n) from (from range(${count}) t (n) order by hash(n) offset 1)`;
    expect(await sql.rows(sorted(3_000_000))).toEqual([['2999999']]);
    expect(await sql.error(sorted(1_000_000_000))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      hint: expect.stringContaining('--sql-spill-mb'),
    });
  });

  it.each([
    ['select len(list(n)) from range(1000000000) t (n)', '--sql-memory-mb'],
    ["select md5(repeat('x', n * 1000000000)) from range(1, 3) t (n)", '--sql-memory-mb'],
    ["select repeat('x', 2000) from range(1000)", '--max-result-mb'],
  ])('refuses %s, and goes on', async (text, flag) => {
    expect(await sql.error(text)).toMatchObject({ code: 'LIMIT_EXCEEDED', hint: expect.stringContaining(flag) });
    expect(await sql.rows('select 1')).toEqual([[1]]);
  });

  it('is killed at the timeout, for which a query that waits its turn waits no longer', async () => {
    const hasty = await startGateway({ keyspace: keyspace.name, allowSql: true, timeoutMs: 1500, sqlConcurrency: 1 });
    onTestFinished(hasty.close);
    const before = enginesOf(process.pid);
    const errors = await Promise.all([1, 2].map(() => sqlOf(() => hasty).error(ENDLESS)));
    expect(errors).toMatchObject([{ code: 'TIMEOUT' }, { code: 'TIMEOUT' }]);
    expect(enginesOf(process.pid).filter((pid) => !before.includes(pid))).toEqual([]);
  });
});

describe('as a process', () => {
  const foldersOf = (pid: number) => readdirSync(tmpdir()).filter((name) => name.startsWith(`cqlgate-sql-${pid}-`));
  const serve = async (env = {}) => {
    const args = [
      'serve',
      '--contact-points',
      cassandraAddress(),
      '--keyspace',
      keyspace.name,
      '--allow-sql',
      '--read-only',
    ];
    const server = await startServing(args, { env });
    return { ...server, sql: sqlOf(() => clientFor(`${server.origin}/graphql`)) };
  };

  it('gets no secret, fails only its own query when it crashes, and leaves no folder whoever dies', async () => {
    // As if a gateway and its engine had been killed together.
    const abandoned = mkdtempSync(join(tmpdir(), `cqlgate-sql-${spawnSync(process.execPath, ['-v']).pid}-`));
    const server = await serve({ DATABASE_SECRET: 'swordfish' });
    const failing = server.sql.error(ENDLESS);
    await expect.poll(() => enginesOf(server.pid), { timeout: 30_000 }).toHaveLength(1);
    const [first] = enginesOf(server.pid) as [number];
    const environment = `/proc/${first}/environ`;
    const seen = existsSync(environment)
      ? readFileSync(environment, 'utf8')
      : execFileSync('ps', ['eww', String(first)]).toString();
    expect(seen).not.toContain('swordfish');
    process.kill(first, 'SIGKILL');
    expect(await failing).toMatchObject({ code: 'UNAVAILABLE' });
    expect(foldersOf(server.pid)).toEqual([]);

    expect(await server.sql.rows('select count(*) from books')).toEqual([['5']]);
    const [second] = enginesOf(server.pid) as [number];
    expect(foldersOf(server.pid)).toHaveLength(1);
    expect(existsSync(abandoned)).toBe(false);
    await server.stop('SIGKILL');
    await expect.poll(() => isRunning(second), { timeout: 30_000 }).toBe(false);
    expect(foldersOf(server.pid)).toEqual([]);
  });
});
