import { describe, expect, it, vi } from 'vitest';
import { ProgressDisplay } from '../../src/cli/terminal/copy-progress.js';
import { eventually } from '../server/clients.js';
import { cassandraAddress } from '../support/cassandra.js';
import { clientFor } from '../support/gateway.js';
import { runCli, startCli, startServing } from '../support/process.js';
import { invalid } from '../support/proxy.js';
import { has } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';
import { batches, CLEAN, countOf, finished, jobWhen, numbers, rowsOf, startCopy, useCopyKeyspace } from './support.js';

const ks = useCopyKeyspace('processes', [
  'CREATE TABLE $ks.rows (k int, c int, l list<int>, PRIMARY KEY (k, c))',
  ...batches(1500, (n) => `INSERT INTO $ks.rows (k, c, l) VALUES (${n % 50}, ${n}, [${n}, 1])`),
  ...numbers('numbers', 100),
]);
const proxy = useProxy();
const flags = (address = cassandraAddress()) => ['--contact-points', address, '--jobs-keyspace', `${ks.name}_jobs`];

it('after kill -9 another gateway finishes the job, skips what was done, and counts exactly', async () => {
  const serve = (address: string, splits: string) =>
    startServing([
      'serve',
      ...flags(address),
      '--keyspace',
      ks.name,
      '--job-lease-ms',
      '2000',
      '--scan-splits',
      splits,
    ]);
  const [victim, heir] = await Promise.all([serve(cassandraAddress(), '5'), serve(proxy.address, '13')]);
  const client = clientFor(`${heir.origin}/graphql`);
  const id = await startCopy(
    clientFor(`${victim.origin}/graphql`),
    'copyRows(to: {table: "rows_copy", create: {}}, rowsPerSecond: 500, verify: true)',
  );
  const { rowsWritten } = await jobWhen(client, id, (job) => job.rowsWritten > 200);
  await victim.stop('SIGKILL');
  expect(await countOf(ks, 'rows_copy')).toBeLessThan(1500);

  expect(await finished(client, id)).toMatchObject({
    state: 'SUCCEEDED',
    rowsRead: 1500,
    rowsWritten: 1500,
    verification: CLEAN,
  });
  expect(proxy.seen(/INSERT.*rows_copy/).flatMap(({ statements }) => statements).length).toBeLessThanOrEqual(
    1500 - rowsWritten,
  );
  const cells = has('collectionTimes') ? 'k, c, l, writetime(l)' : 'k, c, l';
  expect(await rowsOf(ks, 'rows_copy', cells)).toEqual(await rowsOf(ks, 'rows', cells));

  const next = await startCopy(client, 'copyRows(to: {table: "rows_copy"}, rowsPerSecond: 1)');
  expect((await heir.stop('SIGTERM')).code).toBe(0);
  const [{ status }] = await ks.cql(`SELECT status FROM $ks_jobs.copy_jobs WHERE id = ${next}`);
  expect([JSON.parse(status).state, JSON.parse(status).lease]).toEqual(['QUEUED', undefined]);
});

describe('cqlgate copy', () => {
  const args = (target: string, ...more: string[]) => [
    'copy',
    `${ks.name}.numbers`,
    `${ks.name}.${target}`,
    ...flags(proxy.address),
    ...more,
  ];

  it('shapes a copy by its flags, and exits with 1 if verification finds a difference', async () => {
    const shaped = args(
      'shaped',
      '--partition-key',
      'name',
      '--clustering-key',
      'k',
      '--rename',
      'v=name',
      '--columns',
      'k,v',
      '--filter',
      '{"k": {"lt": 2}}',
      '--ttl',
      '900',
      '--no-preserve-times',
      '--verify',
    );
    const first = await runCli(shaped);
    expect(first).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Copied 2 rows to .*\nCompared 2 rows: 0 missing, 0 different, 0 extra.\n$/),
    });
    expect(first.stderr).toMatch(/^Copying .* as job [\da-f-]{36}\n0% running, 0 rows/);
    expect(await rowsOf(ks, 'shaped')).toEqual([
      { name: 'v0', k: 0 },
      { name: 'v1', k: 1 },
    ]);

    await ks.cql(`INSERT INTO $ks.shaped (name, k) VALUES ('stray', 9)`);
    expect(await runCli(shaped)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('1 extra.\n  extra: name="stray", k=9'),
    });
  });

  it('exits with 1 if the job fails', async () => {
    proxy.on(/INSERT.*"failing"/, invalid('No'));
    expect(await runCli(args('failing', '--create'))).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/The copy failed after 0 rows.*No\n.*\n.*--resume/),
    });
  });

  it('on Ctrl-C prints the command that resumes it, without the password', async () => {
    const running = startCli(
      args('resumed', '--create', '--rows-per-second', '40', '--username', 'u', '--password', 'hunter2'),
    );
    await eventually(() => expect(proxy.seen(/INSERT.*"resumed"/).length).toBeGreaterThan(2));
    const { code, stderr } = await running.stop('SIGINT');
    expect([code, stderr.includes('hunter2')]).toEqual([130, false]);
    const command = /^ {2}cqlgate (copy --resume .*)$/m.exec(stderr)![1]!;
    expect(await runCli(command.split(' '))).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Copied 100 rows/),
    });
    expect(await countOf(ks, 'resumed')).toBe(100);
  });

  it.each([
    [['copy', 'numbers', 'a.b'], 'The source must be given as keyspace.table.'],
    [['copy', 'a.b', '--resume', 'x'], '--resume takes no tables'],
    [['copy', 'a.b', 'a.c', '--ttl', 'soon'], '--ttl must be a whole number.'],
  ])('refuses %j in one line', async (given, message) => {
    const { code, stderr } = await runCli(given);
    expect([code, stderr.split('\n')]).toEqual([1, [expect.stringContaining(message), '']]);
  });

  it('draws a bar over itself on a terminal', () => {
    const write = vi.fn();
    const output = { isTTY: true, columns: 100, write };
    const job = { state: 'RUNNING', progress: 0.25, rowsWritten: 250_000, rowsPerSecond: 2000.4, etaSeconds: 375 };
    new ProgressDisplay(output).show(job as any);
    expect(write).toHaveBeenCalledExactlyOnceWith(
      '\r\x1b[2K[######------------------] 25% running, 250,000 rows, 2,000 rows/s, 6 min 15 s left',
    );
  });
});
