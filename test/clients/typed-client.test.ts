import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { codegen } from '@graphql-codegen/core';
import * as typedDocumentNode from '@graphql-codegen/typed-document-node';
import * as typescript from '@graphql-codegen/typescript';
import * as operations from '@graphql-codegen/typescript-operations';
import { parse } from 'graphql';
import { beforeAll, describe, expect, it } from 'vitest';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';
import { useSample } from '../support/sample.js';

const page = readFileSync('docs/clients.md', 'utf8');
const blockOf = (language: string) => page.split(`\`\`\`${language}\n`)[1]!.split('```')[0]!;

const CELLS = {
  bigint: '1',
  varint: '1',
  decimal: '1.50',
  float: 'NaN',
  double: '-Infinity',
  timestamp: '9000000000000000',
  date: "'2024-02-29'",
  time: "'08:00:00'",
  duration: '1d',
  uuid: 'uuid()',
  timeuuid: 'now()',
  inet: "'::1'",
  blob: '0x00ff',
};
const types = Object.keys(CELLS);
const ks = useSample('clients', [
  `CREATE TABLE $ks.kinds (k int PRIMARY KEY, m map<text, frozen<tuple<int, text>>>, ${types.map((type) => `${type}1 ${type}`)})`,
  `INSERT INTO $ks.kinds (k, ${types.map((type) => `${type}1`)}) VALUES (1, ${Object.values(CELLS)})`,
]);
const gateway = useGateway(() => ({ keyspace: ks.name }));
const folder = useFolder();
const node = (...args: string[]) => runCli(args, { command: [process.execPath], cwd: folder.path, keep: true });

describe('the typed client of docs/clients.md', () => {
  const kinds = `query Kinds { kinds { totalCount nodes { ${types.map((type) => `${type}1`)} } } }`;
  let compiled: unknown;

  beforeAll(async () => {
    const args = ['schema', '--keyspace', ks.name, '--allow-ddl', '--contact-points', cassandraAddress()];
    const schema = parse((await runCli(args, { keep: true })).stdout);
    const generate = async (filename: string, pluginMap: any) => {
      const documents = [{ document: parse(blockOf('gql') + kinds) }];
      const plugins = Object.keys(pluginMap).map((name) => ({ [name]: {} }));
      const { config } = JSON.parse(blockOf('jsonc'));
      folder.write(filename, await codegen({ filename, schema, documents, config, plugins, pluginMap }));
    };
    await generate('whole-schema.ts', { typescript });
    await generate('generated.ts', { operations, typedDocumentNode });
    folder.write('client.ts', blockOf('ts'));
    // It compiles only if what the gateway really sends has the documented types.
    const sent = JSON.stringify(await gateway.data(kinds));
    folder.write('sent.ts', `export const sent: import('./generated.js').KindsQuery = ${sent};`);
    const compilerOptions = { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true };
    folder.write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['*.ts'] }));
    folder.write('package.json', '{"type": "module"}');
    symlinkSync(resolve('node_modules'), join(folder.path, 'node_modules'));
    compiled = await node('node_modules/typescript/bin/tsc');
  });

  it('compiles under strict TypeScript', () => {
    expect(compiled).toMatchObject({ code: 0, stdout: '' });
  });

  it('pages through a table and follows a copy', async () => {
    const { code, stdout, stderr } = await node('client.js', `${gateway.origin}/graphql`);
    expect([code, stderr]).toEqual([0, '']);
    const lines = stdout.trim().split('\n');
    const stored = await ks.cql('SELECT * FROM $ks.reviews');
    const reviews = stored.map((row) => `${row.book_id} ${row.posted_at.toISOString()} ${row.score}`);
    expect(lines.filter((line) => line.startsWith('b')).sort()).toEqual(reviews.sort());
    expect(lines.at(-1)).toBe('SUCCEEDED 100% 5 rows');
    expect(await ks.cql('SELECT * FROM $ks.books_copy')).toEqual(await ks.cql('SELECT * FROM $ks.books'));
  });
});
