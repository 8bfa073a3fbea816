// Copies between the release that the suite runs on and Cassandra 5.0, both ways. The driver reads both sides.
import { describe, expect, it } from 'vitest';
import { batches, CLEAN, copy, refusal, rowsOf, useCopyKeyspace } from '../copy/support.js';
import { cassandraAddress } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { has } from '../support/release.js';
import { draw, STORABLE, samplesOf } from '../values/samples.js';
import { useCurrentKeyspace } from './current.js';

const ROWS = 200;
const NATIVE = STORABLE.map((kind) => ({ kind, name: `a_${kind}`, values: draw(samplesOf({ kind }), ROWS) }));
const NAMES = NATIVE.map(({ name }) => name);

const TABLES = [
  `CREATE TABLE $ks.natives (k int PRIMARY KEY, ${NATIVE.map(({ name, kind }) => `${name} ${kind}`)})`,
  ...Array.from(
    { length: ROWS },
    (_, k) =>
      `INSERT INTO $ks.natives (k, ${NAMES}) VALUES (${k}, ${NATIVE.map(({ values }) => values[k]!.cql)}) USING TIMESTAMP ${1000 + k}`,
  ),
  'CREATE TYPE $ks.point (x int, label text)',
  `CREATE TABLE $ks.shapes (k int, c int, s text STATIC, v text, l list<int>, t set<text>, m map<int, frozen<point>>,
    u point, f frozen<map<text, frozen<list<tuple<int, text>>>>>, PRIMARY KEY (k, c)) WITH CLUSTERING ORDER BY (c DESC)`,
  ...batches(
    ROWS,
    (n) => `INSERT INTO $ks.shapes (k, c, s, v, l, t, m, u, f) VALUES (${n % 7}, ${n}, 's${n}', 'v${n}', [${n}, 1, 1],
      {'a', ''}, {1: {x: ${n}}}, {label: 'u'}, {'f': [(1, null)]}) USING TIMESTAMP ${1000 + n}`,
  ),
  "INSERT INTO $ks.shapes (k, s) VALUES (100, 'alone') USING TIMESTAMP 1000",
  'CREATE TABLE $ks.expiring (k int PRIMARY KEY, a int, b int)',
  'UPDATE $ks.expiring USING TIMESTAMP 1000 SET a = 1 WHERE k = 1',
  'UPDATE $ks.expiring USING TIMESTAMP 2000 AND TTL 50000 SET b = 2 WHERE k = 1',
  'CREATE TABLE $ks.counts (k int PRIMARY KEY, n counter)',
  'UPDATE $ks.counts SET n = n - 9223372036854775807 WHERE k = 1',
  'UPDATE $ks.counts SET n = n + 0 WHERE k = 2',
];

const older = useCopyKeyspace('between', TABLES);
const current = useCurrentKeyspace('between', [
  ...TABLES,
  'CREATE TABLE $ks.near (k int PRIMARY KEY, v vector<float, 2>)',
]);
const fromOlder = useGateway(() => ({ keyspace: older.name, clusters: { other: { contactPoints: current.address } } }));
const fromCurrent = useGateway(() => ({
  ...{ keyspace: current.name, contactPoints: current.address },
  clusters: { other: { contactPoints: cassandraAddress() } },
}));

describe.each([
  ['to', fromOlder, older, current],
  ['from', fromCurrent, current, older],
])('a copy %s Cassandra 5.0', (_, gateway, source, target) => {
  async function copied(field: string, table: string) {
    const to = `to: {cluster: "other", keyspace: "${target.name}", table: "${table}", create: {}}`;
    const job = await copy(gateway, `${field}(${to}, verify: true)`);
    expect(job).toMatchObject({ state: 'SUCCEEDED', error: null, verification: CLEAN });
    return job;
  }

  it('keeps the bytes and write times of every native type', async () => {
    expect(await copied('copyNatives', 'natives_copy')).toMatchObject({ rowsWritten: ROWS });
    const cells = [
      'k',
      ...NATIVE.map(({ name, kind }) => `${kind === 'blob' ? name : `${kind}AsBlob(${name})`}, writetime(${name})`),
    ].join();
    expect(await rowsOf(target, 'natives_copy', cells)).toEqual(await rowsOf(source, 'natives', cells));
  });

  it("keeps collections, user types and static cells, and warns of their elements' times", async () => {
    const { warnings } = await copied('copyShapes', 'shapes_copy');
    const cells = 'k, c, s, v, l, t, m, u, f, writetime(s), writetime(v), writetime(f)';
    expect(await rowsOf(target, 'shapes_copy', cells)).toEqual(await rowsOf(source, 'shapes', cells));
    expect(warnings.some((warning: string) => /write time/.test(warning))).toBe(!has('collectionTimes'));
    expect((await target.cql('SELECT c FROM $ks.shapes_copy WHERE k = 0 LIMIT 1'))[0].c).toBe(196);
  });

  it("keeps each cell's TTL", async () => {
    await copied('copyExpiring', 'expiring_copy');
    const cells = 'writetime(a) AS wa, ttl(a) AS ta, writetime(b) AS wb, ttl(b) AS tb';
    expect(await rowsOf(target, 'expiring_copy', cells)).toEqual([
      { wa: '1000', ta: null, wb: '2000', tb: expect.closeTo(50_000, -4) },
    ]);
  });

  it('gives counters the same values, however often it runs', async () => {
    for (const _ of [1, 2]) await copied('copyCounts', 'counts_copy');
    expect(await rowsOf(target, 'counts_copy')).toEqual(await rowsOf(source, 'counts'));
  });
});

it('refuses to copy vectors to a release without them', async () => {
  const field = `copyNear(to: {cluster: "other", keyspace: "${older.name}", table: "near", create: {}})`;
  if (has('vectors')) expect(await copy(fromCurrent, field)).toMatchObject({ state: 'SUCCEEDED' });
  else expect(await refusal(fromCurrent, field)).toMatchObject({ message: expect.stringContaining('vector') });
});
