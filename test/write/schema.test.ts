import { buildClientSchema, type GraphQLSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { beforeAll, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const keyspace = useKeyspace('shapes', [
  'CREATE TABLE $ks.pairs (a int, b int, PRIMARY KEY (a, b))',
  'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
  'CREATE TABLE $ks.items (k int PRIMARY KEY, v int, m map<text, int>)',
  `CREATE MATERIALIZED VIEW $ks.by_v AS SELECT k, v FROM $ks.items WHERE k IS NOT NULL AND v IS NOT NULL
     PRIMARY KEY (v, k)`,
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name, allowDdl: true }));

let schema: GraphQLSchema;
beforeAll(async () => {
  schema = buildClientSchema(await gateway.data(getIntrospectionQuery()));
});

const mutations = () => Object.values(schema.getMutationType()!.getFields());

it('gives each kind of table the mutations and arguments that it can use', () => {
  const writes = mutations().filter(({ name }) => /^(upsert|update|delete)/.test(name));
  const [upsert, remove] = ['rows ifNotExists atomic ttl timestamp consistency', 'keys filter all columns'];
  expect(validateSchema(schema)).toEqual([]);
  expect(Object.fromEntries(writes.map(({ name, args }) => [name, args.map((arg) => arg.name).join(' ')]))).toEqual({
    upsertPairs: upsert,
    deletePairs: `${remove} if dryRun timestamp consistency`,
    updateHits: 'key increment consistency',
    deleteHits: `${remove} dryRun consistency`,
    upsertItems: upsert,
    updateItems: 'key set add remove if ifExists ttl timestamp consistency',
    deleteItems: `${remove} if dryRun timestamp consistency`,
  });
});

it('describes every mutation, argument, type and field', () => {
  const types = Object.values<any>(schema.getTypeMap()).filter(({ name }) => !name.startsWith('__'));
  const fields = types.flatMap((type) => Object.values<any>(type.getFields?.() ?? {}));
  const all = [...types, ...fields, ...mutations().flatMap(({ args }) => args)];
  expect(all.filter(({ description }) => !description).map(({ name }) => name)).toEqual([]);
});

it('gives no type a suffix that ends with another', () => {
  const suffixes = Object.keys(schema.getTypeMap()).flatMap((name) => /^(?:Items|Hits)(.+)/.exec(name)?.[1] ?? []);
  expect(suffixes.filter((one) => suffixes.some((other) => other !== one && one.endsWith(other)))).toEqual([]);
});

it.each([
  ['upsertItems(rows: [{k: 1, v: 1}])', 1],
  ['updateItems(key: {k: 1}, set: {v: 2})', 2],
  ['upsertItems(rows: [{k: 1, v: 3}, {k: 2}])', 3],
  ['deleteItems(all: true)', null],
])('drops cached results after %s', async (field, v) => {
  const top = '{ items(maxAge: 600, orderBy: {v: DESC}, first: 1) { nodes { v } } }';
  await gateway.data(top);
  await gateway.data(`mutation { ${field} { __typename } }`);
  expect((await gateway.data(top)).items.nodes[0]?.v ?? null).toBe(v);
});
