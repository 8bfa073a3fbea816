// The files in manifests/ were made from operations.graphql there, by @graphql-codegen/client-preset 6 with
// `persistedDocuments` and `addTypenameSelectionDocumentTransform`, and by @apollo/generate-persisted-query-manifest 1.4.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { getIntrospectionQuery, parse, separateOperations } from 'graphql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { Persisted } from '../../src/server/persisted/persisted.js';
import { SAVED_AS, useFolder } from '../support/folder.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { useSample } from '../support/sample.js';
import { codeOf, EVERYTHING, eventsIn, get, post, SECRET, sign, socketClient, socketUrl } from './clients.js';

const CODEGEN = 'test/server/manifests/persisted-documents.json';
const APOLLO = 'test/server/manifests/persisted-query-manifest.json';
const read = (file: string) => readFileSync(file, 'utf8');
const operations = separateOperations(parse(read('test/server/manifests/operations.graphql')));
const ID_OF: Record<string, (name?: string) => string> = {
  'GraphQL Code Generator': (name) =>
    Object.entries<string>(JSON.parse(read(CODEGEN))).find(([, text]) => text.includes(` ${name}(`))![0],
  Apollo: (name) => JSON.parse(read(APOLLO)).operations.find((one: any) => one.name === name).id,
};

const ks = useSample('persisted');
const folder = useFolder();
const roles = {
  app: EVERYTHING,
  browser: { ...EVERYTHING, trustedOnly: true },
  reader: { tables: { '*': { allow: ['read'] } }, trustedOnly: true },
  reviewer: { tables: { '*': { allow: ['read'], rows: { reviewer: { claim: 'sub' } } } } },
};
const apiKeys = Object.keys(roles).map((role) => ({ key: role, role }));
const auth = { apiKeys, jwt: { secret: SECRET }, roles };
const gateway = useGateway(() => ({ keyspace: ks.name, auth, trustedDocuments: [CODEGEN, APOLLO], federation: true }));
const url = () => `${gateway.origin}/graphql`;

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const bearer = (key: string) => ({ authorization: `Bearer ${key}` });
const byHash = (sha256Hash: string) => ({ extensions: { persistedQuery: { version: 1, sha256Hash } } });
const variables = { id: 'b00001' };
const TITLE = { bookName: 'A study in scarlet' };

const asSearch = (params: object) =>
  new URLSearchParams(
    Object.entries(params).map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
  );

const TRANSPORTS = Object.entries<(params: object, key: string) => Promise<any>>({
  'the direct route': async (params, key) => (await post(url(), params, bearer(key))).body,
  Yoga: async (params, key) => (await post(url(), params, { ...bearer(key), accept: 'application/*' })).body,
  GET: async (params, key) => (await get(`${url()}?${asSearch(params)}`, bearer(key))).body,
  SSE: async (params, key) =>
    eventsIn((await post(url(), params, { ...bearer(key), accept: 'text/event-stream' })).text)[0],
  'a socket': (params, key) => socketClient(url(), bearer(key)).request({ query: '', ...params }),
});

/** Apollo Client with its link for persisted queries. `sent` has the method of each request, and whether it had text. */
function apollo(key: string, options: any, overSocket = false) {
  const sent: string[] = [];
  const http = new HttpLink({
    uri: url(),
    headers: bearer(key),
    fetch: (address, init) => {
      sent.push(`${init?.method} ${/[?&]query=|"query":/.test(`${address}${init?.body}`) ? 'text' : 'hash'}`);
      return fetch(address, init);
    },
  });
  const last = overSocket ? new GraphQLWsLink(socketClient(url(), bearer(key)).client) : http;
  const link = ApolloLink.from([new PersistedQueryLink(options), last]);
  const client = new ApolloClient({ link, cache: new InMemoryCache() });
  onTestFinished(() => client.stop());
  const ask = async (query: any) => (await client.query<any>({ query, variables, fetchPolicy: 'no-cache' })).data;
  return { client, ask, sent };
}

