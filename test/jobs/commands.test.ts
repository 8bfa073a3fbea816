import { expect, it } from 'vitest';
import { countOf, numbers, useCopyKeyspace } from '../copy/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { runCli } from '../support/process.js';

const ks = useCopyKeyspace('job_commands', [...numbers('numbers', 30), ...numbers('twin', 30)]);
const [source, target] = [`${ks.name}.numbers`, `${ks.name}.twin`];
const cqlgate = (...args: string[]) =>
  runCli([...args, '--contact-points', cassandraAddress(), '--jobs-keyspace', `${ks.name}_jobs`]);

it('purges, compares, repairs and lists', async () => {
  expect(await cqlgate('purge', target, '--filter', '{"k": {"lt": 2}}')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Purged 2 rows of .*twin in /),
  });
  expect(await cqlgate('compare', source, target)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Compared 30 rows: 2 missing, 0 different, 0 extra.\n {2}missing: k=[01]\n/),
  });
  expect(await cqlgate('compare', source, target, '--repair')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Repaired 2 rows'),
  });
  expect(await countOf(ks, 'twin')).toBe(30);

  const { stdout } = await cqlgate('jobs', '--kind', 'purge');
  const [, id] = /^ID +KIND.*\n(\S+) +PURGE +GATEWAY +SUCCEEDED +100% +2 .*twin\n$/.exec(stdout) ?? [];
  expect(JSON.parse((await cqlgate('jobs', id!, '--json')).stdout)).toMatchObject({ id, rowsDeleted: 2 });
});

it.each([
  [['purge', target], 'exactly one of --filter and --all'],
  [['purge', target, '--filter', '{"k": {}}'], '--filter.k is empty'],
  [['purge', target, '--filter', 'null'], '--filter is empty'],
  [['purge', target, '--all', '--on', 'spark'], 'no Spark'],
  [['compare', source, target.toUpperCase()], `Did you mean "${ks.name}"?`],
])('refuses %j in one line', async (args, message) => {
  const { code, stderr } = await cqlgate(...args);
  expect([code, stderr.split('\n')]).toEqual([1, [expect.stringContaining(message), '']]);
});
