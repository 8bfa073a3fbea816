import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';

const ks = useKeyspace('node', [
  'CREATE TYPE $ks.price (amount decimal, unit text)',
  'CREATE TABLE $ks.notes (user_id text, id int, title text, secret text, PRIMARY KEY (user_id, id))',
  'CREATE TABLE $ks.users (user_id text PRIMARY KEY, title int)',
  'CREATE TABLE $ks.carts (owner text, item int, coupon text STATIC, PRIMARY KEY (owner, item))',
  'CREATE TABLE $ks.odd (a blob, b double, c decimal, d frozen<list<frozen<price>>>, e timeuuid, v int, PRIMARY KEY ((a, b), c, d, e))',
  "INSERT INTO $ks.notes (user_id, id, title, secret) VALUES ('ann', 1, 'Milk', 's')",
  "INSERT INTO $ks.notes (user_id, id, title) VALUES ('bob', 1, 'Nails')",
  "INSERT INTO $ks.users (user_id, title) VALUES ('ann', 7)",
  "INSERT INTO $ks.carts (owner, coupon) VALUES ('ann', 'TEN')",
]);
const settings = () => ({
  keyspace: ks.name,
  tables: {
    [`${ks.name}.notes`]: { relations: { link: { table: 'users', on: { user_id: 'user_id' } } } },
    [`${ks.name}.carts`]: { relations: { link: { table: 'users', on: { owner: 'user_id' } } } },
  },
});
const gateway = useGateway(settings);

const noteId = async (user: string, client = gateway) =>
  (await client.data(`{ notesByKey(userId: "${user}", id: 1) { _id } }`)).notesByKey._id;
const NOTE = 'query ($id: ID!) { node(id: $id) { __typename _id ... on NotesRow { title } } }';

describe('_id', () => {
  it('is the format version, the keyspace, the table and the key', async () => {
    const sized = (text: string) => `\0${String.fromCharCode(text.length)}${text}`;
    const bytes = `\x01${[ks.name, 'notes', 'ann', '\0\0\0\x01'].map(sized).join('')}`;
    expect(await noteId('ann')).toBe(Buffer.from(bytes).toString('base64url'));
  });

  it('is the same by every way to the row, and differs between rows', async () => {
    const { notes, sorted } = await gateway.data(`{
      notes(filter: { userId: { in: ["ann", "bob"] } }) { edges { node { _id } } }
      sorted: notes(orderBy: [{ title: ASC }]) { nodes { _id link { _id } } } }`);
    const ids = [await noteId('ann'), await noteId('bob')];
    expect(notes.edges.map(({ node }: any) => node._id)).toEqual(ids);
    expect(sorted.nodes.map(({ _id }: any) => _id)).toEqual(ids);
    expect(new Set([...ids, sorted.nodes[0].link._id]).size).toBe(3);
  });

  it('outlasts a restart and an added column', async () => {
    const id = await noteId('ann');
    await ks.cql('ALTER TABLE $ks.notes ADD aaa int');
    const other = await startGateway(settings());
    try {
      await vi.waitFor(() => other.data('{ notes { nodes { aaa } } }'), { timeout: 10_000 });
      expect(await noteId('ann', other)).toBe(id);
      expect((await other.data(NOTE, { id })).node.title).toBe('Milk');
    } finally {
      await other.close();
    }
  });

  it('does not change when a clustering key is written in another spelling', async () => {
    const idAfter = async (amount: string) => {
      await ks.cql('DELETE FROM $ks.odd WHERE a = 0x00 AND b = 1');
      const key = `0x00, 1, ${amount}, [{amount: ${amount}}], 50554d6e-29bb-11e5-b345-feff819cdc9f`;
      await ks.cql(`INSERT INTO $ks.odd (a, b, c, d, e, v) VALUES (${key}, 5)`);
      return (await gateway.data('{ odd(filter: { a: { eq: "AA==" }, b: { eq: 1 } }) { nodes { _id } } }')).odd.nodes[0]
        ._id;
    };
    const id = await idAfter('100');
    expect([await idAfter('100.00'), await idAfter('1E+2')]).toEqual([id, id]);
    expect(await gateway.data('query ($id: ID!) { node(id: $id) { ... on OddRow { v } } }', { id })).toEqual({
      node: { v: 5 },
    });
    expect(await idAfter('100.01')).not.toBe(id);
  });
});

