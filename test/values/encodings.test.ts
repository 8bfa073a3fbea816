// Values that are equal though their bytes differ. docs/types.md lists the kinds.
import { describe, expect, it } from 'vitest';
import { CLEAN, copy, useCopyKeyspace } from '../copy/support.js';
import { useGateway } from '../support/gateway.js';
import { forRelease } from '../support/release.js';

/** A type, a value in GraphQL, the literal that the gateway would write for it, and another that reads as equal. */
const TWINS = [
  ['varint', '"1"', '1', 'blobAsVarint(0x0001)'],
  ['decimal', '"1.0"', '1.0', '1.00'],
  ['boolean', 'true', 'true', 'blobAsBoolean(0x02)'],
  ['double', '"NaN"', 'NaN', 'blobAsDouble(0xfff8000000000000)'],
  ['frozen<tuple<int, int>>', '{item0: 1}', '(1, null)', '(1)'],
  ['frozen<tuple<int, int>>', '{item0: 1}', '(1, null)', '(1, blobAsInt(0x))'],
  ['frozen<tuple<varint>>', '{item0: "1"}', '(1)', '(blobAsVarint(0x0001))'],
  ['frozen<map<int, decimal>>', '[{key: 1, value: "2"}]', '{1: 2}', '{1: 2.0}'],
  ['float', '"NaN"', 'NaN', 'blobAsFloat(0x7fc00001)'],
  ['duration', '"P1D"', '1d', 'blobAsDuration(0x00800200)'],
] as const;

const twinColumns = (prefix: string) => TWINS.map((_, at) => `${prefix}${at}`);
/** Each value stands in a plain column, and in one for each kind of index. Only the first few are indexed, as that is slow. */
const PREFIXES = ['plain', 'sai', 'legacy'];
const INDEXED = 5;
const twinRow = (k: number, pick: 2 | 3) =>
  `INSERT INTO $ks.twins (k, ${PREFIXES.flatMap(twinColumns)}) VALUES (${k}, ${PREFIXES.flatMap(() => TWINS.map((twin) => twin[pick]))})`;
const indexOn = (prefix: string, using: string) =>
  twinColumns(prefix)
    .slice(0, INDEXED)
    .map((column) => forRelease(`CREATE INDEX ON $ks.twins (${column})${using}`));

const GROWN = ['sai', 'legacy', 'plain', 'open', 'many'];
const grownRow = (k: number) =>
  `INSERT INTO $ks.grown (k, ${GROWN}) VALUES (${k}, {a: 1}, {a: 1}, {a: 1}, {a: 1}, {{a: 1}})`;

