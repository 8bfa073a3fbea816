import { randomBytes } from 'node:crypto';
import { buildSchema } from 'graphql';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { cassandraAddress, execute } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { runCli } from '../support/process.js';
import { sampleStatements } from '../support/sample.js';

// As long as `books_ks`, since the length of a description decides how it is printed.
const keyspace = `s${randomBytes(4).toString('hex').slice(1)}`;
const folder = useFolder();
const schema = (...flags: string[]) => runCli(['schema', '--contact-points', cassandraAddress(), ...flags]);

beforeAll(async () => {
  for (const statement of sampleStatements(keyspace)) if (statement.startsWith('CREATE')) await execute(statement);
});
afterAll(() => execute(`DROP KEYSPACE ${keyspace}`));

describe('cqlgate schema', () => {
  const roles = { reader: { tables: { [`${keyspace}.reviews`]: { allow: ['read'], hide: ['reviewer_email'] } } } };
  const config = folder.write(
    'c.json',
    JSON.stringify({ keyspace, auth: { apiKeys: [{ key: 'k', role: 'reader' }], roles } }),
  );

  it('prints schema/books.graphql for the sample (`npm run generate` rewrites it)', async () => {
    const { code, stdout, stderr } = await schema('--keyspace', keyspace);
    expect([code, stderr]).toEqual([0, '']);
    await expect(stdout.replaceAll(keyspace, 'books_ks')).toMatchFileSnapshot('../../schema/books.graphql');
  });

  it('prints what a role sees', async () => {
    const { stdout } = await schema('--config', config, '--role', 'reader');
    const seen = buildSchema(stdout);
    expect(Object.keys(seen.getQueryType()!.getFields())).toEqual(['_keyspace', 'reviews', 'reviewsByKey', 'node']);
    expect(seen.getMutationType()).toBeUndefined();
    expect(stdout).not.toMatch(/reviewer_?email/i);
  });

  it('refuses an unknown role', async () => {
    const stderr = 'cqlgate: There is no role "raeder". Did you mean "reader"?\n';
    expect(await schema('--config', config, '--role', 'raeder')).toMatchObject({ code: 1, stdout: '', stderr });
  });

  it('refuses an unknown keyspace in one line that lists those that exist', async () => {
    const stderr = expect.stringMatching(new RegExp(`^cqlgate: .*no_such_thing.*${keyspace}.*\\n$`));
    expect(await schema('--keyspace', 'no_such_thing')).toMatchObject({ code: 1, stdout: '', stderr });
  });
});