describe('node', () => {
  it('finds each row, whatever its key holds', async () => {
    const keys = [
      '0x, 0.0, 1, []',
      '0x, -0.0, 1, []',
      "0xff, NaN, -0.5, [{unit: ''}]",
      '0x01, 2, blobAsDecimal(0x), []',
    ];
    for (const [v, key] of keys.entries())
      await ks.cql(`INSERT INTO $ks.odd (a, b, c, d, e, v) VALUES (${key}, now(), ${v})`);
    const { nodes } = (await gateway.data('{ odd { nodes { _id v } } }')).odd;
    expect(nodes.length).toBeGreaterThanOrEqual(keys.length);
    for (const row of nodes)
      expect(
        (await gateway.data('query ($id: ID!) { node(id: $id) { _id ... on OddRow { v } } }', { id: row._id })).node,
      ).toEqual(row);
  });

  it('applies to each type its own fragments alone, compiled or not', async () => {
    const query = `query ($id: ID!) { node(id: $id) {
      ... on NotesRow { name: title link { title } ... on Node { ... on UsersRow { userId } } }
      ... on CartsRow { name: coupon link { userId } } } }`;
    const cart = (await gateway.data('{ carts { nodes { _id } } }')).carts.nodes[0]._id;
    for (let run = 0; run < 3; run++) {
      expect(await gateway.data(query, { id: await noteId('ann') })).toEqual({
        node: { name: 'Milk', link: { title: 7 } },
      });
      expect(await gateway.data(query, { id: cart })).toEqual({ node: { name: 'TEN', link: { userId: 'ann' } } });
    }
  });

  it('finds a partition of static cells only while it has no other row', async () => {
    await ks.cql("INSERT INTO $ks.carts (owner, coupon) VALUES ('cy', 'FIVE')");
    const [{ _id: id }] = (await gateway.data('{ carts(filter: { owner: { eq: "cy" } }) { nodes { _id } } }')).carts
      .nodes;
    expect((await gateway.data(NOTE, { id })).node).toEqual({ __typename: 'CartsRow', _id: id });
    await ks.cql("INSERT INTO $ks.carts (owner, item) VALUES ('cy', 1)");
    expect((await gateway.data(NOTE, { id })).node).toBeNull();
  });

  it('refuses what is no id, and has no row for one that is damaged', async () => {
    const id = await noteId('ann');
    for (const bad of ['', 'ann', `${id}=`, id.slice(0, -2), `B${id.slice(1)}`, `AQ${'A'.repeat(400_002)}`])
      expect(await gateway.error(NOTE, { id: bad })).toMatchObject({
        code: 'BAD_USER_INPUT',
        message: 'id is not the _id of a row.',
      });

    const part = (bytes: Uint8Array) => Buffer.concat([Buffer.of(0, bytes.length), bytes]);
    const cell = fc.oneof(
      fc.uint8Array({ maxLength: 20 }),
      fc.constantFrom(...[0, 4, 8, 16].map((size) => new Uint8Array(size))),
    );
    const made = fc.tuple(
      fc.constantFrom(['notes', 2], ['odd', 5], ['carts', 1], ['none', 1], ['notes', 1]),
      fc.array(cell, { minLength: 5, maxLength: 5 }),
    );
    await fc.assert(
      fc.asyncProperty(made, async ([[table, size], cells]) => {
        const parts = [Buffer.from(ks.name), Buffer.from(table), ...cells.slice(0, size)];
        const id = Buffer.concat([Buffer.of(1), ...parts.map(part)]).toString('base64url');
        const { data, errors } = await gateway.request(NOTE, { id });
        expect([data, errors?.[0].extensions.code ?? 'BAD_USER_INPUT']).toEqual([{ node: null }, 'BAD_USER_INPUT']);
      }),
      { seed: 19, numRuns: 150 },
    );
  });
});

describe('under roles', () => {
  const guarded = useGateway(() => ({
    keyspace: ks.name,
    auth: {
      apiKeys: [{ key: 'bob-key', role: 'owner', claims: { sub: 'bob' } }],
      roles: {
        owner: {
          tables: {
            [`${ks.name}.notes`]: { allow: ['read'], hide: ['secret'], rows: { user_id: { claim: 'sub' } } },
            [`${ks.name}.users`]: { allow: ['write'] },
          },
        },
      },
    },
  }));

  it('an id gives no access of its own', async () => {
    const bob = guarded.as('bob-key');
    const user = (await gateway.data('{ usersByKey(userId: "ann") { _id } }')).usersByKey._id;
    expect((await bob.data(NOTE, { id: await noteId('bob') })).node.title).toBe('Nails');
    for (const id of [await noteId('ann'), user]) expect(await bob.data(NOTE, { id })).toEqual({ node: null });
  });
});
