import { request } from 'node:http';
import { auditServer } from 'graphql-http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { codeOf, get, metric, post, send, socketClient, TRANSPORTS } from './clients.js';

const ks = useKeyspace('http', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY, name text, score double, "constructor" text)',
  `INSERT INTO $ks.items (id, name, score) VALUES (1, 'größe', -0.0)`,
]);
const other = useKeyspace('http_other');
const gateway = useGateway(() => ({ keyspace: [ks.name, other.name] }));
const url = () => `${gateway.origin}/graphql`;
const JSON_BODY = { 'content-type': 'application/json' };

it("passes graphql-http's audit with no error or warning", async () => {
  const results = await auditServer({ url: url() });
  expect(results.length).toBeGreaterThan(50);
  expect(results.filter(({ status }) => status !== 'ok').map(({ name, reason }: any) => `${name}: ${reason}`)).toEqual(
    [],
  );
});

describe.each(Object.entries(TRANSPORTS))('over %s', (_, transport) => {
  const ask = (query: string, variables?: object) => transport(url(), { query, variables });

  it('gives the data, -0 included, and the cost', async () => {
    expect(await ask('query($id: Int!) { itemsByKey(id: $id) { name score } }', { id: 1 })).toEqual({
      data: { itemsByKey: { name: 'größe', score: -0 } },
      extensions: { cost: { statements: 1, rowsRead: 1, retries: 0 } },
    });
  });

  it.each<[string, string, object?]>([
    ['GRAPHQL_PARSE_FAILED', '{ items'],
    ['GRAPHQL_VALIDATION_FAILED', '{ nothing }'],
    ['GRAPHQL_VALIDATION_FAILED', '{ a: __typename a: items { totalCount } }'],
    ['OPERATION_RESOLUTION_FAILURE', 'query A { __typename } query B { __typename }'],
    ['BAD_USER_INPUT', '{ itemsByKey(id: 2147483648) { name } }'],
    ['BAD_USER_INPUT', '{ itemsByKey(id: 1, consistency: MOST) { name } }'],
    ['BAD_USER_INPUT', 'query($id: Int!) { itemsByKey(id: $id) { name } }', { id: 'one' }],
    ['BAD_USER_INPUT', 'query($id: Int!) { itemsByKey(id: $id) { name } }'],
  ])('refuses with %s: %s', async (code, query, variables) => {
    expect(await ask(query, variables)).toEqual({
      errors: [expect.objectContaining({ extensions: expect.objectContaining({ code }) })],
    });
  });

  it("gives a field's error with its code, place and cost", async () => {
    expect(await ask('{ items(after: "x") { nodes { id } } }')).toMatchObject({
      data: null,
      errors: [
        { path: expect.arrayContaining(['items']), locations: [{ line: 1 }], extensions: { code: 'BAD_CURSOR' } },
      ],
      extensions: { cost: { statements: 0 } },
    });
    expect(codeOf(await ask('{ items(filter: {score: {eq: "high"}}) { totalCount } }'))).toBe('BAD_USER_INPUT');
    const nullKey = await ask('query($id: Int = 1) { itemsByKey(id: $id) { name } }', { id: null });
    expect(codeOf(nullKey)).toBe('BAD_USER_INPUT');
  });
});

describe('variables', () => {
  const UPSERT = 'mutation($rows: [ItemsValues!]!) { upsertItems(rows: $rows) { __typename } }';

  it('names the place of a bad value, and writes nothing', async () => {
    expect(await gateway.error(UPSERT, { rows: [{ id: 20 }, { id: 21, nmae: 'x' }] })).toEqual({
      message: 'Variable "$rows" got an invalid value at "rows[1]"; Field "nmae" is not defined by type "ItemsValues".',
      code: 'BAD_USER_INPUT',
      hint: 'Did you mean "name"?',
    });
    expect(await ks.cql('SELECT id FROM $ks.items WHERE id = 20')).toEqual([]);
  });

  it('leaves a cell alone when its variable is unset, however often the mutation runs', async () => {
    await gateway.data(UPSERT, { rows: [{ id: 30, name: 'kept' }] });
    const update = 'mutation($name: String) { upsertItems(rows: [{id: 30, name: $name, score: -0.0}]) { __typename } }';
    for (let run = 0; run < 3; run++) await gateway.data(update);
    const [row] = await ks.cql('SELECT name, score, "constructor" AS c FROM $ks.items WHERE id = 30');
    expect({ ...row }).toEqual({ name: 'kept', score: -0, c: null });
  });
});

