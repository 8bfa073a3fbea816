import fc from 'fast-check';
import { getIntrospectionQuery } from 'graphql';
import { beforeAll, describe, expect, it } from 'vitest';
import { codecFor } from '../../src/cql/codec-for.js';
import { parseType } from '../../src/cql/parse-type.js';
import { decodedOverhead } from '../../src/engine/read/decoded-size.js';
import { stringifyResult } from '../../src/graphql/values/stringify.js';
import { encodeInPieces } from '../../src/server/results/encode.js';
import { jsonSize } from '../../src/server/results/json-size.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { codeOf, eventually, holdBack, metric, post, TRANSPORTS } from './clients.js';

const MB = 2 ** 20;
const LIMIT = 2 * MB;
const CELL = MB / 4;
const range = (length: number) => Array.from({ length }, (_, index) => index);
const aliases = (count: number, field: string) =>
  range(count)
    .map((index) => `a${index}: ${field}`)
    .join(' ');

const ks = useKeyspace('results', [
  'CREATE TABLE $ks.fan (p int, c int, v int, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.big (p int, c int, n int, v text, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.odd (id int PRIMARY KEY, t text, b blob, l frozen<list<int>>, m frozen<map<int, int>>, s text)',
]);
const proxy = useProxy();
const computed = (value: (row: any) => unknown) => ({ type: 'text', needs: ['v'], value });
const settings = () => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  maxResultMb: LIMIT / MB,
  federation: true,
  allowSql: true,
  tables: {
    [`${ks.name}.fan`]: {
      relations: { peers: { table: 'fan', on: { p: 'p' } }, odd: { table: 'odd', on: { p: 'id' } } },
      computed: { padding: computed(() => 'x'.repeat(10_000)) },
    },
  },
});
const gateway = useGateway(settings);
const url = () => `${gateway.origin}/graphql`;

beforeAll(async () => {
  const inserts = range(600).map((c) => `INSERT INTO $ks.fan (p, c, v) VALUES (0, ${c}, ${c})`);
  await ks.cql(`BEGIN UNLOGGED BATCH ${inserts.join(' ')} APPLY BATCH`);
  for (const c of range(48)) {
    await ks.cql('INSERT INTO $ks.big (p, c, n, v) VALUES (?, ?, ?, ?)', [c % 2, c, c, `${c}`.padEnd(CELL, 'x')]);
  }
  const numbers = range(20_000);
  await ks.cql('INSERT INTO $ks.odd (id, t, b, l, m, s) VALUES (0, ?, ?, ?, ?, ?)', [
    '\u0001'.repeat(400_000),
    Buffer.alloc(1.75 * MB),
    numbers,
    Object.fromEntries(numbers.map((n) => [n, n])),
    '語'.repeat(100_000),
  ]);
});

const expectNothingHeld = (origin = gateway.origin) =>
  eventually(async () => expect(await metric(origin, 'cqlgate_result_bytes')).toBe(0));

const KEYS = range(12).map((c) => `p: ${c % 2}, c: ${c}`);
const FAN = '{ fan(first: 600) { nodes { peers(first: 600) { nodes { v } } } } }';
const REFUSED = {
  message: 'The result would be larger than 2 MB.',
  extensions: { code: 'LIMIT_EXCEEDED', hint: expect.stringContaining('--max-result-mb') },
};

