import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { unavailable } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const ks = useKeyspace('upsert_rows', [
  'CREATE TABLE $ks.items (p int, c int, a text, b text, s text STATIC, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.notes (k int PRIMARY KEY, a int)',
  "INSERT INTO $ks.items (p, c, a, b) VALUES (1, 1, 'old', 'kept')",
  "INSERT INTO $ks.items (p, c, a) VALUES (2, 1, 'theirs')",
]);
const proxy = useProxy();
const role = (...allow: ('read' | 'write')[]) => ({ tables: { '*': { allow } } });
const gateway = useGateway(() => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  maxRetries: 0,
  maxQueued: 600,
  auth: {
    apiKeys: ['editor', 'writer', 'mixed'].map((name) => ({ key: name, role: name })),
    roles: {
      editor: role('read', 'write'),
      writer: role('write'),
      mixed: { tables: { ...role('write').tables, [`${ks.name}.notes`]: { allow: ['read'] } } },
    },
  },
}));
const upsert = (rows: object[], selection: string, more = '', key = 'editor') =>
  gateway
    .as(key)
    .request(`mutation ($rows: [ItemsValues!]!) { upsertItems(rows: $rows ${more}) { ${selection} } }`, { rows });

it('gives the stored rows in the order of the input', async () => {
  const rows = [
    { p: 3, c: 2, a: 'x' },
    { p: 1, c: 1, a: 'new' },
    { p: 3, c: 2, b: 'y' },
    { p: 4, s: 'static' },
  ];
  expect((await upsert(rows, 'written rows { p c a b s }')).data.upsertItems).toEqual({
    written: 4,
    rows: [
      { p: 3, c: 2, a: 'x', b: 'y', s: null },
      { p: 1, c: 1, a: 'new', b: 'kept', s: null },
      { p: 3, c: 2, a: 'x', b: 'y', s: null },
      { p: 4, c: null, a: null, b: null, s: 'static' },
    ],
  });
  expect((await upsert([], 'rows { p }')).data.upsertItems).toEqual({ rows: [] });
});

it('gives the row that was there where ifNotExists skipped, and null where the write is already overtaken', async () => {
  const skipped = await upsert([{ p: 2, c: 1, a: 'mine' }], 'skipped rows { a }', 'ifNotExists: true');
  expect(skipped.data.upsertItems).toEqual({ skipped: [0], rows: [{ a: 'theirs' }] });
  await ks.cql('DELETE FROM $ks.items WHERE p = 5');
  expect((await upsert([{ p: 5, c: 1 }], 'rows { p }', 'timestamp: 1')).data.upsertItems).toEqual({ rows: [null] });
});

it('reads only if rows is selected', async () => {
  await upsert([{ p: 6, c: 1 }], 'written rows @skip(if: true) { p }');
  expect(proxy.seen('read')).toEqual([]);
});

it('reads more rows than the queue holds', async () => {
  const rows = Array.from({ length: 1500 }, (_, c) => ({ p: 7, c: 1500 - c }));
  expect((await upsert(rows, 'rows { p c }')).data.upsertItems).toEqual({ rows });
});

it('tells that the write was made when the read fails', async () => {
  proxy.on('read', unavailable());
  const { data, errors } = await upsert([{ p: 8, c: 1 }], 'written rows { p }');
  expect(data.upsertItems).toEqual({ written: 1, rows: [null] });
  expect(errors).toMatchObject([{ path: ['upsertItems', 'rows', 0], extensions: { code: 'UNAVAILABLE' } }]);
});

it('offers no rows to a role that may not read', async () => {
  expect((await upsert([{ p: 9, c: 1 }], 'rows { p }', '', 'writer')).errors[0].extensions.code).toBe(
    'GRAPHQL_VALIDATION_FAILED',
  );
  expect((await upsert([{ p: 9, c: 1 }], '... on WriteResult { written }', '', 'writer')).data.upsertItems).toEqual({
    written: 1,
  });
});

it('writes, and refuses only the rows, for a role that reads other tables', async () => {
  const { data, errors } = await upsert([{ p: 9, c: 2 }], 'written rows { _id }', '', 'mixed');
  expect(data.upsertItems).toEqual({ written: 1, rows: null });
  expect(errors).toMatchObject([{ extensions: { code: 'FORBIDDEN' } }]);
});

describe('the selection under rows', () => {
  const item = 'upsertItems(rows: [{ p: 10, c: 1, a: "x" }])';
  const note = 'upsertNotes(rows: [{ k: 1, a: 2 }])';
  const run = (text: string) => gateway.as('editor').request(text);

  it.each([
    `mutation { ${item} { rows { a __typename c } } }`,
    `mutation { ${item} { rows { ... on ItemsRow { a } __typename ... on NotesRow { k } c } } }`,
    `mutation { ${item} { rows { ... @include(if: true) { a } ...F c p @skip(if: true) } } } fragment F on Node { __typename }`,
    `mutation { ...M } fragment M on Mutation { ${item} { ... on WriteResult { rows { a } ...W } } } fragment W on WriteResult { rows { __typename c } }`,
  ])('may name the row type or not, and keeps its order: %s', async (text) => {
    // The third run is a compiled one.
    for (let count = 0; count < 3; count++)
      expect(JSON.stringify((await run(text)).data)).toBe(
        '{"upsertItems":{"rows":[{"a":"x","__typename":"ItemsRow","c":1}]}}',
      );
  });

  it('may be shared by the upserts of two tables, if it names their types', async () => {
    const both = (fields: string) =>
      run(`mutation { ${item} { ...W } ${note} { ...W } } fragment W on WriteResult { rows { ${fields} } }`);
    for (let count = 0; count < 3; count++) {
      expect((await both('__typename ... on ItemsRow { p } ... on NotesRow { k }')).data).toEqual({
        upsertItems: { rows: [{ __typename: 'ItemsRow', p: 10 }] },
        upsertNotes: { rows: [{ __typename: 'NotesRow', k: 1 }] },
      });
    }
    expect((await both('p')).errors[0].message).toMatch(/inline fragment on "ItemsRow"/);
  });

  it('is checked against the row type, before anything is written', async () => {
    const { errors } = await run(`mutation { ${note} { rows { p } } }`);
    expect(errors).toMatchObject([
      { message: expect.stringContaining('"p" on type "NotesRow"'), locations: [{ line: 1, column: 57 }] },
    ]);
    const circle = await run(`mutation { ${note} { ...W } } fragment W on WriteResult { rows { k } ...W }`);
    expect([circle.data, proxy.seen('write')]).toEqual([undefined, []]);
  });
});
