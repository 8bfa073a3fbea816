import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { publint } from 'publint';
import { beforeAll, describe, expect, it } from 'vitest';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { clientFor } from '../support/gateway.js';
import { runCli, startServing } from '../support/process.js';
import { useSample } from '../support/sample.js';

const ks = useSample('package');
const folder = useFolder();
const checkout = join(folder.path, 'checkout');
const countBooks = async (origin: string) =>
  (await clientFor(`${origin}/graphql`).data('{ books { totalCount } }')).books;

async function npm(cwd: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await runCli(args, { command: ['npm'], cwd, keep: true });
  expect(code, stderr).toBe(0);
  expect(stderr).not.toContain('EBADENGINE');
  return stdout;
}

/** A repository of the working tree as it is now, with nothing installed or built. */
beforeAll(() => {
  const git = (cwd: string, ...args: string[]) => execFileSync('git', args, { cwd, encoding: 'utf8' });
  const files = git('.', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter(existsSync)) cpSync(file, join(checkout, file));
  git(checkout, 'init', '--quiet');
  git(checkout, 'add', '.');
  git(checkout, '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--no-gpg-sign', '-m', 'Test');
});

describe('a fresh clone', () => {
  it('serves the sample on `npm start`, and stops when npm is told to', async () => {
    const env = { XDG_CACHE_HOME: join(folder.path, 'cache'), XDG_DATA_HOME: join(folder.path, 'data') };
    const demo = await startServing(['--cassandra-port', '0'], { command: ['npm', 'start', '--'], cwd: checkout, env });
    expect(demo.output()).toMatch(
      /Installing.*Building.*Downloading Cassandra.*Starting Cassandra.*Loading the sample/s,
    );
    expect(demo.output()).not.toContain('EBADENGINE');
    expect(await countBooks(demo.origin)).toEqual({ totalCount: 5 });
    expect((await demo.stop()).stderr).toContain('Stopping Cassandra');
    expect(readdirSync(join(env.XDG_DATA_HOME, 'cqlgate/demo/locks'))).toEqual([]);
  });
});

const SOURCES = {
  'npm pack': async () => {
    await npm(checkout, 'run', 'build');
    const packed = await npm(checkout, 'pack', '--silent', '--pack-destination', folder.path);
    return join(folder.path, packed.trim());
  },
  'a git URL': async () => `git+${pathToFileURL(checkout)}`,
};

describe.each(Object.entries(SOURCES))('the package, installed from %s', (_, source) => {
  const project = useFolder();
  const installed = join(project.path, 'node_modules/cqlgate');
  const cqlgate = { command: [join(project.path, 'node_modules/.bin/cqlgate')], cwd: project.path };
  const node = (...args: string[]) => runCli(args, { command: [process.execPath], cwd: project.path });

  beforeAll(async () => {
    project.write('package.json', '{"type": "module", "private": true}');
    await npm(project.path, 'install', '--no-audit', '--no-fund', await source(), '@types/node@20');
  });

  it('holds only what it needs, and passes publint', async () => {
    const files = readdirSync(installed, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name).slice(installed.length + 1));
    const others = files.filter((file) => !/^(dist\/.*\.(js|d\.ts)$|node_modules\/)/.test(file));
    expect(others.sort()).toEqual([
      'LICENSE',
      'README.md',
      'dist/spark/assets/cqlgate-spark.cjs',
      'dist/spark/assets/cqlgate_spark.py',
      'package.json',
      'schema/books.cql',
    ]);
    expect((await publint({ pkgDir: installed, pack: false, level: 'warning' })).messages).toEqual([]);
  });

  it('runs the demo', async () => {
    const demo = await startServing(['demo', '--data-dir', 'data', '--cassandra-port', '0'], cqlgate);
    expect(await countBooks(demo.origin)).toEqual({ totalCount: 5 });
    expect(await demo.stop()).toMatchObject({ code: 0 });
  });

  it('serves a keyspace, with GraphiQL', async () => {
    const server = await startServing(
      ['serve', '--keyspace', ks.name, '--contact-points', cassandraAddress()],
      cqlgate,
    );
    expect(await countBooks(server.origin)).toEqual({ totalCount: 5 });
    const graphiql = await fetch(`${server.origin}/graphql`, { headers: { accept: 'text/html' } });
    expect(await graphiql.text()).toMatch(/graphiql/i);
    expect(await server.stop()).toMatchObject({ code: 0 });
  });

  it('can be imported, with its types', async () => {
    project.write(
      'app.ts',
      `import { createServer } from 'node:http';
      import { createGateway, defineConfig } from 'cqlgate';
      // @ts-expect-error
      defineConfig({ prot: 1 });
      defineConfig({ auth: { apiKeys: [{ key: process.env.KEY, role: 'r' }], roles: { r: { tables: { '*': { allow: ['read'] } } } } } });
      const gateway = await createGateway(defineConfig({
        keyspace: '${ks.name}',
        contactPoints: '${cassandraAddress()}',
        password: process.env.NO_SUCH_VARIABLE,
        tables: { '${ks.name}.books': { computed: {
          next: { type: 'int', needs: ['book_pub_year'], value: (row: { book_pub_year: number }) => row.book_pub_year + 1 },
        } } },
      }));
      const server = createServer(gateway).listen(0, '127.0.0.1', async () => {
        const { port } = server.address() as { port: number };
        const response = await fetch('http://127.0.0.1:' + port + '/graphql?query={booksByKey(bookId:"b00001"){next}}');
        console.log(await response.text());
        await gateway.close();
        server.close();
      });`,
    );
    const tsc = resolve('node_modules/typescript/bin/tsc');
    const flags = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
    expect(await node(tsc, ...flags, 'app.ts')).toMatchObject({ code: 0, stdout: '' });
    expect(await node('app.js')).toMatchObject({ code: 0, stdout: expect.stringContaining('{"next":1888}') });
  });
});