describe('automatic persisted queries', () => {
  let documents = 0;
  const fresh = () => `query Fresh${documents++}($id: String!) { booksByKey(bookId: $id) { bookName } }`;

  it.each([
    ['POST', false],
    ['GET', true],
  ])("let Apollo's link recover, and then send only the hash by %s", async (method, useGETForHashedQueries) => {
    const { ask, sent } = apollo('app', { sha256, useGETForHashedQueries });
    const query = parse(fresh());
    for (const _ of [1, 2]) expect(await ask(query)).toMatchObject({ booksByKey: TITLE });
    expect(sent).toEqual([`${method} hash`, 'POST text', `${method} hash`]);
  });

  it("take what Apollo's link sends over a socket", async () => {
    expect(await apollo('app', { sha256 }, true).ask(parse(fresh()))).toMatchObject({ booksByKey: TITLE });
  });

  it('take a message without a query on a socket', async () => {
    const socket = new WebSocket(socketUrl(url()), 'graphql-transport-ws', { headers: bearer('app') });
    onTestFinished(() => socket.terminate());
    const exchange = async (message: object) => {
      socket.send(JSON.stringify(message));
      return JSON.parse(`${(await once(socket, 'message'))[0]}`);
    };
    await once(socket, 'open');
    await exchange({ type: 'connection_init' });
    const { payload } = await exchange({ id: '1', type: 'subscribe', payload: byHash(sha256(fresh())) });
    expect(codeOf({ errors: payload })).toBe('PERSISTED_QUERY_NOT_FOUND');
  });

  it.each(TRANSPORTS)('are registered over %s, and then known on every transport', async (_, first) => {
    const query = fresh();
    const hashed = { ...byHash(sha256(query)), variables };
    expect((await first(hashed, 'app')).errors).toMatchObject([
      { message: 'PersistedQueryNotFound', extensions: { code: 'PERSISTED_QUERY_NOT_FOUND' } },
    ]);
    expect((await first({ ...hashed, query }, 'app')).data).toEqual({ booksByKey: TITLE });
    for (const [, send] of TRANSPORTS) expect((await send(hashed, 'app')).data).toEqual({ booksByKey: TITLE });
  });

  it("register neither a text under another's hash, nor one that is not valid", async () => {
    const [, send] = TRANSPORTS[0]!;
    const [hash, invalid] = [byHash(sha256(fresh())), '{ nonsense }'];
    expect(codeOf(await send({ ...hash, query: fresh(), variables }, 'app'))).toBe('BAD_REQUEST');
    expect(codeOf(await send({ ...byHash(sha256(invalid)), query: invalid }, 'app'))).toBe('GRAPHQL_VALIDATION_FAILED');
    for (const params of [hash, byHash(sha256(invalid))])
      expect(codeOf(await send(params, 'app'))).toBe('PERSISTED_QUERY_NOT_FOUND');
  });

  it('are unknown to a caller who sees other rows', async () => {
    const query = '{ reviews(first: 0) { nodes { reviewer } } }';
    const codeFor = async (sub: string, text = {}) =>
      codeOf(
        (await post(url(), { ...byHash(sha256(query)), ...text }, bearer(await sign({ role: 'reviewer', sub })))).body,
      );
    expect([await codeFor('ann', { query }), await codeFor('ann'), await codeFor('bob')]).toEqual([
      undefined,
      undefined,
      'PERSISTED_QUERY_NOT_FOUND',
    ]);
  });

  it('keep no more than 16 MB', () => {
    const [store, standing] = [new Persisted(new Map()), { scope: '', trustedOnly: false } as any];
    const texts = Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(100_000));
    for (const query of texts) store.register({ query, documentId: sha256(query) } as any, standing);
    const find = (text: string) => store.textOf({ documentId: sha256(text) } as any, standing);
    expect(find(texts[20]!)).toBe(texts[20]);
    expect(() => find(texts[10]!)).toThrow();
  });
});

