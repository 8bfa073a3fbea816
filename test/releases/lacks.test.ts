// What `forRelease` and `onlyWith` leave out of the other tests is refused, in words, by a release that lacks it.
import { expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { type Feature, has } from '../support/release.js';

const keyspace = useKeyspace('lacks', [
  'CREATE TYPE $ks.pair (a int, b int)',
  'CREATE TABLE $ks.t (k int PRIMARY KEY, v int, tags set<int>, u pair)',
  'INSERT INTO $ks.t (k, v, tags, u) VALUES (1, 1, {1}, {a: 1})',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name, allowDdl: true }));

const TWENTY_YEARS = 630_720_000;

it.each<[Feature, string, string, RegExp]>([
  [
    'vectors',
    'mutation { createTable(name: "near", partitionKey: "k", columns: [{name: "k", type: "int"}, {name: "v", type: "vector<float, 2>"}]) }',
    'UNSUPPORTED',
    /vector/,
  ],
  ['vectors', 'mutation { alterTable(name: "t", add: {name: "w", type: "vector<int, 1>"}) }', 'UNSUPPORTED', /vector/],
  ['collectionTimes', '{ tByKey(k: 1) { _writeTime(column: tags) } }', 'UNSUPPORTED', /tags/],
  ['collectionTimes', '{ t { nodes { _ttl(column: u) } } }', 'UNSUPPORTED', /"u"/],
  [
    'lateExpiry',
    `mutation { upsertT(rows: {k: 2, v: 2}, ttl: ${TWENTY_YEARS}) { written } }`,
    'BAD_USER_INPUT',
    /2038/,
  ],
])('%s: %s works, or is refused', async (feature, query, code, message) => {
  if (has(feature)) expect(await gateway.request(query)).not.toHaveProperty('errors');
  else expect(await gateway.error(query)).toMatchObject({ code, message: expect.stringMatching(message) });
});

it('createIndex makes the newest kind of index that the release has', async () => {
  await gateway.data('mutation { createIndex(table: "t", column: "v") }');
  const [index] = await keyspace.cql("SELECT kind FROM system_schema.indexes WHERE keyspace_name = '$ks'");
  expect(index.kind).toBe(has('sai') ? 'CUSTOM' : 'COMPOSITES');
  expect(await gateway.data('{ t(filter: {v: {eq: 1}}) { nodes { k } plan { access } } }')).toEqual({
    t: { nodes: [{ k: 1 }], plan: { access: 'INDEX' } },
  });
});