describe('a result past the limit', () => {
  it.each(
    Object.entries({
      'a relation to many': FAN,
      'a relation to one': '{ fan(first: 600) { nodes { odd { s } } } }',
      'large cells': '{ big(first: 48) { nodes { v } } }',
      'large cells from the end': '{ big(last: 48) { nodes { v } } }',
      'large cells of a partition': '{ big(filter: {p: {eq: 0}}) { edges { node { v } } } }',
      'large cells by their keys': `{ big(filter: {p: {in: [0, 1]}, c: {in: [${range(48)}]}}) { nodes { v } } }`,
      'large cells in an order': '{ big(orderBy: [{n: DESC}]) { nodes { v } } }',
      'large cells from the cache': '{ big(orderBy: [{n: DESC}], first: 12, maxAge: 600) { nodes { v } } }',
      'aliases of a cell': `{ bigByKey(p: 0, c: 0) { ${aliases(9, 'v')} } }`,
      'aliases of a look-up': `{ ${aliases(9, 'bigByKey(p: 0, c: 0) { v }')} }`,
      'aliases of a list': `{ big(first: 1) { ${aliases(9, 'nodes { v }')} } }`,
      fragments: `{ big(first: 1) { nodes { ...A } } } fragment A on BigRow { ... on BigRow { ${aliases(9, 'v')} } }`,
      'long aliases': `{ fan(first: 600) { nodes { ${'a'.repeat(4000)}: v } } }`,
      'type names': `{ fan(first: 600) { nodes { ${aliases(300, '__typename')} } } }`,
      cursors: `{ big(orderBy: [{v: ASC}], first: 8) { edges { cursor } } }`,
      plans: `{ fan(first: 600) { nodes { peers { plan { ${aliases(60, 'statements')} } } } } }`,
      'edges of a relation': '{ fan(first: 600) { nodes { peers(first: 600) { edges { node { v } } } } } }',
      'rows of which the first are pending': `{ fan(first: 600) { nodes { peers { ${'a'.repeat(4000)}: totalCount } } } }`,
      entities: `{ _entities(representations: [${KEYS.map((key) => `{__typename: "BigRow", ${key}}`)}]) { ... on BigRow { v } } }`,
      SQL: '{ sql(text: "select v from big") { rows } }',
      'values that SQL makes': `{ sql(text: "select repeat('x', 10000) from fan") { rows } }`,
      'aliases of the rows of SQL': `{ sql(text: "select v from big where p = 0 and c = 0") { ${aliases(9, 'rows')} } }`,
      'escaped characters': '{ oddByKey(id: 0) { t } }',
      'characters of three bytes': `{ oddByKey(id: 0) { ${aliases(8, 's')} } }`,
      'a blob as text': '{ oddByKey(id: 0) { b } }',
      lists: `{ oddByKey(id: 0) { ${aliases(25, 'l')} } }`,
      maps: `{ oddByKey(id: 0) { ${aliases(6, 'm { key value }')} } }`,
      'a computed field': '{ fan(first: 600) { nodes { padding } } }',
      'the keys of groups': '{ big { groups(by: [v]) { key { v } } } }',
      'the figures of groups': '{ big { groups(by: [c]) { max { v } } } }',
      aggregates: `{ big(filter: {p: {eq: 0}, c: {eq: 0}}) { aggregate { ${aliases(9, 'max { v }')} } } }`,
    }),
  )('by %s is refused whole, compiled or not', async (_, query) => {
    for (const _run of range(2)) {
      expect(await gateway.request(query)).toMatchObject({ errors: [REFUSED], data: null });
    }
    await expectNothingHeld();
  });

  it.each(Object.entries(TRANSPORTS))('is refused over %s', async (_, send) => {
    expect(await send(url(), { query: FAN })).toMatchObject({ errors: [REFUSED], data: null });
  });

  it('is refused before the rest of its rows are read, in pages of about a megabyte', async () => {
    const { extensions } = await gateway.request('{ big(first: 48) { nodes { v } } }');
    expect(extensions.cost.rowsRead).toBeLessThanOrEqual(16);
    expect(Math.max(...proxy.seen('read').map(({ pageSize }) => pageSize!))).toBeLessThanOrEqual(MB / CELL);
  });

  it('is refused for a row that is found by its id', async () => {
    const { _id } = (await gateway.data('{ bigByKey(p: 0, c: 0) { _id } }')).bigByKey;
    const query = `{ node(id: "${_id}") { ... on BigRow { ${aliases(9, 'v')} } } }`;
    expect(await gateway.request(query)).toMatchObject({ errors: [REFUSED], data: null });
  });

  it('leaves out the rows of an upsert from there on, with an error for the first hundred', async () => {
    const rows = range(200).map(() => '{id: 0}');
    const { data, errors } = await gateway.request(
      `mutation { upsertOdd(rows: [${rows}]) { written rows { ... on OddRow { s } } } }`,
    );
    expect([data.upsertOdd.written, data.upsertOdd.rows.filter(Boolean).length <= 6]).toEqual([200, true]);
    expect(errors.length).toBeLessThanOrEqual(101);
    expect(errors[0]).toMatchObject(REFUSED);
  });

  it('does not hide what a mutation did', async () => {
    const { data, errors } = await gateway.request(`mutation {
      updateBig(key: {p: 0, c: 0}, set: {n: -1}) { applied row { ${aliases(9, 'v')} } } }`);
    expect({ data, errors }).toMatchObject({ data: { updateBig: { applied: true, row: null } }, errors: [REFUSED] });
    expect((await ks.cql('SELECT n FROM $ks.big WHERE p = 0 AND c = 0'))[0].n).toBe(-1);
    await expectNothingHeld();
  });
});

