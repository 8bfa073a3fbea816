import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { invalid, unauthorized } from '../support/proxy.js';
import { has } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useKeyspace('ddl', [
  'CREATE TYPE $ks.address (street text)',
  'CREATE TABLE $ks.base (k int PRIMARY KEY, v int, d duration, w int, home address)',
  'CREATE TABLE $ks.dense (k int, c int, v int, PRIMARY KEY (k, c)) WITH COMPACT STORAGE',
  'CREATE INDEX on_w ON $ks.base (w)',
  `CREATE MATERIALIZED VIEW $ks.by_v AS SELECT k, v FROM $ks.base WHERE k IS NOT NULL AND v IS NOT NULL
     PRIMARY KEY (v, k)`,
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: keyspace.name, contactPoints: [proxy.address], allowDdl: true }));

const change = async (field: string) => (await gateway.data(`mutation { it: ${field} }`)).it;
const refusal = (field: string) => gateway.error(`mutation { ${field} }`);
const columns = (types: Record<string, string>) =>
  `[${Object.entries(types).map(([name, type]) => `{name: ${JSON.stringify(name)}, type: ${JSON.stringify(type)}}`)}]`;
const create = (name: string, types: Record<string, string>, more = '') =>
  `createTable(name: "${name}", columns: ${columns({ k: 'int', ...types })}, partitionKey: "k" ${more})`;
const schemaRows = (from: string, table: string) =>
  keyspace.cql(`SELECT * FROM system_schema.${from} WHERE keyspace_name = '$ks' AND table_name = '${table}'`);
const defaultTtlOf = async (table: string) => (await schemaRows('tables', table))[0].default_time_to_live;

describe('a table', () => {
  it('is created as described, and the next request can use it', async () => {
    const field = `createTable(name: "Orders", partitionKey: ["shop", "day"], clusteringKey: ["at", "n"],
      descending: ["n"], defaultTtl: 600, ifNotExists: true, columns: [
        {name: "shop", type: "TEXT"}, {name: "day", type: "int"}, {name: "at", type: "int"}, {name: "n", type: "int"},
        {name: "a \\"b\\"", type: "map<text, address>", static: true}])`;
    expect(await change(field)).toBe(true);
    await change('upsertOrders(rows: [{shop: "a", day: 1, at: 1, n: 1}]) { written }');
    const made = await schemaRows('columns', 'Orders');
    expect(made.map((row) => [row.column_name, row.type, row.kind, row.position, row.clustering_order])).toEqual([
      ['a "b"', 'map<text, frozen<address>>', 'static', -1, 'none'],
      ['at', 'int', 'clustering', 0, 'asc'],
      ['day', 'int', 'partition_key', 1, 'none'],
      ['n', 'int', 'clustering', 1, 'desc'],
      ['shop', 'text', 'partition_key', 0, 'none'],
    ]);
    expect(await defaultTtlOf('Orders')).toBe(600);
    expect(await change(field)).toBe(false);
  });

  it('is altered, truncated and dropped, each seen by the next request', async () => {
    const altering = `alterTable(name: "life", add: ${columns({ a: 'text', b: 'set<int>' })}, drop: "old", defaultTtl: 90)`;
    await gateway.data(`mutation { ${create('life', { old: 'int' })} ${altering} }`);
    await change('upsertLife(rows: [{k: 1, a: "x", b: [1]}]) { written }');
    expect((await gateway.error('{ life { nodes { old } } }')).code).toBe('GRAPHQL_VALIDATION_FAILED');
    expect(await defaultTtlOf('life')).toBe(90);
    expect(await change('alterTable(name: "life", defaultTtl: 90)')).toBe(false);
    expect(await change('alterTable(name: "life", defaultTtl: 0)')).toBe(true);

    const top = '{ life(maxAge: 600, orderBy: {a: ASC}) { nodes { k } } }';
    expect((await gateway.data(top)).life.nodes).toEqual([{ k: 1 }]);
    expect(await change('truncateTable(name: "life")')).toBe(true);
    expect((await gateway.data(top)).life.nodes).toEqual([]);

    expect(await change('dropTable(name: "life")')).toBe(true);
    expect((await gateway.error(top)).code).toBe('GRAPHQL_VALIDATION_FAILED');
    expect(await change('dropTable(name: "life", ifExists: true)')).toBe(false);
  });

  it('that is altered in part says which part, and serves it', async () => {
    await change(create('half', { v: 'int' }));
    proxy.on(/DROP/, invalid());
    const { message, applied, pending } = await refusal(
      `alterTable(name: "half", add: ${columns({ a: 'int' })}, drop: "v")`,
    );
    expect(message).toMatch(/^Only a part of the change was made: ALTER TABLE .* ADD \("a" int\)\. /);
    expect([applied, pending]).toEqual([[expect.stringContaining(' ADD ')], [expect.stringContaining(' DROP ')]]);
    await gateway.data('{ half { nodes { a v } } }');
  });

  it('that another client has just made is known', async () => {
    await keyspace.cql('CREATE TABLE $ks.theirs (k int PRIMARY KEY)');
    expect(await change('dropTable(name: "theirs", ifExists: true)')).toBe(true);
  });
});