describe('HTTP', () => {
  it('serves each keyspace at its own path, and the first at /graphql', async () => {
    const query = '{ itemsByKey(id: 1) { id } }';
    expect((await post(`${url()}/${ks.name}`, { query })).body.data).toEqual({ itemsByKey: { id: 1 } });
    expect(codeOf((await post(`${url()}/${other.name}`, { query })).body)).toBe('GRAPHQL_VALIDATION_FAILED');
    expect(codeOf(await socketClient(`${url()}/${other.name}`).request({ query }))).toBe('GRAPHQL_VALIDATION_FAILED');
    for (const path of ['/graphql/system', '/graphqlx', '/']) {
      const { status, body } = await post(gateway.origin + path, { query });
      expect([status, codeOf(body)]).toEqual([404, 'NOT_FOUND']);
    }
  });

  it('takes a query by GET, with a BOM, or as application/graphql', async () => {
    const query = 'query($id: Int! = 1) { itemsByKey(id: $id) { id } }';
    const answers = [
      await get(`${url()}?${new URLSearchParams({ query, variables: '{"id": 1}' })}`),
      await send(url(), 'POST', JSON_BODY, `\ufeff${JSON.stringify({ query })}`),
      await send(url(), 'POST', { 'content-type': 'application/graphql' }, query),
    ];
    for (const { body } of answers) expect(body.data).toEqual({ itemsByKey: { id: 1 } });
  });

  it('answers a client that offers to upgrade to HTTP/2', async () => {
    const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAMAAABk' };
    expect((await post(url(), { query: '{ __typename }' }, offer)).body.data).toEqual({ __typename: 'Query' });
  });

  it.each<[number, string, object, any]>([
    [400, 'POST', JSON_BODY, '{"query":'],
    [400, 'POST', JSON_BODY, '[{"query":"{ __typename }"}]'],
    [400, 'POST', JSON_BODY, Buffer.from('{"query":"{ __typename } # \xe9"}', 'latin1')],
    [400, 'GET', {}, ''],
    [405, 'PUT', JSON_BODY, '{}'],
    [406, 'POST', { ...JSON_BODY, accept: 'text/csv' }, '{"query":"{ __typename }"}'],
    [415, 'POST', { 'content-type': 'application/json; charset=latin1' }, '{}'],
  ])('refuses a malformed request with %i', async (status, method, headers, body) => {
    const answer = await send(url(), method, headers, body);
    expect([answer.status, codeOf(answer.body)]).toEqual([status, 'BAD_REQUEST']);
  });

  it("keeps a proxy's request id, unless it is not fit for a log", async () => {
    const idFor = async (id: string) =>
      (await get(`${gateway.origin}/health`, { 'x-request-id': id })).headers['x-request-id'];
    expect(await idFor('abc-123')).toBe('abc-123');
    expect(await idFor('a "b"')).toMatch(/^[0-9a-f]+-\d+$/);
  });

  it('is alive and ready', async () => {
    expect(await get(`${gateway.origin}/health`)).toMatchObject({ status: 200, body: { status: 'alive' } });
    expect(await get(`${gateway.origin}/ready`)).toMatchObject({ status: 200, body: { status: 'ready' } });
  });

  it('shows a browser GraphiQL, with working examples for the keyspace', async () => {
    const { status, headers, text } = await get(url(), { accept: 'text/html' });
    expect([status, headers['content-type']]).toEqual([200, 'text/html; charset=utf-8']);
    const tabs = [...text.slice(text.lastIndexOf('"defaultTabs"')).matchAll(/"query":("(?:[^"\\]|\\.)*")/g)];
    expect(tabs).toHaveLength(6);
    let job = '';
    for (const [, quoted] of tabs) {
      const answer = await TRANSPORTS.SSE!(url(), { query: JSON.parse(quoted!).replaceAll('JOB_ID', job) });
      expect(answer.errors).toBeUndefined();
      job = answer.data.copyItems?.id ?? job;
    }
  });

  it('says in one line that its port is busy', async () => {
    const port = Number(new URL(gateway.origin).port);
    await expect(startGateway({ keyspace: ks.name, port })).rejects.toThrow(
      `Port ${port} on 127.0.0.1 is already in use.`,
    );
  });
});

describe('a client that leaves stops its operation', () => {
  const slow = useGateway(() => ({ keyspace: ks.name, readsPerSecond: 20 }));
  const query = `{ ${Array.from({ length: 900 / 2 }, (_, id) => `k${id}: itemsByKey(id: ${id}) { id }`).join(' ')} }`;

  async function expectStopped(leave: () => void) {
    await vi.waitFor(async () => expect(await metric(slow.origin, 'cqlgate_queue_depth')).toBeGreaterThan(0), 10_000);
    const before = await metric(slow.origin, 'cqlgate_statements_total{kind="read"}');
    leave();
    await vi.waitFor(async () => expect(await metric(slow.origin, 'cqlgate_queue_depth')).toBe(0), 10_000);
    expect(await metric(slow.origin, 'cqlgate_statements_total{kind="read"}')).toBeLessThan(before + 200);
    expect(await metric(slow.origin, 'cqlgate_errors_total{code="UNAVAILABLE"}')).toBe(0);
  }

  it.each(['*/*', 'text/event-stream'])('by hanging up, having accepted %s', async (accept) => {
    const outgoing = request(`${slow.origin}/graphql`, { method: 'POST', headers: { ...JSON_BODY, accept } });
    onTestFinished(() => void outgoing.destroy());
    outgoing.on('error', () => {}).end(JSON.stringify({ query }));
    await expectStopped(() => outgoing.destroy());
  });

  it.each(['cancelling', 'closing'])('by %s on a socket', async (how) => {
    const { client } = socketClient(`${slow.origin}/graphql`);
    const cancel = client.subscribe({ query }, { next() {}, error() {}, complete() {} });
    await expectStopped(how === 'cancelling' ? cancel : () => client.dispose());
  });
});
