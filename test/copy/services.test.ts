// The other services are simulated: a proxy in front of Cassandra refuses and throttles as each is documented to.
import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { ELEMENT_TIME_WARNINGS, has } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';
import { batches, CLEAN, copy, refusal, rowsOf, useCopyKeyspace } from './support.js';

const ITEMS = '(k int, c int, a int, b int, tags set<int>, steps list<int>, home frozen<address>, PRIMARY KEY (k, c))';
const ks = useCopyKeyspace('services', [
  'CREATE TYPE $ks.address (city text)',
  `CREATE TABLE $ks.items ${ITEMS}`,
  `CREATE TABLE $ks.existing ${ITEMS}`,
  ...batches(
    60,
    (n) =>
      `INSERT INTO $ks.items (k, c, a, tags, steps, home) VALUES (${n % 6}, ${n}, 1, {1}, [1, 1], {city: 'x'}) USING TIMESTAMP 1000`,
  ),
  'UPDATE $ks.items USING TIMESTAMP 2000 AND TTL 5000 SET b = 2, tags = tags + {2} WHERE k = 0 AND c = 0',
  'CREATE TABLE $ks.spans (k int PRIMARY KEY, d duration)',
]);
const remote = useKeyspace('services_remote');
const proxies = {
  cosmos: useProxy({ preset: 'cosmos' }),
  keyspaces: useProxy({ preset: 'keyspaces' }),
  scylla: useProxy({ preset: 'scylla' }),
};

const timesIn = async (keyspace: typeof ks, table: string) => {
  const ofTags = has('collectionTimes') ? ', writetime(tags) AS wt' : '';
  const times = `writetime(a) AS wa, ttl(a) AS ta, writetime(b) AS wb, ttl(b) AS tb${ofTags}`;
  return (await rowsOf(keyspace, `${table} WHERE k = 0 AND c = 0`, times))[0];
};
const WHOLE = { state: 'SUCCEEDED', rowsWritten: 60, verification: { compared: 60, ...CLEAN } };

describe('to another cluster', () => {
  const gateway = useGateway(() => ({
    keyspace: ks.name,
    clusters: {
      azure: { contactPoints: [proxies.cosmos.address], profile: 'cosmos', tls: false },
      amazon: { contactPoints: [proxies.keyspaces.address] },
    },
  }));
  const to = (cluster: string, table: string, create = '{}') =>
    `to: {cluster: "${cluster}", keyspace: "${remote.name}", table: "${table}", create: ${create}}`;

  it('Cosmos DB gets a table that keeps times by cell, its user types, and one row a request', async () => {
    const job = await copy(gateway, `copyItems(${to('azure', 'items', '{throughput: 4000}')}, verify: true)`);
    expect(job).toMatchObject({ ...WHOLE, target: `azure:${remote.name}.items` });
    expect(job.warnings).toEqual([
      ELEMENT_TIME_WARNINGS[0] ?? expect.stringMatching(/all elements of "steps", "tags"/),
      expect.stringMatching(/table options/),
    ]);
    expect(job.retries).toBeGreaterThan(0);
    expect(proxies.cosmos.seen(/CREATE TABLE/)[0]!.text).toMatch(/cell_level_timetolive"? = true.*throughput"? = 4000/);
    expect(proxies.cosmos.seen('write').filter(({ text }) => text.split('INSERT').length > 2)).toEqual([]);
    expect(await rowsOf(remote, 'items')).toEqual(await rowsOf(ks, 'items'));
    expect(await timesIn(remote, 'items')).toEqual({
      wa: '1000',
      ta: null,
      wb: '2000',
      tb: expect.any(Number),
      wt: has('collectionTimes') ? ['2000', '2000'] : undefined,
    });
  });

  it('a table that Cosmos DB already has gets one time for a row, and a second copy doubles no list', async () => {
    for (const _ of [1, 2]) {
      const job = await copy(gateway, 'copyItems(to: {cluster: "azure", table: "existing"}, verify: true)');
      expect(job).toMatchObject({
        ...WHOLE,
        warnings: [expect.stringMatching(/one TTL and write time for a row/), ...ELEMENT_TIME_WARNINGS],
      });
    }
    expect(await timesIn(ks, 'existing')).toMatchObject({ wa: '2000', ta: null, wb: '2000', tb: null });
  });

  it('a type that the service lacks is refused first', async () => {
    expect(await refusal(gateway, `copySpans(${to('azure', 'spans')})`)).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: 'Azure Cosmos DB has no type duration, which "d" needs.',
    });
  });

  it('Amazon Keyspaces gets values only, at the level that it takes', async () => {
    const job = await copy(gateway, `copyItems(${to('amazon', 'plain')}, verify: true, consistency: ONE)`);
    expect(job).toMatchObject(WHOLE);
    expect(job.warnings[0]).toMatch(/Amazon Keyspaces .* only values/);
    expect(proxies.keyspaces.seen(/USING/)).toEqual([]);
  });
});

describe.each([
  ['scylla', /ScyllaDB, cannot tell .* of "steps", "tags", .* no TTL/],
  ['cosmos', /Cosmos DB, cannot tell .* of "steps", "tags"/],
  ['keyspaces', /only values/],
] as const)('within %s, which also holds the jobs', (service, warning) => {
  const gateway = useGateway(() => ({
    keyspace: ks.name,
    contactPoints: [proxies[service].address],
    jobsKeyspace: `${ks.name}_jobs`,
  }));

  it('copies twice, and names what it cannot keep', async () => {
    for (const _ of [1, 2]) {
      const job = await copy(gateway, `copyItems(to: {table: "on_${service}", create: {}}, verify: true)`);
      expect(job).toMatchObject({ ...WHOLE, warnings: expect.arrayContaining([expect.stringMatching(warning)]) });
    }
  });
});
