import { beforeAll, describe, expect, it } from 'vitest';
import { Operation } from '../../src/base/operation.js';
import { findColumn, type Keyspace, type Table } from '../../src/catalog/keyspace.js';
import { listKeyspaces, readKeyspace } from '../../src/catalog/read-keyspace.js';
import {
  createKeyspaceStatement,
  createTableStatement,
  createTypeStatement,
  optionsClause,
} from '../../src/cql/schema-statements.js';
import type { Cql } from '../../src/cql/statement.js';
import { typeName } from '../../src/cql/type-name.js';
import { execute, useKeyspace } from '../support/cassandra.js';
import { forRelease, has } from '../support/release.js';
import { useSession } from '../values/use-session.js';

const source = useKeyspace('catalog', [
  forRelease('CREATE TYPE $ks.settings ("Wide" vector<float, 2>)'),
  'CREATE TYPE $ks."A ""b""" (s frozen<settings>, tags set<text>)',
  `CREATE TABLE $ks."Events" (z int, a text, y timeuuid, b int, s int STATIC, "My ""Col""" text, m map<text, int>,
     f frozen<list<int>>, u frozen<"A ""b""">, open settings, t tuple<int, text>, x 'LexicalUUIDType', "MyCol" text,
     PRIMARY KEY ((z, a), y, b))
   WITH CLUSTERING ORDER BY (y DESC, b ASC) AND comment = 'It''s all' AND default_time_to_live = 60
     AND bloom_filter_fp_chance = 0.001 AND compaction = {'class': 'LeveledCompactionStrategy'}`,
  forRelease(`CREATE INDEX by_col ON $ks."Events" ("MyCol") USING 'sai' WITH OPTIONS = {'case_sensitive': 'false'}`),
  has('sai')
    ? `CREATE CUSTOM INDEX by_entry ON $ks."Events" (entries(m)) USING 'StorageAttachedIndex'`
    : 'CREATE INDEX by_entry ON $ks."Events" (entries(m))',
  'CREATE INDEX by_frozen ON $ks."Events" (full(f))',
  'CREATE INDEX by_key ON $ks."Events" (keys(m))',
  'CREATE INDEX by_value ON $ks."Events" (m)',
  'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
  'CREATE TABLE $ks.kv (k int PRIMARY KEY, v int)',
  'CREATE MATERIALIZED VIEW $ks.vk AS SELECT * FROM $ks.kv WHERE k IS NOT NULL AND v IS NOT NULL PRIMARY KEY (v, k)',
  'CREATE TABLE $ks.flat (k int PRIMARY KEY, a int, value int) WITH COMPACT STORAGE',
  'CREATE TABLE $ks.dense (k int, c int, PRIMARY KEY (k, c)) WITH COMPACT STORAGE',
  'CREATE TABLE $ks.lookalike (k int, column1 text, value blob, PRIMARY KEY (k, column1))',
]);
const session = useSession();
const read = (name: string) => readKeyspace(session(), new Operation(), name);

let keyspace: Keyspace;
let events: Table;
beforeAll(async () => {
  keyspace = (await read(source.name))!;
  events = keyspace.tables.get('Events')!;
});

const layout = (table: Table | undefined) =>
  table?.columns.map(
    ({ kind, name, type, descending }) => `${kind} ${name} ${typeName(type)}${descending ? ' desc' : ''}`,
  );