const keyspace = useCopyKeyspace('encodings', [
  `CREATE TABLE $ks.twins (k int PRIMARY KEY, ${PREFIXES.flatMap((prefix) => TWINS.map(([type], at) => `${prefix}${at} ${type}`))})`,
  ...indexOn('sai', " USING 'sai'"),
  ...indexOn('legacy', ''),
  twinRow(1, 2),
  twinRow(2, 3),

  `CREATE TABLE $ks.lists (k int PRIMARY KEY, ${TWINS.map(([type], at) => `l${at} list<${type}>`)})`,
  `INSERT INTO $ks.lists (k, ${twinColumns('l')}) VALUES (1, ${TWINS.map(([, , own, other]) => `[${other}, ${own}, ${other}]`)})`,

  'CREATE TYPE $ks.u (a int)',
  `CREATE TABLE $ks.members (
    k int, c int, l list<frozen<u>> STATIC, s set<frozen<u>>, m map<frozen<u>, int>, PRIMARY KEY (k, c))`,
  `INSERT INTO $ks.members (k, c, l, s, m)
    VALUES (1, 1, [{a: 1}, {a: 2}], {{a: blobAsInt(0x)}, {a: 2}}, {{a: blobAsInt(0x)}: 1, {a: 2}: 2})`,
  `CREATE TABLE $ks.grown (
    k int PRIMARY KEY, sai frozen<u>, legacy frozen<u>, plain frozen<u>, open u, many set<frozen<u>>)`,
  'CREATE TABLE $ks.keyed (k int, c frozen<u>, v int, PRIMARY KEY (k, c))',
  'INSERT INTO $ks.keyed (k, c, v) VALUES (1, {a: 1}, 0)',
  forRelease("CREATE INDEX ON $ks.grown (sai) USING 'sai'"),
  'CREATE INDEX ON $ks.grown (legacy)',
  forRelease("CREATE INDEX ON $ks.grown (many) USING 'sai'"),
  grownRow(1),
  'ALTER TYPE $ks.u ADD b int',
  grownRow(2),
  forRelease("CREATE INDEX ON $ks.keyed (v) USING 'sai'"),

  'CREATE TABLE $ks.short (k frozen<tuple<int, int>>, c int, v int, PRIMARY KEY (k, c))',
  ...[1, 2, 3, 4, 5, 6].map((n) => `INSERT INTO $ks.short (k, c, v) VALUES ((${n}), 1, 0)`),

  'CREATE TYPE $ks.narrow (a int)',
  'CREATE TYPE $ks.wide (a int, b int)',
  'CREATE TABLE $ks.narrows (u frozen<narrow> PRIMARY KEY, v int)',
  'CREATE TABLE $ks.wides (u frozen<wide> PRIMARY KEY, v int)',
  'INSERT INTO $ks.narrows (u, v) VALUES ({a: 1}, 7)',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

const read = async (field: string) => (await gateway.data(`{ it: ${field} }`)).it;
const change = async (field: string) => (await gateway.data(`mutation { it: ${field} }`)).it;
const keysOf = async (table: string, args: string) =>
  (await read(`${table}(${args}) { nodes { k } }`)).nodes.map(({ k }: any) => k);

describe.each(TWINS.map(([type, value, , other], at) => ({ type, value, other, at })))(
  'the $type $other',
  ({ type, value, at }) => {
    const removal = `updateLists(key: {k: 1}, remove: {l${at}: [${value}]}) { applied }`;

    it.each(at < INDEXED ? PREFIXES : ['plain'])('is found with its twin in a column that is %s', async (prefix) => {
      const found = async (test: string) => (await keysOf('twins', `filter: {${prefix}${at}: {${test}}}`)).sort();
      expect(await found(`eq: ${value}`)).toEqual([1, 2]);
      expect(await found(`in: [${value}, ${value}]`)).toEqual([1, 2]);
      expect(await found(`ne: ${value}`)).toEqual([]);
    });

    it('groups and ties with its twin', async () => {
      const { groups, aggregate } = await read(
        `twins { groups(by: [plain${at}]) { count } aggregate { countDistinct { n: plain${at} } } }`,
      );
      expect([groups, aggregate.countDistinct.n]).toEqual([[{ count: 2 }], 1]);
      for (const direction of type === 'duration' ? [] : ['ASC', 'DESC'])
        expect(await keysOf('twins', `orderBy: [{plain${at}: ${direction}}]`)).toEqual([1, 2]);
    });

    if (['varint', 'boolean', 'duration'].includes(type))
      it('cannot be removed from a list, which is said', async () => {
        const error = await gateway.error(`mutation { ${removal} }`);
        expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(`"l${at}"`) });
      });
    else
      it('is removed from a list with its twin', async () => {
        await change(removal);
        expect(await keysOf('lists', `filter: {l${at}: {isNull: true}}`)).toEqual([1]);
      });

    it('passes a condition on its twin', async () => {
      const update = `updateTwins(key: {k: 2}, set: {plain${at}: ${value}}, if: {legacy${at}: {eq: ${value}}})`;
      expect(await change(`${update} { applied }`)).toEqual({ applied: true });
    });
  },
);