describe.each(Object.entries(ID_OF))('the manifest of %s', (_, idOf) => {
  const generateHash = (document: any) =>
    idOf(document.definitions.find(({ kind }: any) => kind === 'OperationDefinition').name.value);

  it("serves Apollo's link, which never has to send a text", async () => {
    const { client, ask, sent } = apollo('browser', { generateHash, useGETForHashedQueries: true });
    expect(await ask(operations.Book)).toMatchObject({ booksByKey: TITLE });
    const renamed = await client.mutate({ mutation: operations.Rename!, variables: { id: 'b00023', name: 'Renamed' } });
    expect(renamed.data).toMatchObject({ updateBooks: { applied: true } });
    expect(sent).toEqual(['GET hash', 'POST hash']);
  });

  it("serves Apollo's links over a socket, which send a text beside the id", async () => {
    const { client } = apollo('browser', { generateHash }, true);
    const first = await new Promise((next, error) =>
      client.subscribe({ query: operations.Watch!, variables }).subscribe({ next, error }),
    );
    expect(first).toMatchObject({ data: { watchBooks: { nodes: [TITLE] } } });
  });

  it.each(TRANSPORTS)('is found by either form of id over %s', async (_, send) => {
    for (const id of [{ documentId: idOf('Book') }, byHash(idOf('Book'))]) {
      for (const key of ['browser', 'app'])
        expect((await send({ ...id, variables }, key)).data).toMatchObject({ booksByKey: TITLE });
    }
  });

  it('gives no rights, and no mutation by GET', async () => {
    const rename = { documentId: idOf('Rename'), variables: { ...variables, name: 'Renamed' } };
    expect((await post(url(), rename, bearer('reader'))).body.errors).toBeDefined();
    expect((await get(`${url()}?${asSearch(rename)}`, bearer('browser'))).status).toBe(405);
    expect((await ks.cql("SELECT book_name FROM $ks.books WHERE book_id = 'b00001'"))[0].book_name).toBe(
      TITLE.bookName,
    );
  });
});

describe('a role that is trustedOnly', () => {
  const query = '{ books { totalCount } }';

  it.each(TRANSPORTS)('runs nothing else over %s, whatever others have registered', async (_, send) => {
    await send({ query, ...byHash(sha256(query)) }, 'app');
    for (const params of [
      { query },
      byHash(sha256(query)),
      { query, ...byHash(sha256(query)) },
      { documentId: '__proto__' },
      { query: getIntrospectionQuery() },
      { query: '{ _service { sdl } }' },
      { query: '{ sql(text: "select 1") { rows } }' },
      { query: 'subscription { watchBooks(filter: {bookId: {eq: "b00001"}}) { totalCount } }' },
    ]) {
      expect(codeOf(await send(params, 'browser'))).toBe('FORBIDDEN');
    }
  });

  it.each(TRANSPORTS)('gets the trusted document, and not a text that comes with its id, over %s', async (_, send) => {
    const reply = await send({ query, documentId: ID_OF.Apollo!('Book'), variables }, 'browser');
    expect(reply.data).toEqual({ booksByKey: { ...TITLE, __typename: 'BooksRow' } });
  });

  it("may send a trusted document's very text", async () => {
    const { body } = JSON.parse(read(APOLLO)).operations[0];
    expect(await gateway.as('browser').data(body, variables)).toMatchObject({ booksByKey: TITLE });
  });
});

describe('a manifest', () => {
  const startWith = (...trustedDocuments: string[]) => startGateway({ keyspace: ks.name, auth, trustedDocuments });

  it('is read however it was saved', async () => {
    const files = Object.entries(SAVED_AS).map(([name, save]) =>
      folder.write(name.replace(/\W/g, ''), save(JSON.stringify({ [name]: '{ a: __typename }' }))),
    );
    const started = await startWith(...files);
    onTestFinished(started.close);
    for (const documentId of Object.keys(SAVED_AS)) {
      expect((await post(`${started.origin}/graphql`, { documentId }, bearer('browser'))).body.data).toEqual({
        a: 'Query',
      });
    }
  });

  it.each([
    ['{"a": "{ a }"', /bad\.json:1: This is not JSON/],
    ['["{ a }"]', /bad\.json is not a JSON object/],
    ['{"a": {"query": "{ a }"}}', /has no document's text under "a"/],
    ['{"a": "{ a"}', /under "a" that is not GraphQL/],
    ['{"a": "{ a }", "a": "{ b }"}', /"a" is given twice/],
    [JSON.stringify({ [ID_OF.Apollo!('Book')]: '{ a }' }), /to a second document/],
    ['{"format": "apollo-persisted-query-manifest", "version": 2, "operations": []}', /not of version 1/],
    ['{"format": "apollo-persisted-query-manifest", "version": 1, "operations": [{"id": "a"}]}', /operations\[0\]/],
  ])('%s stops the start', async (text, message) => {
    await expect(startWith(APOLLO, folder.write('bad.json', text))).rejects.toThrow(message);
  });

  it('must exist if a role is trustedOnly', async () => {
    await expect(startWith()).rejects.toThrow('The role "browser" is trustedOnly, but no documents are trusted.');
    await expect(startWith('absent.json')).rejects.toThrow('there is no such file');
  });
});
