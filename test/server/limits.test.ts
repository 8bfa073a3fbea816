import { getIntrospectionQuery } from 'graphql';
import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { codeOf, holdBack, metric, send, socketClient, TRANSPORTS } from './clients.js';
import { OVERSIZED, times } from './oversized.js';

const ks = useKeyspace('limits', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY, name text, data blob, price decimal, big varint)',
]);
const JSON_BODY = { 'content-type': 'application/json' };

describe('with the default limits', () => {
  const gateway = useGateway(() => ({ keyspace: ks.name }));
  const url = () => `${gateway.origin}/graphql`;

  it.each(OVERSIZED)('refuses %s, and still serves', async (_, code, body) => {
    const statements = await metric(gateway.origin, 'cqlgate_statements_total{kind="write"}');
    const answer = await send(url(), 'POST', JSON_BODY, body());
    expect(codeOf(answer.body)).toBe(code);
    expect(answer.text.length).toBeLessThan(20_000);
    expect(await metric(gateway.origin, 'cqlgate_statements_total{kind="write"}')).toBe(statements);
    expect(await gateway.data('{ __typename }')).toEqual({ __typename: 'Query' });
  });

  it.each([
    ['stated', { 'content-length': 200 * 2 ** 20 }],
    ['not stated', {}],
  ])('answers 413 to a 200 MB body whose length is %s', async (_, length) => {
    const megabytes = Array(200).fill(Buffer.alloc(2 ** 20, ' '));
    const { status, body } = await send(url(), 'POST', { ...JSON_BODY, ...length }, megabytes);
    expect([status, codeOf(body)]).toEqual([413, 'LIMIT_EXCEEDED']);
  });

  it('takes a body that comes a byte at a time', async () => {
    const name = 'é€😀'.repeat(500);
    const query = `mutation { upsertItems(rows: [{id: 77, name: "${name}"}]) { __typename } }`;
    const bytes = Array.from(Buffer.from(JSON.stringify({ query })), (byte) => Buffer.of(byte));
    expect((await send(url(), 'POST', JSON_BODY, bytes)).body.errors).toBeUndefined();
    expect(await gateway.data('{ itemsByKey(id: 77) { name } }')).toEqual({ itemsByKey: { name } });
  });

  it('takes one field with a large argument as often as the limit allows', async () => {
    const field = `items(filter: {id: {in: [${times(200, (i) => `${-1 - i}`)}]}}) { __typename }`;
    expect(await gateway.data(`{ ${times(500, () => field)} }`)).toEqual({ items: { __typename: 'ItemsConnection' } });
  });

  it('takes 10,000 rows as a variable and inline, and a 1 MB blob', async () => {
    const data = Buffer.alloc(2 ** 20, 7).toString('base64');
    const rows = Array.from({ length: 10_000 }, (_, id) => ({ id, name: `item ${id}`, data: id === 0 ? data : null }));
    await gateway.data('mutation($rows: [ItemsValues!]!) { upsertItems(rows: $rows) { __typename } }', { rows });
    const inline = times(10_000, (id) => `{id: ${id}, name: "inline ${id}", price: "1.50", big: 7}`);
    await gateway.data(`mutation { upsertItems(rows: [${inline}]) { __typename } }`);
    expect(await gateway.data('{ a: itemsByKey(id: 0) { data } b: itemsByKey(id: 9999) { name } }')).toEqual({
      a: { data },
      b: { name: 'inline 9999' },
    });
  });
});

describe('with limits of its own', () => {
  const limits = { maxRequestBytes: 4000, maxDepth: 2, maxValueDepth: 3, maxFields: 4, maxSocketOperations: 2 };
  const proxy = useProxy();
  const gateway = useGateway(() => ({ keyspace: ks.name, ...limits, contactPoints: proxy.address }));
  const url = () => `${gateway.origin}/graphql`;
  const filtered = (filter: string) => `{ items(filter: ${filter}) { __typename } }`;
  const byVariable = (filter: object) => ({
    query: `query($f: ItemsFilter) ${filtered('$f')}`,
    variables: { f: filter },
  });

  describe.each(Object.entries(TRANSPORTS))('over %s', (_, transport) => {
    it.each<[string, object, object]>([
      [
        'levels of selection',
        { query: '{ ... { items { ... { __typename } } } }' },
        { query: '{ items { ...F } } fragment F on ItemsConnection { nodes { id } }' },
      ],
      [
        'nesting in a literal',
        { query: filtered('{not: {name: {eq: "{[{[("}}}') },
        { query: filtered('{not: {id: {in: [1]}}}') },
      ],
      ['nesting in a variable', byVariable({ not: { id: { eq: 1 } } }), byVariable({ not: { id: { in: [1] } } })],
      [
        'fields',
        { query: '{ ...F ...F } fragment F on Query { __typename a: __typename }' },
        { query: '{ ...F ...F b: __typename } fragment F on Query { __typename a: __typename }' },
      ],
    ])('allows %s up to the limit and no further', async (_, within, beyond) => {
      expect((await transport(url(), within)).errors).toBeUndefined();
      expect(codeOf(await transport(url(), beyond))).toBe('LIMIT_EXCEEDED');
    });
  });

  it('does not take brackets in strings and comments for nesting', async () => {
    const query = `# {{{{(((\n${filtered('{name: {in: ["\\"[[[[", """ \\""" [[[[ \\\\ " """]}}')}`;
    expect(await gateway.data(query)).toEqual({ items: { __typename: 'ItemsConnection' } });
  });

  it('answers the full introspection query', async () => {
    const options = {
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
    };
    expect((await gateway.data(getIntrospectionQuery(options))).__schema.queryType.name).toBe('Query');
  });

  it('bounds the size of a request and of a socket message', async () => {
    const sized = (bytes: number) => JSON.stringify({ query: '{ __typename }' }).padEnd(bytes);
    expect((await send(url(), 'POST', JSON_BODY, sized(4000))).status).toBe(200);
    expect((await send(url(), 'POST', JSON_BODY, sized(4001))).status).toBe(413);
    const socket = socketClient(url());
    await socket.request({ query: '{ __typename }'.padEnd(4001) });
    expect(await socket.closed).toEqual({ code: 1009, reason: 'LIMIT_EXCEEDED: The message is too large.' });
  });

  it('bounds the operations that run at once on a socket, and keeps it open', async () => {
    const socket = socketClient(url());
    const lookUp = () => socket.request({ query: '{ itemsByKey(id: 1) { id } }' });
    const { release } = holdBack(proxy);
    const held = [lookUp(), lookUp()];
    expect(codeOf(await lookUp())).toBe('LIMIT_EXCEEDED');
    release();
    expect((await Promise.all(held)).map(codeOf)).toEqual([undefined, undefined]);
    expect((await socket.request({ query: '{ __typename }' })).data).toEqual({ __typename: 'Query' });
  });
});
