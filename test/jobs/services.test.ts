// These services are simulated: a proxy in front of Cassandra refuses as each is documented to.
import { afterAll, describe, expect, it } from 'vitest';
import { countOf, numbers, refusal, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';
import { useProxy } from '../support/use-proxy.js';
import { run } from './support.js';

const ks = useCopyKeyspace('job_services', [
  ...numbers('numbers', 20),
  'CREATE TABLE $ks.cells (k int PRIMARY KEY, a int, b int)',
  'CREATE TABLE $ks.plain (k int PRIMARY KEY, a int, b int)',
  'INSERT INTO $ks.cells (k, a) VALUES (1, 1)',
]);

describe('a Cosmos DB account with several write regions', () => {
  const proxy = useProxy({ preset: 'cosmos', multiRegionWrites: true });
  const settings = () => ({ keyspace: ks.name, contactPoints: [proxy.address] });
  const alone = useGateway(settings);
  const helped = useGateway(() => ({
    ...settings(),
    clusters: { store: { contactPoints: [cassandraAddress()] } },
    jobsCluster: 'store',
  }));
  const field = 'copyNumbers(to: {table: "regional", create: {}})';

  it('stores no job, names the ways out, and creates no target', async () => {
    expect(await refusal(alone, field)).toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(/conditional writes.*--jobs-cluster.*cqlgate copy/),
    });
    expect(proxy.seen(/CREATE TABLE.*regional/)).toEqual([]);
  });

  it('runs jobs that another cluster stores', async () => {
    expect(await run(helped, field)).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 20 });
  });

  it('runs a command without a store, and says so', async () => {
    const flags = ['--contact-points', proxy.address, '--jobs-keyspace', `${ks.name}_jobs`];
    expect(await runCli(['purge', `${ks.name}.regional`, '--all', ...flags])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Purged 20 rows/),
      stderr: expect.stringMatching(/not stored: it cannot be resumed/),
    });
    expect(await countOf(ks, 'regional')).toBe(0);
  });
});

describe('Cosmos DB as a target', () => {
  const proxy = useProxy({ preset: 'cosmos', strictWriteTimes: true });
  const gateway = useGateway(() => ({ keyspace: ks.name, clusters: { azure: { contactPoints: [proxy.address] } } }));
  const copyTo = (table: string, more = '') =>
    run(gateway, `copyCells(to: {cluster: "azure", table: "${table}"${more}})`);

  it('keeps the TTL of each cell in a second copy too', async () => {
    await copyTo('by_cell', ', create: {}');
    for (const [ttl, create] of [
      [5000, ''],
      [9000, ', create: {}'],
    ] as const) {
      await ks.cql(`UPDATE $ks.cells USING TTL ${ttl} SET b = 2 WHERE k = 1`);
      expect(await copyTo('by_cell', create)).toMatchObject({ state: 'SUCCEEDED', warnings: [] });
      expect(await rowsOf(ks, 'by_cell', 'ttl(a) AS a, ttl(b) AS b')).toEqual([
        { a: null, b: expect.closeTo(ttl, -3) },
      ]);
    }
  });

  it('fails with the way out where a table refuses write times', async () => {
    expect((await copyTo('plain')).error).toEqual({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(/does not preserve times/),
    });
  });
});

describe('Cosmos DB as the store', () => {
  const proxy = useProxy({ preset: 'cosmos' });
  const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));

  it('is read at a level that sees every write', async () => {
    await run(gateway, 'compareCells(to: {table: "plain"})');
    expect(new Set(proxy.seen(/SELECT.*copy_job/).map(({ consistency }) => consistency))).toEqual(
      new Set(['LOCAL_QUORUM']),
    );
  });
});

describe('ScyllaDB with tablets', () => {
  const proxy = useProxy({ preset: 'scylla', tablets: true });
  const jobsKeyspace = `${ks.name}_tablets`;
  const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address], jobsKeyspace }));
  afterAll(() => ks.cql(`DROP KEYSPACE IF EXISTS ${jobsKeyspace}`));

  it('gets a jobs keyspace without them', async () => {
    expect(await run(gateway, 'compareCells(to: {table: "plain"}, repair: true)')).toMatchObject({ rowsRepaired: 1 });
  });
});
