// Cosmos DB is simulated, by the proxy in front of Cassandra.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { batches, countOf, numbers, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';
import { invalid, type Seen } from '../support/proxy.js';
import type { SparkCluster } from '../support/spark-cluster.js';
import { useProxy } from '../support/use-proxy.js';
import { jobOf, jobWhen, LINES, mutate, SAME, SUCCEEDED, useSpark } from './support.js';

const ROWS = 1000;
const folder = useFolder();

const submitArguments = ({ master, conf }: SparkCluster) => [
  ...['--master', master],
  ...Object.entries(conf).flatMap(([name, value]) => ['--conf', `${name}=${value}`]),
];

/** Gives the function that runs a cell, and resolves to its variable `result` or to what it raised. */
function useNotebook(spark: SparkCluster): (cell: string) => Promise<any> {
  let session: ChildProcess;
  let lines: AsyncIterator<string>;
  let log = '';
  beforeAll(() => {
    session = spawn(spark.python, [join(import.meta.dirname, 'notebook.py')], {
      env: { ...process.env, PYSPARK_SUBMIT_ARGS: `"${submitArguments(spark).join('" "')}" pyspark-shell` },
      cwd: folder.path,
    });
    session.stderr!.on('data', (text) => (log += text));
    lines = createInterface({ input: session.stdout! })[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    session.stdin!.end();
    if (session.exitCode === null) await once(session, 'exit');
  });
  return async (cell) => {
    session.stdin!.write(`${JSON.stringify(cell)}\n`);
    for (let line = await lines.next(); !line.done; line = await lines.next())
      if (line.value.startsWith('OUT ')) return JSON.parse(line.value.slice(4));
    throw new Error(`The notebook ended:\n${log}`);
  };
}

/** What was spent a second, from the first of these statements to the last. */
const rateOf = (seen: Seen[], cost: (one: Seen) => number) =>
  (1000 * seen.reduce((sum, one) => sum + cost(one), 0)) / (seen.at(-1)!.at - seen[0]!.at);

describe.each(LINES)('Spark %s', (line) => {
  const spark = useSpark(line);
  const ks = useCopyKeyspace('spark_cell', [
    ...['numbers', 'drifted', 'purged'].flatMap((table) => numbers(table, ROWS)),
    'DELETE FROM $ks.drifted WHERE k IN (1, 2, 3)',
    "UPDATE $ks.drifted SET v = 'wrong' WHERE k IN (4, 5)",
    "INSERT INTO $ks.drifted (k, v) VALUES (-1, 'extra')",
    'CREATE TABLE $ks.visits (k int, c int, n counter, PRIMARY KEY (k, c))',
    ...batches(200, (k) => `UPDATE $ks.visits SET n = n + 7 WHERE k = ${k} AND c = ${k % 2}`).map((batch) =>
      batch.replace('UNLOGGED', 'COUNTER'),
    ),
  ]);
  const [watched, cosmos] = [useProxy(), useProxy({ preset: 'cosmos' })];
  const settings = () => ({
    ...{ keyspace: ks.name, contactPoints: cassandraAddress(), jobsKeyspace: `${ks.name}_jobs`, spark: {} },
    clusters: {
      watched: { contactPoints: watched.address },
      azure: { contactPoints: cosmos.address, profile: 'cosmos' as const, tls: false },
    },
  });
  const gateway = useGateway(settings);
  const bundle = join(folder.path, `bundle ${line}`);
  beforeAll(async () => {
    const config = folder.write(`${line}.json`, JSON.stringify(settings()));
    expect(await runCli(['spark-bundle', bundle, '--config', config], { keep: true })).toMatchObject({ code: 0 });
  });
  const queue = async (field: string): Promise<string> =>
    (await mutate(gateway, field.replace(/\)$/, ', on: SPARK)'))).id;
  const copyTo = (table: string, cluster?: string, more = '') =>
    queue(`copyNumbers(to: {table: "${table}", create: {}${cluster ? `, cluster: "${cluster}"` : ''}} ${more})`);

  describe('in a notebook', () => {
    const cell = useNotebook(spark);
    const run = (args = '') =>
      cell(
        `import sys; sys.path.insert(0, ${JSON.stringify(bundle)})\nimport cqlgate_spark\nresult = cqlgate_spark.run(spark, ${args})`,
      );

    it('runs the one job that it is given, and the others stay queued', async () => {
      const [id, other] = [await copyTo('first'), await copyTo('second')];
      expect(await run(`"${id}"`)).toMatchObject({ result: [{ id, state: 'SUCCEEDED', rowsWritten: ROWS }] });
      expect(await jobOf(gateway, id)).toMatchObject({ ...SUCCEEDED, on: 'SPARK', rowsWritten: ROWS });
      expect(await rowsOf(ks, 'first')).toEqual(await rowsOf(ks, 'numbers'));
      expect(await jobOf(gateway, other)).toMatchObject({ state: 'QUEUED' });
      await mutate(gateway, `cancelJob(id: "${other}")`);
    });

    it('runs all that wait: a comparison, a repair and a purge', async () => {
      const compared = await queue('compareNumbers(to: {table: "drifted"})');
      const repaired = await queue('compareNumbers(to: {table: "drifted"}, repair: true)');
      const purged = await queue('purgePurged(filter: {v: {startsWith: "v1"}})');
      await ks.cql("UPDATE $ks.purged SET v = 'v1, but later' WHERE k = 1");
      expect((await run()).result.map(({ id }: any) => id)).toEqual([compared, repaired, purged]);
      const verification = { compared: ROWS, missing: 3, different: 2, extra: 1 };
      expect(await jobOf(gateway, compared)).toMatchObject({ ...SUCCEEDED, verification });
      expect(await jobOf(gateway, repaired)).toMatchObject({ ...SUCCEEDED, rowsRepaired: 6 });
      expect(await rowsOf(ks, 'drifted')).toEqual(await rowsOf(ks, 'numbers'));
      expect(await jobOf(gateway, purged)).toMatchObject(SUCCEEDED);
      expect(await countOf(ks, 'purged')).toBe(ROWS - 110);
      expect(await run()).toEqual({ result: [] });
    });

    it('copies by key, and merges counters without doubling them', async () => {
      const byKey = await copyTo('few', undefined, 'filter: {k: {in: [1, 2, 3]}}, verify: true');
      const merged = await queue('copyVisits(to: {table: "merged", create: {partitionKey: ["c"]}}, columns: [c, n])');
      await run();
      expect(await jobOf(gateway, byKey)).toMatchObject({ ...SUCCEEDED, rowsWritten: 3, verification: SAME });
      expect(await jobOf(gateway, merged)).toMatchObject(SUCCEEDED);
      expect(await rowsOf(ks, 'merged')).toEqual([0, 1].map((c) => ({ c, n: '7' })));
    });

    it('keeps all tasks together to rowsPerSecond', async () => {
      await run(`"${await copyTo('paced', 'watched', 'rowsPerSecond: 200')}"`);
      const writes = watched.seen('write');
      expect(writes.flatMap(({ statements }) => statements)).toHaveLength(ROWS);
      expect(rateOf(writes, ({ statements }) => statements.length)).toBeLessThan(200 * 1.1);
    });

    it('keeps all tasks together to the request units, and each waits out its throttling', async () => {
      const id = await copyTo('metered', 'azure');
      await run(`"${id}", clusters={"azure": {"requestUnitsPerSecond": 800}}`);
      const job = await jobOf(gateway, id);
      expect(job).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS });
      expect(job.retries).toBeGreaterThan(10);
      const charged = cosmos.seen('write').filter(({ error }) => !error);
      expect(rateOf(charged, () => 5)).toBeLessThan(800 * 1.1);
      expect(await countOf(ks, 'metered')).toBe(ROWS);
    });

    it('returns when its job is cancelled, leaves the session usable, and goes on after a resume', async () => {
      const id = await copyTo('paused', 'watched', 'rowsPerSecond: 200');
      const running = run(`"${id}"`);
      await jobWhen(gateway, id, (job) => job.rowsWritten > 200);
      await mutate(gateway, `cancelJob(id: "${id}")`);
      expect(await running).toMatchObject({ result: [{ state: 'CANCELLED' }] });
      expect(await cell('result = spark.sparkContext.range(5).sum()')).toEqual({ result: 10 });
      expect(await mutate(gateway, `resumeJob(id: "${id}")`)).toMatchObject({ state: 'QUEUED', on: 'SPARK' });
      await run(`"${id}"`);
      expect(await jobOf(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS });
      expect(watched.seen('write').flatMap(({ statements }) => statements).length).toBeLessThan(ROWS + 100);
    });

    it('raises the error of a job that fails, which names the row', async () => {
      const id = await copyTo('refused', 'watched');
      watched.on('write', invalid('No.'));
      expect(await run(`"${id}"`)).toEqual({
        raised: expect.stringMatching(/^CqlgateError: .*The row \(k.* could not be written/),
      });
      expect(await jobOf(gateway, id)).toMatchObject({ state: 'FAILED', error: { code: 'BAD_USER_INPUT' } });
    });

    it.each([
      ['"123e4567-e89b-42d3-a456-426614174000"', /There is no job/],
      ['pasword="x"', /pasword is not a setting/],
      ['username="someone"', /username and password must be given together/],
    ])('says what is wrong with run(spark, %s)', async (args, words) => {
      expect(await run(args)).toEqual({ raised: expect.stringMatching(words) });
    });
  });

  it("runs what waits when a scheduler gives the bundle's program to spark-submit", async () => {
    const id = await copyTo('scheduled');
    const args = [...submitArguments(spark), join(bundle, 'cqlgate_spark.py')];
    const { code, stderr } = await runCli(args, { command: [spark.submit], cwd: folder.path });
    expect(code, stderr).toBe(0);
    expect(await jobOf(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS });
  });
});
