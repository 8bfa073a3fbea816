// The steps of a migration between the older release that the suite runs on and Cassandra 5.0, both ways.
import { expect, it } from 'vitest';
import { CLEAN, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { run } from '../jobs/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { has } from '../support/release.js';
import { useCurrentKeyspace } from './current.js';

const items = (options: string) => [
  'CREATE TYPE $ks.address (city text)',
  `CREATE TABLE $ks.items (k int, c int, s int STATIC, v text, tags set<int>, steps list<int>, home address, PRIMARY KEY (k, c))
    WITH CLUSTERING ORDER BY (c DESC) AND comment = 'Items' AND gc_grace_seconds = 77 AND default_time_to_live = 90000 AND ${options}`,
  `INSERT INTO $ks.items (k, c, s, v, tags, steps, home) VALUES (1, 1, 1, 'v', {1}, [1, 1], {city: 'x'}) USING TIMESTAMP 5000000 AND TTL 7000`,
  'UPDATE $ks.items SET tags = {2} WHERE k = 2 AND c = 2',
];
const older = useCopyKeyspace('older', items("compaction = {'class': 'LeveledCompactionStrategy'}"));
const current = useCurrentKeyspace('current', items("compaction = {'class': 'UnifiedCompactionStrategy'}"));
const upward = useGateway(() => ({ keyspace: older.name, clusters: { other: { contactPoints: [current.address] } } }));
const downward = useGateway(() => ({
  keyspace: current.name,
  contactPoints: [current.address],
  clusters: { other: { contactPoints: [cassandraAddress()] } },
}));

const optionsOf = async (ks: typeof older) =>
  (await ks.cql(`SELECT * FROM system_schema.tables WHERE keyspace_name = '$ks' AND table_name = 'arrived'`))[0];
const KEPT = { comment: 'Items', gc_grace_seconds: 77, default_time_to_live: 90000 };

it.each([
  ['to', upward, older, current],
  ['from', downward, current, older],
])('copies, catches up and repairs %s 5.0', async (_, gateway, from, into) => {
  const to = `cluster: "other", keyspace: "${into.name}", table: "arrived"`;
  const job = await run(gateway, `copyItems(to: {${to}, create: {}}, verify: true)`);
  expect(job).toMatchObject({ state: 'SUCCEEDED', rowsWritten: 2, verification: CLEAN });
  expect(await rowsOf(into, 'arrived WHERE k = 1', 'writetime(v) AS w, ttl(v) AS t')).toEqual([
    { w: '5000000', t: expect.closeTo(7000, -3) },
  ]);
  const options = await optionsOf(into);
  expect(options).toMatchObject(KEPT);
  if (from === older) expect(options.compaction.class).toMatch(/Leveled/);
  else if (!has('collectionTimes'))
    expect(job.warnings).toContainEqual(expect.stringMatching(/not carried over.*\bcompaction\b/));

  await from.cql('UPDATE $ks.items SET tags = {3}, steps = [3] WHERE k IN (1, 2) AND c IN (1, 2)');
  const caughtUp = await run(gateway, `copyItems(to: {${to}}, since: "2020-01-01T00:00:00Z", verify: true)`);
  expect(caughtUp.verification).toMatchObject({ compared: 4, ...CLEAN });

  await into.cql('UPDATE $ks.arrived SET tags = tags + {9}, steps = [9] WHERE k = 1 AND c = 1');
  await from.cql('DELETE FROM $ks.items WHERE k = 2');
  expect((await run(gateway, `compareItems(to: {${to}}, repair: true)`)).rowsRepaired).toBe(3);
  expect(await rowsOf(into, 'arrived')).toEqual(await rowsOf(from, 'items'));
});
