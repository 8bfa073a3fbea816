import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getStitchedSchemaFromSupergraphSdl } from '@graphql-tools/federation';
import { composeServices } from '@theguild/federation-composition';
import { parse } from 'graphql';
import { createClient } from 'graphql-sse';
import { createSchema, createYoga } from 'graphql-yoga';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { type Client, clientFor, startGateway, useGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';
import { useSample } from '../support/sample.js';
import { useProxy } from '../support/use-proxy.js';

const ks = useSample('federation', [
  'CREATE TYPE $ks.place (zip_code int, street text)',
  'CREATE TABLE $ks.shops (place frozen<place>, n bigint, name text, chain text STATIC, PRIMARY KEY (place, n))',
  "INSERT INTO $ks.shops (place, n, name) VALUES ({zip_code: 1, street: 'Baker'}, 9007199254740993, 'Hudson')",
  'CREATE TABLE $ks.dense (k int, a int, b int, v int, PRIMARY KEY (k, a, b)) WITH COMPACT STORAGE',
  'INSERT INTO $ks.dense (k, a, v) VALUES (1, 1, 7)',
  'INSERT INTO $ks.dense (k, a, b, v) VALUES (1, 2, 2, 8)',
  "INSERT INTO $ks.shops (place, chain) VALUES ({zip_code: 2}, 'Empty')",
]);
const proxy = useProxy();
const gateway = useGateway(() => ({
  keyspace: ks.name,
  federation: true,
  contactPoints: [proxy.address],
  maxListItems: 50,
}));
const sdlOf = async (client: Client): Promise<string> => (await client.data('{ _service { sdl } }'))._service.sdl;

/** A team's own logic: it adds fields to rows, and names rows for cqlgate to fill in. */
const LOGIC_SDL = `
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.4", import: ["@key", "@external", "@requires", "@shareable"])
  scalar Float32 scalar BigInt scalar Timestamp
  type Query { picks: [BooksRow]!  praise: ReviewsRow  flagship: ShopsRow  page: PageInfo }
  type PageInfo @shareable { hasNextPage: Boolean!  hasPreviousPage: Boolean!  startCursor: String  endCursor: String }
  type BooksRow @key(fields: "bookId") { bookId: String!  bookPrice: Float32 @external  label: String @requires(fields: "bookPrice") }
  type ReviewsRow @key(fields: "bookId postedAt reviewer") { bookId: String!  postedAt: Timestamp!  reviewer: String! }
  type PlaceUdt @shareable { zipCode: Int  street: String }
  type ShopsRow @key(fields: "place { zipCode street } n") { place: PlaceUdt!  n: BigInt }`;

const logic = createSchema({
  typeDefs: `${LOGIC_SDL.replace(/extend schema.*|@\w+(\(.*?\))?/g, '')}
    scalar _Any  union _Entity = BooksRow | ReviewsRow | ShopsRow
    extend type Query { _entities(representations: [_Any!]!): [_Entity]! }`,
  resolvers: {
    Query: {
      picks: () => ['b00300', 'none', 'b00001'].map((bookId) => ({ bookId })),
      praise: () => ({ bookId: 'b00001', postedAt: '2024-01-21T18:40:00.000Z', reviewer: 'r02' }),
      flagship: () => ({ place: { zipCode: 1, street: 'Baker' }, n: '9007199254740993' }),
      _entities: (_: unknown, { representations }: any) => representations,
    },
    BooksRow: { label: ({ bookId, bookPrice }: any) => `${bookId} at $${bookPrice}` },
  },
});

describe('composed with another subgraph, behind a router', () => {
  const closers: (() => void)[] = [];
  let router: Client;
  let routerUrl: string;

  async function serve(schema: any): Promise<string> {
    const server = createServer(createYoga({ schema, logging: false }) as any);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    closers.push(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
  }

  beforeAll(async () => {
    const { errors, supergraphSdl } = composeServices([
      { name: 'cqlgate', url: `${gateway.origin}/graphql`, typeDefs: parse(await sdlOf(gateway)) },
      { name: 'logic', url: await serve(logic), typeDefs: parse(LOGIC_SDL) },
    ]);
    expect(errors).toBeUndefined();
    routerUrl = await serve(getStitchedSchemaFromSupergraphSdl({ supergraphSdl: supergraphSdl! }));
    router = clientFor(routerUrl);
  });
  afterAll(() => {
    for (const close of closers) close();
  });

  it("adds the other's fields to rows", async () => {
    expect(
      await router.data('{ books(orderBy: [{ bookPrice: DESC }], first: 1) { nodes { bookName label } } }'),
    ).toEqual({
      books: { nodes: [{ bookName: 'A sign of four', label: 'b00023 at $22.45' }] },
    });
  });

  it('fills in the rows that the other names, by any kind of key', async () => {
    expect(await router.data('{ picks { bookPubYear } praise { score } flagship { name } }')).toEqual({
      picks: [{ bookPubYear: 1901 }, { bookPubYear: null }, { bookPubYear: 1887 }],
      praise: { score: 5 },
      flagship: { name: 'Hudson' },
    });
  });

  it('passes live queries on', async () => {
    const client = createClient({ url: routerUrl, retryAttempts: 0 });
    onTestFinished(() => client.dispose());
    const events = client.iterate({
      query: 'subscription { watchBooks(filter: { bookId: { eq: "live" } }) { nodes { label } } }',
    });
    expect((await events.next()).value).toEqual({ data: { watchBooks: { nodes: [] } } });
    await gateway.data('mutation { upsertBooks(rows: [{ bookId: "live", bookPrice: 2 }]) { written } }');
    expect((await events.next()).value).toEqual({ data: { watchBooks: { nodes: [{ label: 'live at $2' }] } } });
  });

  it('passes mutations on', async () => {
    const { upsertBooks } = await router.data(
      'mutation { upsertBooks(rows: [{ bookId: "new", bookPrice: 1.5 }]) { rows { ... on BooksRow { label } } } }',
    );
    expect(upsertBooks).toEqual({ rows: [{ label: 'new at $1.5' }] });
  });
});

const ENTITIES = `query ($all: [_Any!]!) { _entities(representations: $all) {
  ... on BooksRow { bookPubYear } ... on ShopsRow { chain } ... on ReviewsRow { score } } }`;
const book = (bookId: unknown) => ({ __typename: 'BooksRow', bookId });

describe('_entities', () => {
  it('answers in order, and reads a row once however often it is named', async () => {
    const shop = { __typename: 'ShopsRow', place: { __typename: 'PlaceUdt', zipCode: 2, street: null }, n: null };
    for (let run = 0; run < 3; run++) {
      const { data, extensions } = await gateway.request(ENTITIES, {
        all: [book('b00001'), shop, book('none'), book('b00001')],
      });
      expect(data._entities).toEqual([{ bookPubYear: 1887 }, { chain: 'Empty' }, null, { bookPubYear: 1887 }]);
      expect(extensions.cost.statements).toBe(3);
    }
  });

  it('finds a row that has only a part of its clustering key, as node does', async () => {
    const all = [1, 2].map((a) => ({ __typename: 'DenseRow', k: 1, a, b: null }));
    const { _entities } = await gateway.data(
      'query ($all: [_Any!]!) { _entities(representations: $all) { ... on DenseRow { _id v } } }',
      { all },
    );
    expect(_entities).toMatchObject([{ v: 7 }, null]);
    expect(await gateway.data(`{ node(id: "${_entities[0]._id}") { ... on DenseRow { v } } }`)).toEqual({
      node: { v: 7 },
    });
  });

  it('keeps every digit of a literal', async () => {
    const key = '{ __typename: "ShopsRow", place: { zipCode: 1, street: "Baker" }, n: 9007199254740993 }';
    expect(await gateway.data(`{ _entities(representations: [${key}]) { ... on ShopsRow { name } } }`)).toEqual({
      _entities: [{ name: 'Hudson' }],
    });
  });

  it('fails a bad representation alone, and says what is wrong', async () => {
    const all = ['text', { __typename: 'BookRow' }, book(null), book(5), book('b00001')];
    for (let run = 0; run < 3; run++) {
      const { data, errors } = await gateway.request(ENTITIES, { all });
      expect(data._entities).toEqual([null, null, null, null, { bookPubYear: 1887 }]);
      expect(errors.map(({ extensions }: any) => extensions.code)).toEqual(Array(4).fill('BAD_USER_INPUT'));
      expect(errors.map(({ message }: any) => message).sort()).toEqual([
        expect.stringContaining('The value of representations[3].bookId does not fit text'),
        'representations[0] must be an object with a __typename.',
        'representations[1].__typename is not a row type.',
        'representations[2] lacks bookId, a part of the primary key.',
      ]);
    }
  });

  it('takes no more than --max-list-items', async () => {
    expect(await gateway.error(ENTITIES, { all: Array(51).fill(book('a')) })).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });
});

describe('under roles', () => {
  const guarded = useGateway(() => ({
    keyspace: ks.name,
    federation: true,
    auth: {
      apiKeys: ['fan', 'writer'].map((role) => ({ key: role, role, claims: { book: 'b00001' } })),
      roles: {
        fan: {
          tables: {
            [`${ks.name}.books`]: { allow: ['read'], hide: ['book_price'], rows: { book_id: { claim: 'book' } } },
          },
        },
        writer: { tables: { '*': { allow: ['write'] } } },
      },
    },
  }));

  it('gives only the rows, tables and columns of the role', async () => {
    const query = 'query ($all: [_Any!]!) { _entities(representations: $all) { ... on BooksRow { bookId } } }';
    const { data, errors } = await guarded
      .as('fan')
      .request(query, { all: [book('b00001'), book('b00300'), { __typename: 'ClientsRow', clientId: 'a' }] });
    expect([data._entities, errors.length]).toEqual([[{ bookId: 'b00001' }, null, null], 1]);
    expect(await sdlOf(guarded.as('fan'))).not.toMatch(/bookPrice|Clients/);
  });

  it('is a subgraph for a role that reads nothing', async () => {
    expect(composeServices([{ name: 'a', typeDefs: parse(await sdlOf(guarded.as('writer'))) }]).errors).toBeUndefined();
  });
});

it('is printed by cqlgate schema, and absent without the flag', async () => {
  const schema = async (...flags: string[]) =>
    (await runCli(['schema', '--keyspace', ks.name, '--contact-points', cassandraAddress(), ...flags])).stdout;
  expect(await schema('--federation')).toBe(await sdlOf(gateway));
  expect(await schema()).not.toMatch(/_entities|_service|@key/);
});

describe('a table named _service', () => {
  const taken = useKeyspace('federation', ['CREATE TABLE $ks."_service" (k int PRIMARY KEY)']);

  it('stops the start', async () => {
    await expect(startGateway({ keyspace: taken.name, federation: true })).rejects.toThrow(
      /federation.*named _service/,
    );
  });
});