describe('a user type that has gained a field', () => {
  it.each(GROWN)('is found from before and after in the column %s', async (column) => {
    const test = column === 'many' ? 'contains' : 'eq';
    expect((await keysOf('grown', `filter: {${column}: {${test}: {a: 1}}}`)).sort()).toEqual([1, 2]);
    expect((await read(`grown { groups(by: [${column}]) { count } }`)).groups).toEqual([{ count: 2 }]);
  });

  it('is removed from each kind of collection', async () => {
    const update = 'updateMembers(key: {k: 1, c: 1}, remove: {l: [{a: 1}], s: [{}], m: [{}]})';
    const { row } = await change(`${update} { row { l { a } s { a } m { value } } }`);
    expect(row).toEqual({ l: [{ a: 2 }], s: [{ a: 2 }], m: [{ value: 2 }] });
  });

  it('names the same row as before, which is not left to an index', async () => {
    await change('updateKeyed(key: {k: 1, c: {a: 1}}, set: {v: 5}) { applied }');
    expect(await keyspace.cql('SELECT v FROM $ks.keyed')).toMatchObject([{ v: 5 }]);
    expect(await read('keyed(filter: {v: {eq: 5}}) { nodes { c { a b } } plan { access } }')).toEqual({
      nodes: [{ c: { a: 1, b: null } }],
      plan: { access: 'SCAN' },
    });
  });

  it('is deleted from before and after', async () => {
    expect(await change('deleteGrown(filter: {sai: {eq: {a: 1}}}) { matched }')).toEqual({ matched: 2 });
    expect(await keyspace.cql('SELECT k FROM $ks.grown')).toEqual([]);
  });
});

describe('a partition key that was written as a short tuple', () => {
  const stored = async (n: number) =>
    (await keyspace.cql(`SELECT c, v FROM $ks.short WHERE k IN ((${n}), (${n}, null))`)).map(({ c, v }) => [c, v]);

  it('is found by its value', async () => {
    expect(await read('shortByKey(k: {item0: 1}, c: 1) { v }')).toEqual({ v: 0 });
    expect(await read('short(filter: {k: {eq: {item0: 1}}}) { totalCount nodes { v } plan { access } }')).toEqual({
      totalCount: 1,
      nodes: [{ v: 0 }],
      plan: { access: 'PARTITION' },
    });
  });

  it('is written to, and gains no twin', async () => {
    await change('upsertShort(rows: [{k: {item0: 2}, c: 1, v: 5}, {k: {item0: 2}, c: 2, v: 6}]) { written }');
    expect(await keyspace.cql('SELECT v FROM $ks.short WHERE k = (2)')).toMatchObject([{ v: 5 }, { v: 6 }]);
    expect(await change('updateShort(key: {k: {item0: 3}, c: 1}, set: {v: 5}, ifExists: true) { row { v } }')).toEqual({
      row: { v: 5 },
    });
    expect(await change('upsertShort(rows: [{k: {item0: 3}, c: 1, v: 9}], ifNotExists: true) { skipped }')).toEqual({
      skipped: [0],
    });
    expect(await stored(3)).toEqual([[1, 5]]);
  });

  it.each([
    [4, 'keys: [{k: {item0: 4}, c: 1}]'],
    [5, 'keys: [{k: {item0: 5}, c: 1}], if: {v: {eq: 0}}'],
    [6, 'filter: {k: {eq: {item0: 6}}}'],
  ])('is deleted: %i, by %s', async (n, args) => {
    expect(await change(`deleteShort(${args}) { matched }`)).toEqual({ matched: 1 });
    expect(await stored(n)).toEqual([]);
  });
});

it('a key that is copied into a wider user type is found there by CQL', async () => {
  const job = await copy(gateway, 'copyNarrows(to: {table: "wides"}, verify: true)');
  expect(job).toMatchObject({ state: 'SUCCEEDED', verification: CLEAN });
  expect(await keyspace.cql('SELECT v FROM $ks.wides WHERE u = {a: 1}')).toMatchObject([{ v: 7 }]);
});
