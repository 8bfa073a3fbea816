import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { forRelease, onlyWith } from '../support/release.js';

const keyspace = useKeyspace('values', [
  'CREATE TYPE $ks.address (street text, zip smallint)',
  `CREATE TABLE $ks.cells (k int PRIMARY KEY, a ascii, t text, tiny tinyint, big bigint, huge varint, exact decimal,
     f float, d double, at timestamp, day date, clock time, span duration, id timeuuid, ip inet, bytes blob,
     pair tuple<int, text>, tags set<text>, kept frozen<list<int>>, scores map<text, int>, v ${forRelease('vector<float, 2>')},
     homes list<frozen<address>>, custom 'LexicalUUIDType')`,
  'CREATE TABLE $ks.blobs (k bigint PRIMARY KEY, b blob)',
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

let lastKey = 0;
const read = async (k: number, selection: string) =>
  (await gateway.data(`{ cellsByKey(k: ${k}) { ${selection} } }`)).cellsByKey;

async function roundTrip(cells: string, selection: string) {
  const k = ++lastKey;
  await gateway.data(`mutation { upsertCells(rows: [{ k: ${k}, ${cells} }]) { written } }`);
  return read(k, selection);
}

describe('through the server', () => {
  it('a duration and a tuple round-trip', async () => {
    expect(await roundTrip('span: "1y6mo2d3h", pair: { item0: 1, item1: "a" }', 'span pair { item0 item1 }')).toEqual({
      span: 'P1Y6M2DT3H',
      pair: { item0: 1, item1: 'a' },
    });
  });

  it.each(['UTC', 'America/St_Johns', 'Pacific/Kiritimati'])('a timestamp is one instant under TZ=%s', async (zone) => {
    vi.stubEnv('TZ', zone);
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const spelling of ['"2024-03-01 12:00+0200"', '"2024-03-01T10:00:00Z"', '"2024-03-01 10:00"', '1709287200000'])
      expect(await roundTrip(`at: ${spelling}, day: "2024-03-01"`, 'at day')).toEqual({
        at: '2024-03-01T10:00:00.000Z',
        day: '2024-03-01',
      });
  });

  it('the greatest bigint key and a blob round-trip, and a greater key is refused', async () => {
    const upsert = (k: string) => `mutation { upsertBlobs(rows: [{ k: "${k}", b: "AP8=" }]) { written } }`;
    await gateway.data(upsert('9223372036854775807'));
    expect(await gateway.error(upsert('9223372036854775808'))).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(await gateway.error('{ blobsByKey(k: 9223372036854775808) { b } }')).toMatchObject({
      code: 'BAD_USER_INPUT',
    });
    expect(await gateway.data('{ blobsByKey(k: 9223372036854775807) { b } blobs { nodes { k } } }')).toEqual({
      blobsByKey: { b: 'AP8=' },
      blobs: { nodes: [{ k: '9223372036854775807' }] },
    });
  });

  it('a numeric literal keeps all its digits', async () => {
    const cells =
      'big: 9007199254740993, huge: 123456789012345678901234567890, exact: 3.50, f: 1.00000005960464477539062501';
    expect(await roundTrip(cells, 'big huge exact f')).toEqual({
      big: '9007199254740993',
      huge: '123456789012345678901234567890',
      exact: '3.50',
      f: 1.0000001,
    });
    expect(await roundTrip('exact: 1e1000000000', 'exact')).toEqual({ exact: '1E+1000000000' });
  });

  it('negative zero keeps its sign', async () => {
    expect(await roundTrip('f: -0.0, d: -0.0, v: [-0.0, "NaN"]', 'f d v')).toEqual({ f: -0, d: -0, v: [-0, 'NaN'] });
  });

  it('a collection that is not frozen is empty, never null', async () => {
    const selection = 'tags scores { key } kept';
    expect(await roundTrip('tags: [], kept: []', selection)).toEqual({ tags: [], scores: [], kept: [] });
    expect(await roundTrip('tags: null', selection)).toEqual({ tags: [], scores: [], kept: null });
  });

  it('a value of no bytes is null, unless it is text or a blob', async () => {
    const k = ++lastKey;
    await keyspace.cql(
      `INSERT INTO $ks.cells (k, big, at, t, bytes) VALUES (${k}, blobAsBigint(0x), blobAsTimestamp(0x), '', 0x)`,
    );
    expect(await read(k, 'big at t bytes')).toEqual({ big: null, at: null, t: '', bytes: '' });
  });

  it('a custom type is its bytes', async () => {
    const custom = Buffer.alloc(16, 7).toString('base64');
    expect(await roundTrip(`custom: "${custom}"`, 'custom')).toEqual({ custom });
  });

  it.each([
    ['a', 'é', /ASCII/],
    ['t', '\ud800', /surrogate/],
    ['tiny', 128, /-128 to 127/],
    ['big', 2 ** 53 + 2, /as a string/],
    ['big', { a: 1 }, /integer/],
    ['huge', '1e1000000000', /plain digits/],
    ['huge', '9'.repeat(1e6), /100000 digits/],
    ['exact', true, /decimal/],
    ['f', 1e39, /too large/],
    ['at', '2024-03-01T10:00:00.0001Z', /milliseconds/],
    ['day', '2024-02-30', /01 to 29/],
    ['clock', '10:75', /time of day/],
    ['span', '1mo-2d', /one sign/],
    ['id', '123e4567-e89b-42d3-a456-426614174000', /version 1/],
    ['ip', 'localhost', /IP address/],
    ['bytes', 'AP8', /base64/],
    ['tags', ['a', null], /null/],
    ['scores', [1, 2].map((value) => ({ key: 'a', value })), /same key/],
    ...onlyWith('vectors', ['v', [1], /length 2/]),
    ['homes', [{}, { zip: 40_000 }], /homes\[1\]\.zip.*32767/],
  ])('a bad value for %s is refused, and nothing is written (%#)', async (column, value, reason) => {
    const error = await gateway.error('mutation ($rows: [CellsValues!]!) { upsertCells(rows: $rows) { written } }', {
      rows: [{ k: -1 }, { k: -2, [column]: value }],
    });
    expect(error.code).toBe('BAD_USER_INPUT');
    expect(error.message.slice(0, 2000)).toMatch(reason);
    expect(await keyspace.cql('SELECT k FROM $ks.cells WHERE k IN (-1, -2)')).toEqual([]);
  });
});
