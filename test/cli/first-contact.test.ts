// A newcomer's mistakes, in each command that can meet them. None is waited for: that would outlast the test.
import { describe, expect, it } from 'vitest';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { runCli, startServing } from '../support/process.js';

const folder = useFolder();
const TABLES = ['t', 'u'].map((name) => `CREATE TABLE $ks.${name} (k int PRIMARY KEY, v int)`);
const ks = useKeyspace('first', TABLES);
const thin = useKeyspace('first_thin', [
  ...TABLES,
  "ALTER KEYSPACE $ks WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 3}",
]);
folder.write('rows.csv', 'k,v\n1,2\n');
folder.write('rows.cql', 'INSERT INTO t (k, v) VALUES (1, 2);');

const JOBS = `--jobs-keyspace ${ks.name}`;
const USING_ROWS = [
  'apply --keyspace $ks rows.cql',
  `copy $ks.t $ks.u ${JOBS}`,
  `compare $ks.t $ks.u ${JOBS}`,
  `purge $ks.t --all ${JOBS}`,
  'export $ks.t out.csv',
  'import rows.csv $ks.t',
  'sql --keyspace $ks from(t)',
];

const run = (line: string, keyspace: string) => {
  const words = line.replaceAll('$ks', keyspace).split(' ');
  const args = words.map((word) => (word === 'from(t)' ? 'select * from t' : word));
  return runCli([...args, '--contact-points', cassandraAddress(), '--connect-wait-ms', '600000'], { cwd: folder.path });
};
const named = (lines: string[]) => lines.map((line) => [line.split(' ')[0], line] as const);

describe('a keyspace in the wrong case', () => {
  it.each(named([...USING_ROWS, 'serve --port 0 --keyspace $ks', 'schema --keyspace $ks']))(
    'gets a suggestion from %s',
    async (_, line) => {
      const { code, stderr } = await run(line, ks.name.toUpperCase());
      expect(stderr).toMatch(new RegExp(`does not exist.* Did you mean "${ks.name}"`));
      expect(code).toBe(1);
    },
  );
});

describe('three replicas on one node', () => {
  const ADVICE = /factor of 3, but .* 1 node.* ALTER KEYSPACE .*'replication_factor': '1'|ALTER KEYSPACE .* LOCAL_ONE/;

  it.each(named(USING_ROWS))('get advice that helps from %s', async (_, line) => {
    const { code, stderr } = await run(line, thin.name);
    expect(stderr).toMatch(ADVICE);
    expect(code).toBe(1);
  });

  it('get it from serve, at start and for each request', async () => {
    const server = await startServing(['serve', '--keyspace', thin.name, '--contact-points', cassandraAddress()]);
    await server.waitFor(ADVICE);
    const reply = await fetch(`${server.origin}/graphql?query={tByKey(k:1){v}}`);
    const { errors } = (await reply.json()) as any;
    expect(errors[0].extensions).toMatchObject({
      code: 'UNAVAILABLE',
      hint: expect.stringContaining('ALTER KEYSPACE'),
    });
  });
});
