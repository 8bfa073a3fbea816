// Cosmos DB is simulated, by the proxy in front of Cassandra.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { batches, countOf, numbers, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { runCli, startCli } from '../support/process.js';
import { invalid, type Seen } from '../support/proxy.js';
import { type SparkCluster, submitArguments } from '../support/spark-cluster.js';
import { useProxy } from '../support/use-proxy.js';
import { type Notebook, useBundle } from './notebook.js';
import { afterMore, counterBatches, jobOf, mutate, SAME, SUCCEEDED } from './support.js';

const ROWS = 1000;

/** What was spent a second, from the first of these statements to the last. */
const rateOf = (seen: Seen[], cost: (one: Seen) => number) =>
  (1000 * seen.reduce((sum, one) => sum + cost(one), 0)) / (seen.at(-1)!.at - seen[0]!.at);

const rowsIn = ({ statements }: Seen) => statements.length;

export function testInNotebook(notebook: Notebook): void {
  const ks = useCopyKeyspace('spark_cell', [
    ...['numbers', 'drifted', 'purged'].flatMap((table) => numbers(table, ROWS)),
    'DELETE FROM $ks.drifted WHERE k IN (1, 2, 3)',
    "UPDATE $ks.drifted SET v = 'wrong' WHERE k IN (4, 5)",
    "INSERT INTO $ks.drifted (k, v) VALUES (-1, 'extra')",
    ...numbers('listed', 10),
    'CREATE TABLE $ks.visits (k int, c int, n counter, PRIMARY KEY (k, c))',
    ...counterBatches(200, (k) => `UPDATE $ks.visits SET n = n + 7 WHERE k = ${k} AND c = ${k % 2}`),
    'CREATE TABLE $ks.events (k int, c int, s text STATIC, v text, t int, l list<int>, m map<int, int>, PRIMARY KEY (k, c))',
    ...batches(
      ROWS,
      (n) =>
        `INSERT INTO $ks.events (k, c, s, v, l, m) VALUES (${n % 200}, ${n}, 's', 'v${n}', [${n}, 1, 1], {1: 1}) USING TIMESTAMP ${1000 + n}`,
    ),
    ...batches(
      100,
      (n) => `UPDATE $ks.events USING TIMESTAMP 9000 AND TTL 50000 SET m[2] = 2, t = 1 WHERE k = ${n} AND c = ${n}`,
    ),
  ]);
  const folder = useFolder();
  const [watched, cosmos] = [useProxy(), useProxy({ preset: 'cosmos' })];
  const clusters = () => ({
    watched: { contactPoints: watched.address },
    azure: { contactPoints: cosmos.address, profile: 'cosmos' as const, tls: false, requestUnitsPerSecond: 1200 },
  });
  const gateway = useGateway(() => ({ keyspace: ks.name, spark: {}, clusters: clusters() }));
  const run = (id?: string, more = '') => {
    const settings = JSON.stringify({ jobsKeyspace: `${ks.name}_jobs`, clusters: clusters() });
    return notebook.run(`${id ? `"${id}"` : 'None'}, **${settings.replace('false', 'False')}, ${more}`);
  };
  const queue = async (field: string): Promise<string> =>
    (await mutate(gateway, field.replace(/\)$/, ', on: SPARK)'))).id;
  const copyTo = (table: string, cluster?: string, more = '') =>
    queue(`copyNumbers(to: {table: "${table}", create: {}${cluster ? `, cluster: "${cluster}"` : ''}} ${more})`);

  it('copies every value and time of the one job that it is given, and the others stay queued', async () => {
    const [id, other] = [await queue('copyEvents(to: {table: "exact", create: {}}, verify: true)'), await copyTo('no')];
    expect(await run(id)).toMatchObject({ result: [{ id, state: 'SUCCEEDED', rowsWritten: ROWS }] });
    const verification = { compared: ROWS, ...SAME };
    expect(await jobOf(gateway, id)).toMatchObject({ ...SUCCEEDED, on: 'SPARK', rowsWritten: ROWS, verification });
    expect(await jobOf(gateway, other)).toMatchObject({ state: 'QUEUED' });
    await mutate(gateway, `cancelJob(id: "${other}")`);
    const cells = 'k, c, s, v, l, m, writetime(s), writetime(v), writetime(l), writetime(m)';
    expect(await rowsOf(ks, 'exact', cells)).toEqual(await rowsOf(ks, 'events', cells));
    expect(await rowsOf(ks, 'exact WHERE k = 7 AND c = 7', 'ttl(v) AS v, ttl(t) AS t')).toEqual([
      { v: null, t: expect.closeTo(50_000, -4) },
    ]);
  });

  it('runs all that wait: a comparison, a repair and a purge', async () => {
    const compared = await queue('compareNumbers(to: {table: "drifted"})');
    const repaired = await queue('compareNumbers(to: {table: "drifted"}, repair: true)');
    const purged = await queue('purgePurged(filter: {v: {startsWith: "v1"}})');
    const verification = { compared: ROWS, missing: 3, different: 2, extra: 1 };
    expect(await run()).toMatchObject({
      result: [
        { id: compared, kind: 'COMPARE', verification },
        { id: repaired, rowsRepaired: 6 },
        { id: purged, kind: 'PURGE', rowsDeleted: 111 },
      ],
    });
    expect(await jobOf(gateway, compared)).toMatchObject({ ...SUCCEEDED, verification });
    expect(await rowsOf(ks, 'drifted')).toEqual(await rowsOf(ks, 'numbers'));
    expect(await countOf(ks, 'purged')).toBe(ROWS - 111);
    expect(await run()).toEqual({ result: [] });
  });

  it('runs what the commands queue with --on spark, while they show it', async () => {
    const config = folder.write('queueing.json', JSON.stringify({ spark: {}, jobsKeyspace: `${ks.name}_jobs` }));
    const flags = ['--on', 'spark', '--config', config, '--contact-points', cassandraAddress()];
    for (const [command, code] of [
      [['compare', `${ks.name}.numbers`, `${ks.name}.listed`], 1],
      [['purge', `${ks.name}.listed`, '--all'], 0],
    ] as const) {
      const waiting = startCli([...command, ...flags]);
      const [, id] = await waiting.waitFor(/as job (\S+)/);
      expect(await run(id)).toMatchObject({ result: [{ state: 'SUCCEEDED' }] });
      expect(await waiting.exited).toMatchObject({ code });
    }
    expect(await countOf(ks, 'listed')).toBe(0);
  });

  it('copies by key, copies what is new since a time, and merges counters as a gateway does', async () => {
    const byKey = await copyTo('few', undefined, 'filter: {k: {in: [1, 2, 3]}}, verify: true');
    await queue('copyEvents(to: {table: "recent", create: {}}, since: "1970-01-01T00:00:00.005Z")');
    const merging = (table: string) =>
      `copyVisits(to: {table: "${table}", create: {partitionKey: ["c"]}}, columns: [c, n])`;
    await mutate(gateway, merging('merged_here'));
    await queue(merging('merged'));
    expect((await run()).result).toHaveLength(3);
    expect(await jobOf(gateway, byKey)).toMatchObject({ ...SUCCEEDED, rowsWritten: 3, verification: SAME });
    expect(await rowsOf(ks, 'recent', 'v, t')).toEqual(Array(100).fill({ v: null, t: 1 }));
    expect(await rowsOf(ks, 'merged')).toEqual([0, 1].map((c) => ({ c, n: '7' })));
    expect(await rowsOf(ks, 'merged_here')).toEqual(await rowsOf(ks, 'merged'));
  });

  it('keeps all tasks together to rowsPerSecond', async () => {
    await run(await copyTo('paced', 'watched', 'rowsPerSecond: 250'));
    const writes = watched.seen('write');
    expect(writes.flatMap(({ statements }) => statements)).toHaveLength(ROWS);
    expect(rateOf(writes, rowsIn)).toBeLessThan(250 * 1.1);
  });

  it('keeps all tasks together to the request units, and each waits out its throttling', async () => {
    const id = await copyTo('metered', 'azure');
    await run(id);
    const job = await jobOf(gateway, id);
    expect(job).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS });
    expect(job.retries).toBeGreaterThan(10);
    const charged = cosmos.seen('write').filter(({ error }) => !error);
    expect(rateOf(charged, (one) => 5 * rowsIn(one))).toBeLessThan(1200 * 1.1);
    expect(await countOf(ks, 'metered')).toBe(ROWS);
  });

  it('returns when its job is cancelled, leaves the session usable, and goes on after a resume', async () => {
    const id = await copyTo('paused', 'watched', 'rowsPerSecond: 200');
    const running = run(id);
    await afterMore(gateway, id, 200);
    await mutate(gateway, `cancelJob(id: "${id}")`);
    expect(await running).toMatchObject({ result: [{ state: 'CANCELLED' }] });
    expect(await notebook.cell('result = spark.sparkContext.range(5).sum()')).toEqual({ result: 10 });
    expect(await mutate(gateway, `resumeJob(id: "${id}")`)).toMatchObject({ state: 'QUEUED', on: 'SPARK' });
    await run(id);
    expect(await jobOf(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS });
    expect(watched.seen('write').flatMap(({ statements }) => statements).length).toBeLessThan(ROWS + 100);
  });

  it('raises the error of a job that fails, which names the row', async () => {
    const id = await copyTo('refused', 'watched');
    watched.on('write', invalid('No.'));
    expect(await run(id)).toEqual({
      raised: expect.stringMatching(/^CqlgateError: .*The row \(k.* could not be written/),
    });
    expect(await jobOf(gateway, id)).toMatchObject({ state: 'FAILED', error: { code: 'BAD_USER_INPUT' } });
  });

  it.each([
    ['"123e4567-e89b-42d3-a456-426614174000"', /^CqlgateError: There is no job/],
    ['pasword="x"', /^CqlgateError: pasword is not a setting/],
    ['username="someone"', /^CqlgateError: username and password must be given together/],
    ['password=b"bytes"', /^TypeError: .*bytes/],
  ])('says what is wrong with run(spark, %s)', async (args, words) => {
    expect(await notebook.run(args)).toEqual({ raised: expect.stringMatching(words) });
  });
}

export function testScheduled(spark: SparkCluster): void {
  const ks = useCopyKeyspace('spark_scheduled', numbers('numbers', ROWS));
  const gateway = useGateway(() => ({ keyspace: ks.name, spark: {} }));
  const bundle = useBundle(() => ({ jobsKeyspace: `${ks.name}_jobs`, spark: { node: process.execPath } }));

  it("runs what waits when the bundle's program is given to spark-submit, with an installed Node.js", async () => {
    const { id } = await mutate(gateway, 'copyNumbers(to: {table: "scheduled", create: {}}, on: SPARK)');
    const args = [...submitArguments(spark), join(bundle, 'cqlgate_spark.py')];
    const { code, stderr } = await runCli(args, { command: [spark.submit], cwd: spark.folder });
    expect(code, stderr).toBe(0);
    expect(await jobOf(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS });
  });
}
