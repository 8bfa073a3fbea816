import { describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { forRelease, has, onlyWith } from '../support/release.js';

const keyspace = useKeyspace('cells', [
  'CREATE TABLE $ks.timed (k int PRIMARY KEY, a int, b int, tags set<int>)',
  'INSERT INTO $ks.timed (k, a, tags) VALUES (1, 1, {1}) USING TIMESTAMP 9007199254740993 AND TTL 5000',
  'UPDATE $ks.timed USING TIMESTAMP 9007199254740995 SET b = 2, tags = tags + {2} WHERE k = 1',
  'CREATE TABLE $ks.numbers (k int PRIMARY KEY, i int, f float, d decimal, x int, "constructor" int, "toString" int)',
  forRelease("CREATE INDEX ON $ks.numbers (x) USING 'sai'"),
  'INSERT INTO $ks.numbers (k, i, f, d, x, "constructor") VALUES (1, 1, 11.33, 1.0, 1, 7)',
  'INSERT INTO $ks.numbers (k, i, f, d, x) VALUES (2, blobAsInt(0x), NaN, 1.00, blobAsInt(0x))',
  'INSERT INTO $ks.numbers (k, f, d) VALUES (3, -0.0, 2)',
  'INSERT INTO $ks.numbers (k, i, f, x) VALUES (4, 9, 0.0, 9)',
  'CREATE TABLE $ks.people (id text PRIMARY KEY, city text)',
  `CREATE MATERIALIZED VIEW $ks.people_by_city AS SELECT * FROM $ks.people
     WHERE id IS NOT NULL AND city IS NOT NULL PRIMARY KEY (city, id)`,
  "INSERT INTO $ks.people (id, city) VALUES ('p1', 'Oslo')",
  "INSERT INTO $ks.people (id) VALUES ('p2')",
  forRelease('CREATE TABLE $ks.points (k int PRIMARY KEY, tag text, embedding vector<float, 2>)'),
  ...onlyWith('sai', "CREATE INDEX ON $ks.points (embedding) USING 'sai'"),
  ...[0, 1, 2, 3, 4, 5].map(
    (k) => `INSERT INTO $ks.points (k, tag, embedding) VALUES (${k}, '${k % 2 ? 'odd' : 'even'}', [${5 - k}, ${k}])`,
  ),
  'INSERT INTO $ks.points (k) VALUES (6)',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

const keysOf = async (field: string): Promise<number[]> =>
  (await gateway.data(`{ rows: ${field} { nodes { k } } }`)).rows.nodes.map(({ k }: any) => k);

it('reads the TTL and write time of cells and collections', async () => {
  if (!has('collectionTimes')) {
    const error = await gateway.error('{ timedByKey(k: 1) { _ttl(column: tags) } }');
    expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining('tags') });
  }
  const times = ['a', 'b', ...onlyWith('collectionTimes', 'tags'), 'k'].map(
    (name) => `${name}Ttl: _ttl(column: ${name}) ${name}At: _writeTime(column: ${name})`,
  );
  const { timedByKey, timed } = await gateway.data(`{ timedByKey(k: 1) { ${times} } timed { nodes { ${times} } } }`);
  for (const row of [timedByKey, ...timed.nodes]) {
    expect(row).toEqual({
      ...{ aTtl: expect.closeTo(5000, -3), aAt: '9007199254740993', bTtl: null, bAt: '9007199254740995' },
      ...(has('collectionTimes') && { tagsTtl: null, tagsAt: '9007199254740995' }),
      ...{ kTtl: null, kAt: null },
    });
  }
});

describe('comparisons follow CQL, in the database and in the gateway', () => {
  it.each<[string, number[]]>([
    ['{f: {eq: 11.33}}', [1]],
    ['{f: {gt: 1000}}', [2]],
    ['{f: {lt: 0}}', [3]],
    ['{f: {eq: 0}}', [4]],
    ['{d: {eq: "1"}}', [1, 2]],
    // A zero-length number reads as null, so it is less than nothing.
    ['{i: {lt: 5}}', [1]],
    ['{x: {lt: 5}}', [1]],
    ['{i: {isNull: true}}', [2, 3]],
    ['{i: {ne: 1}}', [4]],
    ['{not: {i: {in: [1]}}}', [4]],
  ])('%s', async (filter, keys) => {
    expect((await keysOf(`numbers(filter: ${filter})`)).sort()).toEqual(keys);
    const inGateway = `{or: [${filter}, {constructor: {eq: -1}}]}`;
    expect((await keysOf(`numbers(filter: ${inGateway})`)).sort()).toEqual(keys);
  });

  it('puts nulls last in both directions', async () => {
    expect(await keysOf('numbers(orderBy: [{i: ASC}])')).toEqual([1, 4, 2, 3]);
    expect(await keysOf('numbers(orderBy: [{i: DESC}])')).toEqual([4, 1, 2, 3]);
    expect(await keysOf('numbers(orderBy: [{f: DESC}])')).toEqual([2, 1, 4, 3]);
  });
});

it("serves columns named like JavaScript's own properties", async () => {
  const query = 'query ($filter: NumbersFilter) { numbers(filter: $filter) { nodes { constructor toString } } }';
  for (let run = 0; run < 3; run++) {
    const { numbers } = await gateway.data(query, { filter: { k: { eq: 1 } } });
    expect(JSON.stringify(numbers.nodes)).toBe('[{"constructor":7,"toString":null}]');
  }
});

it('matches nothing for a key that Cassandra cannot store', async () => {
  const query =
    'query ($id: String!) { peopleByKey(id: $id) { id } people(filter: {id: {in: [$id, "p2"]}}) { nodes { id } } }';
  for (const id of ['', 'x'.repeat(70_000)]) {
    expect(await gateway.data(query, { id })).toEqual({ peopleByKey: null, people: { nodes: [{ id: 'p2' }] } });
  }
});

it('serves a materialized view, for reading only', async () => {
  await vi.waitFor(async () => {
    const { peopleByCity } = await gateway.data('{ peopleByCity { nodes { id city } } }');
    expect(peopleByCity.nodes).toEqual([{ id: 'p1', city: 'Oslo' }]);
  }, 10_000);
  const { __type } = await gateway.data('{ __type(name: "Mutation") { fields { name } } }');
  const names = __type.fields.map(({ name }: any) => name);
  expect(names.filter((name: string) => name.endsWith('ByCity'))).toEqual(['copyPeopleByCity', 'comparePeopleByCity']);
});

describe('nearest', () => {
  const near = 'nearest: {embedding: [0, 1]}';

  if (!has('vectors')) {
    return void it('is refused by a release without vectors', async () => {
      expect((await gateway.error(`{ points(${near}) { nodes { k } } }`)).message).toMatch(
        'Unknown argument "nearest"',
      );
    });
  }

  it('asks the index', async () => {
    const { points } = await gateway.data(`{ points(${near}, first: 3) { nodes { k } plan { access statements } } }`);
    expect(points.nodes).toEqual([{ k: 5 }, { k: 4 }, { k: 3 }]);
    expect(points.plan).toEqual({ access: 'INDEX', statements: [expect.stringContaining('ANN OF ? LIMIT 4')] });
  });

  it('keeps to any filter, goes on from a cursor, and leaves out rows without a vector', async () => {
    expect(await keysOf(`points(${near}, first: 2, filter: {tag: {ne: "odd"}})`)).toEqual([4, 2]);
    const { points } = await gateway.data(`{ points(${near}, first: 2) { pageInfo { endCursor } } }`);
    expect(await keysOf(`points(${near}, after: "${points.pageInfo.endCursor}")`)).toEqual([3, 2, 1, 0]);
  });

  it.each([
    ['nearest: {embedding: [0, 0]}', 'no direction'],
    ['nearest: {embedding: [1, 2, 3]}', '2'],
    ['nearest: {embedding: ["NaN", 1]}', 'finite'],
    [`${near}, orderBy: [{k: ASC}]`, 'orderBy'],
  ])('refuses %s', async (args, words) => {
    const error = await gateway.error(`{ points(${args}) { nodes { k } } }`);
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining(words) });
  });
});
