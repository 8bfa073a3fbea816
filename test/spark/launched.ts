import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { freePort } from '../../src/local/ports.js';
import { type LocalCassandra, startCassandra } from '../../src/local/start-cassandra.js';
import { batches, countOf, numbers, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { socketClient } from '../server/clients.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { clientFor, startGateway, useGateway } from '../support/gateway.js';
import { runCli, startCli, startServing } from '../support/process.js';
import {
  descendantsOf,
  driverOf,
  executorsOf,
  nodesOf,
  processes,
  type SparkCluster,
} from '../support/spark-cluster.js';
import { afterMore, applicationEnded, finished, launching, mutate, PATIENT, SAME, SUCCEEDED } from './support.js';

const ROWS = 2000;
const PASSWORD = 'canary-4be1c9d7';

/** Gives the address of a Cassandra that lets nobody in without the password, and has the keyspace `vault`. */
export function useLockedCassandra(): () => Promise<string> {
  const folder = useFolder();
  let locked: LocalCassandra | undefined;
  afterAll(() => locked?.stop());
  return async () => {
    locked ??= await startCassandra({ heapMb: 1024, yaml: { authenticator: 'PasswordAuthenticator' } });
    const setUp = folder.write(
      'locked.cql',
      `CREATE ROLE IF NOT EXISTS mover WITH LOGIN = true AND PASSWORD = '${PASSWORD}';
       CREATE KEYSPACE IF NOT EXISTS vault WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
    );
    const login = ['--contact-points', locked.address, '--username', 'cassandra', '--password', 'cassandra'];
    await vi.waitFor(async () => expect(await runCli(['apply', setUp, ...login])).toMatchObject({ code: 0 }), PATIENT);
    return locked.address;
  };
}

const filesUnder = (path: string) =>
  readdirSync(path, { recursive: true, encoding: 'utf8' })
    .map((name) => join(path, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());

/** What an application's UI tells of its settings, jobs, stages and executors. */
async function pagesOf(port: number): Promise<string> {
  const get = async (path: string) => (await fetch(`http://127.0.0.1:${port}/api/v1/applications${path}`)).text();
  const [{ id }] = JSON.parse(await get(''));
  const pages = ['environment', 'jobs', 'stages?details=true', 'allexecutors'];
  return (await Promise.all(pages.map((page) => get(`/${id}/${page}`)))).join('\n');
}

/** An application that ends badly leaves its log. */
const removeLogsOf = (id: string) =>
  onTestFinished(({ task }) => {
    if (task.result?.state === 'fail') return;
    for (const name of readdirSync(tmpdir()))
      if (name.startsWith(`cqlgate-spark-${id}`)) rmSync(join(tmpdir(), name), { recursive: true, force: true });
  });

export function testLaunched(spark: SparkCluster, locked: () => Promise<string>): void {
  const folder = useFolder();
  const ks = useCopyKeyspace('spark', [
    ...numbers('numbers', ROWS),
    'CREATE TABLE $ks.lists (k int PRIMARY KEY, l list<int>)',
    ...batches(ROWS, (k) => `INSERT INTO $ks.lists (k, l) VALUES (${k}, [${k}, 1, 1])`),
  ]);
  const gateway = useGateway(() => ({ keyspace: ks.name, jobLeaseMs: 6000, spark: launching(spark) }));
  const into = (table: string) => `to: {table: "${table}", create: {}}`;

  it('outlives its gateway on two executors, while jobProgress moves, and shows a password to nobody', async () => {
    const events = join(folder.path, 'events');
    mkdirSync(events);
    const uiPort = await freePort();
    const settings = {
      ...{ keyspace: ks.name, contactPoints: cassandraAddress(), jobsKeyspace: `${ks.name}_jobs` },
      clusters: { locked: { contactPoints: await locked(), username: 'mover', password: PASSWORD } },
      spark: launching(spark, {
        'spark.ui.enabled': 'true',
        'spark.ui.port': `${uiPort}`,
        'spark.eventLog.enabled': 'true',
        'spark.eventLog.dir': `file:${encodeURI(events)}`,
        'spark.eventLog.compress': 'false',
      }),
    };
    const doomed = await startServing(['serve', '--config', folder.write('doomed.json', JSON.stringify(settings))]);
    const to = `to: {cluster: "locked", keyspace: "vault", table: "${ks.name}", create: {}}`;
    const field = `copyNumbers(${to}, verify: true, rowsPerSecond: 300, on: SPARK)`;
    const { id, ...queued } = await mutate(clientFor(`${doomed.origin}/graphql`), field);
    expect(queued).toMatchObject({ on: 'SPARK', state: 'QUEUED' });
    const { command } = await vi.waitUntil(() => driverOf(id), PATIENT);
    await doomed.stop('SIGKILL');

    const launchFile = /--launch (\S+)/.exec(command)![1]!;
    const [seen, shown]: [number[], string[]] = [[], []];
    let [executors, nodes] = [0, 0];
    const query = `subscription { jobProgress(id: "${id}") { progress } }`;
    for await (const { data } of socketClient(`${gateway.origin}/graphql`).client.iterate<any>({ query })) {
      seen.push(data.jobProgress.progress);
      [executors, nodes] = [Math.max(executors, executorsOf(spark).length), Math.max(nodes, nodesOf(spark).length)];
      if (shown.length > 0 || data.jobProgress.progress === 0) continue;
      const log = readFileSync(join(launchFile, '..', 'spark-submit.log'), 'utf8');
      // The UI goes when the job ends, which it cannot while a task stands still.
      const { pid } = nodesOf(spark)[0]!;
      process.kill(pid, 'SIGSTOP');
      const pages = await pagesOf(uiPort).finally(() => process.kill(pid, 'SIGCONT'));
      shown.push(log, doomed.output(), ...processes().map((one) => one.command), pages);
      expect([shown.at(-1), existsSync(launchFile)]).toEqual([expect.stringContaining('spark.eventLog.dir'), false]);
    }
    expect(await finished(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsWritten: ROWS, verification: SAME });
    expect([executors, nodes]).toEqual([2, 2]);
    expect(new Set(seen).size).toBeGreaterThan(5);
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));

    await applicationEnded(spark, id);
    const kept = [...filesUnder(events), ...filesUnder(spark.folder)].map((file) => readFileSync(file));
    expect(kept.some((bytes) => bytes.includes('SparkListenerTaskEnd'))).toBe(true);
    const record = JSON.stringify(await ks.cql(`SELECT * FROM $ks_jobs.copy_jobs WHERE id = ${id}`));
    expect([...shown, ...kept, record].filter((text) => text.includes(PASSWORD))).toEqual([]);
    expect(existsSync(join(launchFile, '..'))).toBe(false);
  });

  it('is cancelled on one engine and resumed on the other, both ways', async () => {
    const { id } = await mutate(gateway, `copyNumbers(${into('handed')}, rowsPerSecond: 300)`);
    await afterMore(gateway, id, 200);
    await mutate(gateway, `cancelJob(id: "${id}")`);
    expect(await mutate(gateway, `resumeJob(id: "${id}", on: SPARK)`)).toMatchObject({ on: 'SPARK' });
    await afterMore(gateway, id, 300);
    const cancelled = await mutate(gateway, `cancelJob(id: "${id}")`);
    const written = await countOf(ks, 'handed');
    expect([cancelled.state, cancelled.rowsWritten <= written]).toEqual(['CANCELLED', true]);
    await applicationEnded(spark, id);
    expect([await countOf(ks, 'handed'), written < ROWS]).toEqual([written, true]);

    await mutate(gateway, `resumeJob(id: "${id}", on: GATEWAY)`);
    expect(await finished(gateway, id)).toMatchObject({ ...SUCCEEDED, on: 'GATEWAY', rowsWritten: ROWS });
    expect(await rowsOf(ks, 'handed')).toEqual(await rowsOf(ks, 'numbers'));
  });

  it('stops an application that is still starting when its job is cancelled', async () => {
    const { id } = await mutate(gateway, `copyNumbers(${into('never')}, on: SPARK)`);
    await vi.waitUntil(() => driverOf(id), PATIENT);
    expect(await mutate(gateway, `cancelJob(id: "${id}")`)).toMatchObject({ state: 'CANCELLED' });
    await applicationEnded(spark, id);
    expect(await countOf(ks, 'never')).toBe(0);
  });

  it('doubles no list and counts no row twice when the driver is killed, with the process that holds the job', async () => {
    const { id } = await mutate(gateway, `copyLists(${into('after_driver')}, rowsPerSecond: 400, on: SPARK)`);
    removeLogsOf(id);
    await afterMore(gateway, id, 200);
    const driver = driverOf(id)!;
    const holder = descendantsOf(driver.pid).find(({ command }) => command.endsWith('.cjs driver'))!;
    for (const { pid } of [holder, driver]) process.kill(pid, 'SIGKILL');
    expect(await finished(gateway, id)).toMatchObject({ ...SUCCEEDED, rowsRead: ROWS, rowsWritten: ROWS });
    await applicationEnded(spark, id);
    expect(await rowsOf(ks, 'after_driver')).toEqual(await rowsOf(ks, 'lists'));
  });

  it("runs from the command line, with a computed field, and launches again when Spark's driver alone is killed", async () => {
    const config = folder.write(
      'computing.mjs',
      `export default {
        spark: ${JSON.stringify(launching(spark))},
        tables: { '${ks.name}.numbers': { computed: { loud: { type: 'text', needs: ['v'], value({ v }) { return v.toUpperCase(); } } } } },
      }`,
    );
    const command = startCli([
      ...['copy', `${ks.name}.numbers`, `${ks.name}.shouted`, '--create', '--columns', 'k,loud', '--on', 'spark'],
      ...['--rows-per-second', '500', '--job-lease-ms', '6000', '--config', config],
      ...['--contact-points', cassandraAddress(), '--jobs-keyspace', `${ks.name}_jobs`],
    ]);
    const id = (await command.waitFor(/as job (\S+)/))[1]!;
    removeLogsOf(id);
    await afterMore(gateway, id, 200);
    process.kill(driverOf(id)!.pid, 'SIGKILL');
    const { code, stdout, stderr } = await command.exited;
    expect([code, stdout], stderr).toEqual([0, expect.stringContaining('2,000 rows')]);
    expect(await countOf(ks, 'shouted')).toBe(ROWS);
    expect(await rowsOf(ks, 'shouted WHERE k = 7')).toEqual([{ k: 7, loud: 'V7' }]);
    await applicationEnded(spark, id);
  });

  it.each<[string, () => object, RegExp]>([
    [
      'a Node that does not run on the executors',
      () => ({
        node: folder.write('bad-node', '#!/bin/sh\necho "node: version GLIBC_2.28 not found" >&2; exit 1', 0o755),
      }),
      /Node\.js \(.*bad-node\) on an executor ended with code 1: node: version GLIBC_2\.28 not found/,
    ],
    ['a master that Spark does not know', () => ({ master: 'sprak://127.0.0.1' }), /Master must either be yarn or/],
  ])('fails a job for %s, with the cause', async (_, changed, cause) => {
    const jobsKeyspace = `${ks.name}_own`;
    const own = await startGateway({ keyspace: ks.name, jobsKeyspace, spark: { ...launching(spark), ...changed() } });
    onTestFinished(async () => void (await own.close().then(() => ks.cql(`DROP KEYSPACE ${jobsKeyspace}`))));
    const { id } = await mutate(own, `copyNumbers(${into('failing')}, on: SPARK)`);
    removeLogsOf(id);
    expect(await finished(own, id)).toMatchObject({
      state: 'FAILED',
      error: { message: expect.stringMatching(cause) },
    });
    await applicationEnded(spark, id);
  });
}
