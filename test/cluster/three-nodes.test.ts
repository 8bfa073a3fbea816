import cassandra from 'cassandra-driver';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { splitRange } from '../../src/cql/token-ring.js';
import { startServer } from '../../src/gateway/start-server.js';
import { freePort } from '../../src/local/ports.js';
import { type LocalCassandra, startCassandra } from '../../src/local/start-cassandra.js';
import { openSession } from '../../src/session/open-session.js';
import type { Session } from '../../src/session/session.js';
import { int, operation, settingsFor, statement, times } from '../session/support.js';
import { linesOf, runDoctor } from '../support/doctor.js';
import { clientFor } from '../support/gateway.js';

const HOSTS = ['127.0.0.1', '127.0.0.2', '127.0.0.3'];
const ROWS = 6000;
const PATIENTLY = { timeout: 120_000, interval: 100 };

const nodes: LocalCassandra[] = [];
let session: Session;
let driver: cassandra.Client;

const run = (text: string) => session.run(operation(120_000), statement(text));
const askNode = async (node: LocalCassandra, query: string) =>
  (await driver.execute(query, [], { host: driver.hosts.get(node.address) })).rows;

beforeAll(async () => {
  const [port, storagePort] = [await freePort(HOSTS[0]!), await freePort(HOSTS[0]!)];
  const tokens = splitRange({ start: -(2n ** 63n), end: 2n ** 63n - 1000n }, 12).map(({ end }) => end);
  for (const [index, host] of HOSTS.entries()) {
    const own = tokens.filter((_, position) => position % HOSTS.length === index);
    const properties = { 'cassandra.ring_delay_ms': 1000 };
    nodes.push(
      await startCassandra({ host, port, storagePort, seeds: [HOSTS[0]!], tokens: own, heapMb: 768, properties }),
    );
  }
  await vi.waitFor(async () => {
    await session?.close();
    session = await openSession(settingsFor(nodes[0]!.address), () => {});
    expect(session.cluster.hostIds).toHaveLength(3);
  }, PATIENTLY);
  driver = new cassandra.Client({
    contactPoints: [nodes[1]!.address],
    localDataCenter: 'datacenter1',
    protocolOptions: { port, maxVersion: 4 },
  });
  await driver.connect();
  // Its contact point may not yet have heard of the last node.
  await vi.waitFor(() => expect(driver.hosts.values().filter((host) => host.isUp())).toHaveLength(3), PATIENTLY);
  for (const factor of [1, 3]) {
    const replication = `{'class': 'NetworkTopologyStrategy', 'datacenter1': ${factor}}`;
    await run(`CREATE KEYSPACE rf${factor} WITH replication = ${replication}`);
  }
});

afterAll(async () => {
  await Promise.all([session?.close(), driver?.shutdown()]);
  await Promise.all(nodes.map((node) => node.stop()));
});

describe('three nodes', () => {
  it('all have a table once its creation is acknowledged', async () => {
    await run('CREATE TABLE rf1.t (a int, b int, v int, PRIMARY KEY ((a, b)))');
    for (const node of nodes) expect(await askNode(node, 'SELECT a FROM rf1.t')).toEqual([]);
  });

  it('are each asked for the partitions that they hold', async () => {
    const read = (a: number) =>
      session.read(operation(), statement('SELECT v FROM rf1.t WHERE b = ? AND a = ?', int(7), int(a)));
    const counts = async (table: string) => {
      const query = `SELECT count FROM system_views.${table} WHERE keyspace_name = 'rf1' AND table_name = 't'`;
      return Promise.all(nodes.map(async (node) => Number((await askNode(node, query))[0]!.count)));
    };
    // The first reads go anywhere, while the keyspace's replication is being fetched.
    await vi.waitFor(async () => {
      const before = await counts('coordinator_read_latency');
      await Promise.all(times(30, () => read(1)));
      const after = await counts('coordinator_read_latency');
      const [holder] = driver.getReplicas('rf1', Buffer.from('00040000000100' + '00040000000700', 'hex'));
      expect(after.map((count, index) => count - before[index]!)).toEqual(
        nodes.map(({ address }) => (address === holder!.address ? 30 : 0)),
      );
    }, 20_000);
  });

  it('finish a QUORUM scan and a bulk upsert while the contact point is killed', async () => {
    for (const table of ['source', 'target']) await run(`CREATE TABLE rf3.${table} (k int PRIMARY KEY, v int)`);
    const insert = (k: number) => statement('INSERT INTO rf3.source (k, v) VALUES (?, ?)', int(k), int(k));
    for (let first = 0; first < ROWS; first += 100) {
      const batch = times(100, (offset) => insert(first + offset));
      await session.write(operation(), batch, { kind: 'idempotent', consistency: 'ALL' });
    }

    // Small pages and stated rates make both last well beyond the kill.
    const slowly = { fetchRows: 20, readsPerSecond: 40, batchRows: 1, writesPerSecond: 600, timeoutMs: 240_000 };
    const contactPoints = [nodes[0]!.address];
    const server = await startServer(
      resolveSettings({ contactPoints, keyspace: 'rf3', port: 0, logLevel: 'silent', ...slowly }),
    );
    try {
      const gateway = clientFor(`${server.origin}/graphql`);
      const rows = times(ROWS, (k) => ({ k, v: k }));
      let finished = 0;
      const work = [
        gateway.data('{ source(first: 10000, consistency: QUORUM) { nodes { k v } } }'),
        gateway.data(
          'mutation ($rows: [TargetValues!]!) { upsertTarget(rows: $rows, consistency: QUORUM) { written } }',
          { rows },
        ),
      ].map((request) => request.finally(() => finished++));
      const someWritten = async () =>
        expect(await askNode(nodes[1]!, 'SELECT k FROM rf3.target LIMIT 500')).toHaveLength(500);
      await vi.waitFor(someWritten, PATIENTLY);
      await nodes[0]!.kill();
      expect(finished).toBe(0);

      const [scanned, upserted] = await Promise.all(work);
      const byKey = (found: any[]) => found.map(({ k, v }) => ({ k, v })).sort((a, b) => a.k - b.k);
      expect(byKey(scanned.source.nodes)).toEqual(rows);
      expect(upserted.upsertTarget.written).toBe(ROWS);
      expect((await fetch(`${server.origin}/ready`)).status).toBe(200);
      const quorum = { consistency: cassandra.types.consistencies.quorum, fetchSize: 2 * ROWS };
      const stored = await vi.waitFor(() => driver.execute('SELECT k, v FROM rf3.target', [], quorum), PATIENTLY);
      expect(byKey(stored.rows)).toEqual(rows);
    } finally {
      await server.close();
    }
  });

  it('are found by the doctor to lack a node, which only a keyspace with one replica cannot bear', async () => {
    const flags = ['--contact-points', nodes[1]!.address, '--keyspace', 'rf3,rf1'];
    await vi.waitFor(async () => {
      const { code, findings } = await runDoctor(flags);
      expect(linesOf(findings, 'replication')).toMatch(
        /^warn "rf3" .* 2 of 3 .*127\.0\.0\.1.*\nFAIL "rf1" .* Reads fail/,
      );
      expect(code).toBe(1);
    }, PATIENTLY);
  });

  it('agree on a schema change without the node that is down, and still announce it', async () => {
    const changed: string[] = [];
    session.onSchemaChange((keyspace) => changed.push(keyspace));
    expect(await run('CREATE TABLE rf3.later (k int PRIMARY KEY)')).toBe(true);
    await vi.waitFor(() => expect(changed).toContain('rf3'), 20_000);
  });
});
