import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { freePort } from '../../src/local/ports.js';
import { type LocalCassandra, startCassandra } from '../../src/local/start-cassandra.js';
import { batches, countOf, numbers, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { socketClient } from '../server/clients.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { clientFor, startGateway, useGateway } from '../support/gateway.js';
import { runCli, startServing } from '../support/process.js';
import { driverOf, executorsOf, nodesOf, processes } from '../support/spark-cluster.js';
import {
  applicationEnded,
  finished,
  jobWhen,
  LINES,
  launching,
  mutate,
  PATIENT,
  SAME,
  SUCCEEDED,
  useSpark,
} from './support.js';

const ROWS = 3000;
const PASSWORD = 'canary-4be1c9d7';
const folder = useFolder();

/** A Cassandra that lets nobody in without the password, and has the keyspace `vault`. */
let locked: LocalCassandra;
beforeAll(async () => {
  locked = await startCassandra({ heapMb: 1024, yaml: { authenticator: 'PasswordAuthenticator' } });
  const setUp = folder.write(
    'locked.cql',
    `CREATE ROLE IF NOT EXISTS mover WITH LOGIN = true AND PASSWORD = '${PASSWORD}';
     CREATE KEYSPACE IF NOT EXISTS vault WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
  );
  const login = ['--contact-points', locked.address, '--username', 'cassandra', '--password', 'cassandra'];
  await vi.waitFor(
    async () => expect(await runCli(['apply', setUp, ...login], { keep: true })).toMatchObject({ code: 0 }),
    PATIENT,
  );
});
afterAll(() => locked?.stop());

const filesUnder = (path: string) =>
  readdirSync(path, { recursive: true, encoding: 'utf8' })
    .map((name) => join(path, name))
    .filter((file) => existsSync(file) && statSync(file).isFile());

/** What an application's UI tells of its settings, jobs, stages and executors. */
async function pagesOf(port: number): Promise<string> {
  const get = async (path: string) => (await fetch(`http://127.0.0.1:${port}/api/v1/applications${path}`)).text();
  const [{ id }] = JSON.parse(await get(''));
  const pages = ['environment', 'jobs', 'stages?details=true', 'allexecutors'];
  return (await Promise.all(pages.map((page) => get(`/${id}/${page}`)))).join('\n');
}

describe.each(LINES)('Spark %s, launched by cqlgate', (line) => {
  const spark = useSpark(line);
  const ks = useCopyKeyspace('spark', [
    'CREATE TABLE $ks.events (k int, c int, s text STATIC, v text, l list<int>, m map<int, int>, PRIMARY KEY (k, c))',
    ...batches(
      ROWS,
      (n) =>
        `INSERT INTO $ks.events (k, c, s, v, l, m) VALUES (${n % 500}, ${n}, 's', 'v${n}', [${n}, 1, 1], {1: 1}) USING TIMESTAMP ${1000 + n}`,
    ),
    ...batches(
      100,
      (n) => `UPDATE $ks.events USING TIMESTAMP 9000 AND TTL 50000 SET m[2] = 2 WHERE k = ${n} AND c = ${n}`,
    ),
    ...numbers('numbers', ROWS),
  ]);
  const gateway = useGateway(() => ({ keyspace: ks.name, spark: launching(spark) }));
  const into = (table: string) => `to: {table: "${table}", create: {}}`;

  it('copies every value and time on two executors, while jobProgress moves', async () => {
    const { id, ...queued } = await mutate(
      gateway,
      `copyEvents(${into('exact')}, verify: true, rowsPerSecond: 500, on: SPARK)`,
    );
    expect(queued).toMatchObject({ on: 'SPARK', state: 'QUEUED' });
    const seen: number[] = [];
    let [executors, nodes] = [0, 0];
    const query = `subscription { jobProgress(id: "${id}") { progress } }`;
    for await (const { data } of socketClient(`${gateway.origin}/graphql`).client.iterate<any>({ query })) {
      seen.push(data.jobProgress.progress);
      [executors, nodes] = [Math.max(executors, executorsOf(spark).length), Math.max(nodes, nodesOf(spark).length)];
    }
    expect(await finished(gateway, id)).toMatchObject({
      ...SUCCEEDED,
      rowsWritten: ROWS,
      verification: { compared: ROWS, ...SAME },
    });
    expect([executors, nodes]).toEqual([2, 2]);
    expect(new Set(seen).size).toBeGreaterThan(5);
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    const cells = 'k, c, s, v, l, m, writetime(s), writetime(v), writetime(l), writetime(m)';
    expect(await rowsOf(ks, 'exact', cells)).toEqual(await rowsOf(ks, 'events', cells));
    const [{ ttls }] = await ks.cql('SELECT toJson(ttl(m)) AS ttls FROM $ks.exact WHERE k = 7 AND c = 7');
    expect(JSON.parse(ttls)).toEqual([null, expect.closeTo(50_000, -4)]);
    await applicationEnded(spark, id);
  });

  it('is cancelled on one engine and resumed on the other, both ways', async () => {
    const { id } = await mutate(gateway, `copyNumbers(${into('handed')}, rowsPerSecond: 300)`);
    await jobWhen(gateway, id, (job) => job.rowsWritten > 200);
    const first = await mutate(gateway, `cancelJob(id: "${id}")`);
    expect(await mutate(gateway, `resumeJob(id: "${id}", on: SPARK)`)).toMatchObject({ on: 'SPARK' });
    await jobWhen(gateway, id, (job) => job.rowsWritten > first.rowsWritten + 400);
    const second = await mutate(gateway, `cancelJob(id: "${id}")`);
    const written = await countOf(ks, 'handed');
    expect(second).toMatchObject({ state: 'CANCELLED', rowsWritten: written });
    await applicationEnded(spark, id);
    expect([await countOf(ks, 'handed'), written < ROWS]).toEqual([written, true]);

    await mutate(gateway, `resumeJob(id: "${id}", on: GATEWAY)`);
    expect(await finished(gateway, id)).toMatchObject({ ...SUCCEEDED, on: 'GATEWAY', rowsWritten: ROWS });
    expect(await rowsOf(ks, 'handed')).toEqual(await rowsOf(ks, 'numbers'));
  });

  it('stops an application that is still starting when its job is cancelled', async () => {
    const { id } = await mutate(gateway, `copyNumbers(${into('never')}, on: SPARK)`);
    await vi.waitFor(() => expect(driverOf(id)).toBeDefined(), PATIENT);
    expect(await mutate(gateway, `cancelJob(id: "${id}")`)).toMatchObject({ state: 'CANCELLED' });
    await applicationEnded(spark, id);
    expect(await countOf(ks, 'never')).toBe(0);
  });

  it('outlives its gateway, and shows a password to nobody', async () => {
    const events = join(folder.path, `events-${line}`);
    mkdirSync(events);
    const uiPort = await freePort();
    const logging = {
      'spark.ui.port': `${uiPort}`,
      'spark.eventLog.enabled': 'true',
      'spark.eventLog.dir': `file:${encodeURI(events)}`,
      'spark.eventLog.compress': 'false',
    };
    const settings = {
      ...{ keyspace: ks.name, contactPoints: cassandraAddress(), jobsKeyspace: `${ks.name}_jobs` },
      clusters: { locked: { contactPoints: locked.address, username: 'mover', password: PASSWORD } },
      spark: launching(spark, logging),
    };
    const doomed = await startServing(['serve', '--config', folder.write('doomed.json', JSON.stringify(settings))]);
    const to = `to: {cluster: "locked", keyspace: "vault", table: "${ks.name}", create: {}}`;
    const { id } = await mutate(
      clientFor(`${doomed.origin}/graphql`),
      `copyNumbers(${to}, verify: true, rowsPerSecond: 500, on: SPARK)`,
    );
    const { command } = await vi.waitUntil(() => driverOf(id), PATIENT);
    await doomed.stop('SIGKILL');

    await jobWhen(gateway, id, (job) => job.rowsWritten > 0);
    const launchFile = /--launch (\S+)/.exec(command)![1]!;
    const log = readFileSync(join(launchFile, '..', 'spark-submit.log'), 'utf8');
    const ui = await pagesOf(uiPort);
    const shown = [log, ui, doomed.output(), ...processes().map((one) => one.command)];
    expect(ui).toContain('spark.eventLog.dir');
    expect(existsSync(launchFile)).toBe(false);

    expect(await finished(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS, verification: SAME });
    await applicationEnded(spark, id);
    const kept = [...filesUnder(events), ...filesUnder(spark.folder)].map((file) => readFileSync(file));
    expect(kept.some((bytes) => bytes.includes('SparkListenerTaskEnd'))).toBe(true);
    const record = JSON.stringify(await ks.cql(`SELECT * FROM $ks_jobs.copy_jobs WHERE id = ${id}`));
    expect([...shown, ...kept, record].filter((text) => text.includes(PASSWORD))).toEqual([]);
  });

  it('runs from the command line, with a computed field', async () => {
    const config = folder.write(
      'computing.mjs',
      `export default {
        spark: ${JSON.stringify(launching(spark))},
        tables: { '${ks.name}.numbers': { computed: { loud: { type: 'text', needs: ['v'], value({ v }) { return v.toUpperCase(); } } } } },
      }`,
    );
    const flags = ['--config', config, '--contact-points', cassandraAddress(), '--jobs-keyspace', `${ks.name}_jobs`];
    const { code, stdout, stderr } = await runCli([
      'copy',
      `${ks.name}.numbers`,
      `${ks.name}.shouted`,
      '--create',
      '--columns',
      'k,loud',
      '--on',
      'spark',
      ...flags,
    ]);
    expect([code, stdout], stderr).toEqual([0, expect.stringContaining('3,000 rows')]);
    expect(await rowsOf(ks, 'shouted WHERE k = 7')).toEqual([{ k: 7, loud: 'V7' }]);
    await applicationEnded(spark, /as job (\S+)/.exec(stderr)![1]!);
  });

  it.each<[string, () => object, RegExp]>([
    [
      'a Node that does not run on the executors',
      () => ({
        node: folder.write('bad-node', '#!/bin/sh\necho "node: version GLIBC_2.28 not found" >&2; exit 1', 0o755),
      }),
      /Node\.js \(.*bad-node\) on an executor ended with code 1: node: version GLIBC_2\.28 not found/,
    ],
    [
      'a master that Spark does not know',
      () => ({ master: 'sprak://127.0.0.1' }),
      /Master must either be yarn or start with spark/,
    ],
  ])('fails a job for %s, with the cause', async (_, changed, cause) => {
    const jobsKeyspace = `${ks.name}_own`;
    const own = await startGateway({ keyspace: ks.name, jobsKeyspace, spark: { ...launching(spark), ...changed() } });
    onTestFinished(async () => void (await own.close().then(() => ks.cql(`DROP KEYSPACE ${jobsKeyspace}`))));
    const { id } = await mutate(own, `copyNumbers(${into('failing')}, on: SPARK)`);
    expect(await finished(own, id)).toMatchObject({
      state: 'FAILED',
      error: { message: expect.stringMatching(cause) },
    });
    await applicationEnded(spark, id);
  });
});