describe('the limit', () => {
  it('is on the bytes that are sent, to the byte', async () => {
    const withAlias = (length: number) => ({ query: `{ ${'k'.repeat(length)}: oddByKey(id: 1) { s } }` });
    const store = (length: number) => ks.cql('INSERT INTO $ks.odd (id, s) VALUES (1, ?)', ['"é\n'.repeat(length)]);
    await store(349_400);
    const spare = LIMIT - Buffer.byteLength((await post(url(), withAlias(1))).text);
    const [exact, over] = [await post(url(), withAlias(1 + spare)), await post(url(), withAlias(2 + spare))];
    expect([Buffer.byteLength(exact.text), codeOf(exact.body), codeOf(over.body)]).toEqual([
      LIMIT,
      undefined,
      'LIMIT_EXCEEDED',
    ]);
  });

  it.each([
    ['are filtered by', '{ big(filter: {v: {startsWith: "4"}}) { nodes { c } } }', 9],
    ['are ordered by', '{ big(orderBy: [{v: ASC}]) { nodes { c } } }', 48],
    ['lose a sort', '{ big(orderBy: [{n: DESC}], first: 3) { nodes { v } } }', 3],
    ['tell of a next page', '{ big(first: 7) { nodes { v } pageInfo { hasNextPage } } }', 7],
    ['are skipped', '{ big { nodes { c v @skip(if: true) } } }', 48],
  ])('leaves out large cells that only %s', async (_, query, count) => {
    expect((await gateway.data(query)).big.nodes).toHaveLength(count);
    await expectNothingHeld();
  });

  it('counts the heap of small elements before they are decoded', () => {
    const type = parseType('map<int, frozen<list<date>>>', () => undefined);
    const cell = codecFor(type).encode(range(100).map((key) => ({ key, value: ['2024-02-29', '2024-03-01'] })));
    const [object, text] = [56, 32];
    expect(decodedOverhead(type, cell, 0, cell.length)).toBe(object + 100 * (2 * object + 2 * text));
  });

  describe('when it is small', () => {
    const strict = useGateway(() => ({ ...settings(), maxResultMb: 0.01 }));
    it('holds for introspection', async () => {
      expect((await strict.error(getIntrospectionQuery())).code).toBe('LIMIT_EXCEEDED');
    });
  });
});

describe('a crowd that meets a fresh gateway', () => {
  const fresh = useGateway(settings);

  it('asks for one row each, but for a few, until the size of the rows is known', async () => {
    const held = holdBack(proxy);
    const crowd = range(30).map(() => fresh.data('{ big(filter: {p: {eq: 0}, c: {gte: 44}}) { nodes { c v } } }'));
    await held.reached(30);
    expect(proxy.seen('read').filter(({ pageSize }) => pageSize === 1)).toHaveLength(14);
    held.release();
    for (const { big } of await Promise.all(crowd)) expect(big.nodes.map(({ c }: any) => c)).toEqual([44, 46]);
  });
});

describe('results that together pass the memory for them', () => {
  const tight = useGateway(() => ({ ...settings(), maxResultMb: 8, resultMemoryMb: 16 }));

  it('take turns and all arrive whole, with point reads between them', async () => {
    const query = '{ big(filter: {p: {eq: 1}}) { nodes { c v } } }';
    // Until the gateway has seen how large the rows are, it cannot set memory aside for them.
    await tight.data(query);
    const large = range(8).map(() => tight.request(query));
    for (const c of range(10))
      expect(await tight.data(`{ fanByKey(p: 0, c: ${c}) { v } }`)).toEqual({ fanByKey: { v: c } });
    for (const { data, errors } of await Promise.all(large)) {
      expect(errors).toBeUndefined();
      expect(data.big.nodes.filter(({ c, v }: any) => v === `${c}`.padEnd(CELL, 'x'))).toHaveLength(24);
    }
    await expectNothingHeld(tight.origin);
  });
});

it('measures and writes any value as JSON does', () => {
  const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
    const text = stringifyResult(value);
    expect(Buffer.concat(encodeInPieces(value)).toString()).toBe(text);
    expect(jsonSize(value)).toBe(Buffer.byteLength(JSON.stringify(value)));
  });
  fc.assert(property, { seed: 14, numRuns: 300 });
});