describe('a snapshot', () => {
  it('has the key in its order, then the other columns by name', () => {
    expect(layout(events)).toEqual([
      'partition z int',
      'partition a text',
      'clustering y timeuuid desc',
      'clustering b int',
      'regular My "Col" text',
      'regular MyCol text',
      'regular f frozen<list<int>>',
      'regular m map<text, int>',
      'regular open settings',
      'static s int',
      'regular t frozen<tuple<int, text>>',
      'regular u frozen<"A ""b""">',
      "regular x 'org.apache.cassandra.db.marshal.LexicalUUIDType'",
    ]);
    expect(events.primaryKey).toEqual([...events.partitionKey, ...events.clusteringKey]);
    expect(events).toMatchObject({ comment: "It's all", defaultTtl: 60, hasStatics: true, hasCounters: false });
    expect(keyspace.tables.get('hits')).toMatchObject({ hasCounters: true, hasStatics: false, baseTable: undefined });
  });

  it('has each index with its kind, its target and the very column of its table', () => {
    const newest = has('sai') ? 'sai' : 'legacy';
    expect(events.indexes.map(({ name, kind, target, column }) => [name, kind, target, column.name])).toEqual([
      ['by_col', newest, 'whole', 'MyCol'],
      ['by_entry', newest, 'entries', 'm'],
      ['by_frozen', 'legacy', 'whole', 'f'],
      ['by_key', 'legacy', 'keys', 'm'],
      ['by_value', 'legacy', 'values', 'm'],
    ]);
    expect(events.indexes[0].options.case_sensitive).toBe(has('sai') ? 'false' : undefined);
    expect(events.indexes[1].column).toBe(findColumn(events, 'm'));
  });

  it('has materialized views', () => {
    expect(keyspace.tables.get('vk')?.baseTable).toBe('kv');
    expect(layout(keyspace.tables.get('vk'))).toEqual(['partition v int', 'clustering k int']);
  });

  it('shows a COMPACT STORAGE table as CQL does', () => {
    expect(layout(keyspace.tables.get('flat'))).toEqual(['partition k int', 'regular a int', 'regular value int']);
    expect(layout(keyspace.tables.get('dense'))).toEqual(['partition k int', 'clustering c int']);
    expect(layout(keyspace.tables.get('lookalike'))).toHaveLength(3);
  });

  it('has each user type after those that it needs', () => {
    expect([...keyspace.types.keys()]).toEqual(['settings', 'A "b"']);
  });

  it('exists only for a keyspace that does', async () => {
    expect(await listKeyspaces(session(), new Operation())).toContain(source.name);
    for (const name of ['', "no' such", source.name.toUpperCase()]) expect(await read(name)).toBeUndefined();
  });
});

describe('schema statements', () => {
  it('make a keyspace, types and a table like those of a snapshot', async ({ onTestFinished }) => {
    const name = `${source.name}_Twin`;
    const run = (statement: Cql) => session().run(new Operation(), statement);
    const names = (columns: Table['columns']) => columns.map((column) => column.name);
    onTestFinished(async () => void (await execute(`DROP KEYSPACE IF EXISTS "${name}"`)));

    await run(createKeyspaceStatement({ name, replication: keyspace.replication, options: { durable_writes: true } }));
    for (const type of keyspace.types.values()) await run(createTypeStatement(name, type));
    const createTable = createTableStatement({
      keyspace: name,
      name: events.name,
      columns: events.columns.map((column) => ({ ...column, static: column.kind === 'static' })),
      partitionKey: names(events.partitionKey),
      clusteringKey: names(events.clusteringKey),
      options: events.options,
      ifNotExists: true,
    });
    expect([await run(createTable), await run(createTable)]).toEqual([true, false]);

    const twin = (await read(name))!;
    expect(twin.replication).toEqual(keyspace.replication);
    expect(twin.types).toEqual(keyspace.types);
    expect(layout(twin.tables.get('Events'))).toEqual(layout(events));
    expect(twin.tables.get('Events')?.options).toEqual(events.options);
    expect(events.options).toMatchObject({
      bloom_filter_fp_chance: 0.001,
      compaction: { class: expect.stringMatching(/Leveled/) },
    });
  });

  it('quote the names and values of options', () => {
    expect(optionsClause({ 'a" b': "it's", m: { "k'": 1 } }).text).toBe(` WITH "a"" b" = 'it''s' AND m = {'k''': 1}`);
    expect(optionsClause({}).text).toBe('');
  });
});