it('an index serves the next request, until it is dropped', async () => {
  await change(create('indexed', { v: 'int', f: 'frozen<list<int>>' }));
  await change('upsertIndexed(rows: [{k: 1, v: 1}, {k: 2, v: 2}]) { written }');
  // A built-in index answers only equality.
  const test = has('sai') ? 'gt: 1' : 'eq: 2';
  const query = async () =>
    (await gateway.data(`{ indexed(filter: {v: {${test}}}) { nodes { k } plan { access } } }`)).indexed;
  expect(await change('createIndex(table: "indexed", column: "v")')).toBe(true);
  expect(await query()).toEqual({ nodes: [{ k: 2 }], plan: { access: 'INDEX' } });
  expect(await change('createIndex(table: "indexed", column: "v")')).toBe(false);
  expect(await change('createIndex(table: "indexed", column: "f", name: "whole")')).toBe(true);
  expect(await change('dropIndex(name: "indexed_v_idx")')).toBe(true);
  expect(await query()).toEqual({ nodes: [{ k: 2 }], plan: { access: 'SCAN' } });
  expect(await change('dropIndex(name: "indexed_v_idx", ifExists: true)')).toBe(false);
});

it('an index that cannot be waited for is reported as accepted', async () => {
  await change(create('slow', { v: 'int' }));
  proxy.on(/IndexInfo/, unauthorized(), { all: true });
  const { message } = await refusal('createIndex(table: "slow", column: "v")');
  expect(message).toMatch(/^The change was accepted, but the index is not ready yet/);
});

const BAD = 'BAD_USER_INPUT';

it.each([
  [create('base', {}), BAD, /base exists already/],
  [create('a b', {}), BAD, /letters, digits and underscores/],
  [create('t', { v: 'int, x int' }), BAD, /is not a CQL type/],
  [create('t', { v: 'txet' }), BAD, /no type named "txet"/],
  [create('t', { v: "'org.example.Type'" }), BAD, /Java class/],
  [create('t', { v: 'list<counter>' }), BAD, /counter inside another type/],
  [create('t', { n: 'counter', v: 'int' }), BAD, /all columns are counters or none/],
  [create('t', { n: 'counter' }, 'defaultTtl: 5'), BAD, /Counters do not expire/],
  [create('t', { k: 'set<int>' }), BAD, /cannot be part of a primary key/],
  [create('t', { '': 'int' }), BAD, /cannot be empty/],
  [create('t', {}, 'clusteringKey: "c"'), BAD, /"c" is in the primary key, but not in columns/],
  [create('t', {}, 'clusteringKey: "k"'), BAD, /"k" is in the primary key twice/],
  [create('t', {}, 'descending: "k"'), BAD, /not in clusteringKey/],
  [create('t', {}, 'defaultTtl: -1'), BAD, /defaultTtl must be from 0/],
  [create('t', {}, 'throughput: 400'), 'UNSUPPORTED', /does not provision throughput/],
  ['alterTable(name: "base")', BAD, /at least one of/],
  ['alterTable(name: "base", add: {name: "v", type: "int"})', BAD, /"v" is taken/],
  ['alterTable(name: "base", add: {name: "s", type: "int", static: true})', BAD, /no clustering key/],
  ['alterTable(name: "base", add: {name: "x", type: "int"}, drop: "k")', BAD, /part of the primary key/],
  ['alterTable(name: "base", drop: "w")', BAD, /has the index "on_w"/],
  ['alterTable(name: "base", add: {name: "x", type: "int"}, drop: "home")', BAD, /user type that is not frozen/],
  ['alterTable(name: "base", add: {name: "x", type: "int"}, drop: "d")', BAD, /has materialized views/],
  ['alterTable(name: "base", add: {name: "x", type: "int"}, defaultTtl: -1)', BAD, /defaultTtl must be from 0/],
  ['alterTable(name: "dense", defaultTtl: 5, drop: "v")', BAD, /COMPACT STORAGE/],
  ['alterTable(name: "base", drop: "x")', BAD, /has no column "x"/],
  ['dropTable(name: "base")', BAD, /has materialized views/],
  ['truncateTable(name: "by_v")', BAD, /is a materialized view/],
  ['dropTable(name: "bsae")', 'NOT_FOUND', /no table/],
  ['createIndex(table: "base", column: "k")', BAD, /needs no index/],
  ['createIndex(table: "base", column: "d")', BAD, /cannot be indexed/],
  ['createIndex(table: "base", column: "v", name: "on_w")', BAD, /has an index "on_w" already/],
  ['dropIndex(name: "none")', 'NOT_FOUND', /has no index/],
])('refuses %s', async (field, code, message) => {
  expect(await refusal(field)).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(proxy.seen()).toEqual([]);
});

function useService(preset: 'cosmos' | 'keyspaces') {
  const service = useProxy({ preset });
  const settings = { profile: preset, tls: false, allowDdl: true };
  return [
    service,
    useGateway(() => ({ keyspace: keyspace.name, contactPoints: [service.address], ...settings })),
  ] as const;
}

describe('on Keyspaces', () => {
  const [, amazon] = useService('keyspaces');

  it.each([
    'truncateTable(name: "base")',
    'createIndex(table: "base", column: "v")',
    'createKeyspace(name: "k", replication: {factor: 1})',
  ])('%s is unsupported', async (field) => {
    expect((await amazon.error(`mutation { ${field} }`)).code).toBe('UNSUPPORTED');
  });
});

describe('on Cosmos DB', () => {
  const [service, cosmos] = useService('cosmos');

  it('throughput is provisioned and changed', async () => {
    const creating = create('paid', {}, 'throughput: 4000, defaultTtl: 630720000');
    const data = await cosmos.data(`mutation { ${creating} alterTable(name: "paid", throughput: 8000) }`);
    expect(data).toEqual({ createTable: true, alterTable: true });
    const sent = service.seen('ddl').map(({ text }) => /cosmosdb_provisioned_throughput"? = (\d+)/.exec(text)?.[1]);
    expect(sent).toEqual(['4000', '8000']);
    await cosmos.data('{ paid { nodes { k } } }');
  });

  it('a type that it lacks is refused', async () => {
    expect((await cosmos.error(`mutation { ${create('t', { d: 'list<duration>' })} }`)).code).toBe('UNSUPPORTED');
  });
});
