import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { LocalLedger } from '../../src/server/rates/ledger.js';
import { useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { startServing } from '../support/process.js';
import { useProxy } from '../support/use-proxy.js';
import {
  codeOf,
  EVERYTHING,
  eventsIn,
  eventually,
  get,
  holdBack,
  post,
  SECRET,
  sign,
  socketClient,
} from './clients.js';

const ids = Array.from({ length: 300 }, (_, id) => id);
const ks = useKeyspace('rates', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY, tenant int)',
  'CREATE TABLE $ks.notes (id int PRIMARY KEY)',
  `BEGIN UNLOGGED BATCH ${ids.map((id) => `INSERT INTO $ks.items (id) VALUES (${id})`).join(' ')} APPLY BATCH`,
]);
const proxy = useProxy();
const folder = useFolder();

/** So low that no test is long enough to earn another. */
const NEXT_TO_NONE = 0.001;
const roles = {
  once: { ...EVERYTHING, rate: { operationsPerSecond: NEXT_TO_NONE } },
  brisk: { ...EVERYTHING, rate: { operationsPerSecond: 5 } },
  rows: { tables: { '*': { allow: ['read', 'write', 'delete', 'sql'] } }, rate: { rowsPerSecond: 1 } },
  pair: { ...EVERYTHING, rate: { concurrent: 2 } },
  tenant: {
    tables: { '*': { allow: ['read'], rows: { tenant: { claim: 'tenant' } } } },
    rate: { operationsPerSecond: NEXT_TO_NONE },
  },
};
const settings = () => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  auth: { jwt: { secret: SECRET }, roles },
});
const gateway = useGateway(() => ({ ...settings(), timeoutMs: 200_000, federation: true, allowSql: true }));
const url = () => `${gateway.origin}/graphql`;

const READ = '{ itemsByKey(id: 1) { id } }';
const ROW = { itemsByKey: { id: 1 } };
let callers = 0;
const newCaller = (role: string) => sign({ role, sub: `caller ${callers++}` });
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

const WAYS = Object.entries<(token: string, at?: string) => Promise<any>>({
  POST: async (token, at = url()) => (await post(at, { query: READ }, bearer(token))).body,
  GET: async (token, at = url()) => (await get(`${at}?query=${encodeURIComponent(READ)}`, bearer(token))).body,
  SSE: async (token, at = url()) =>
    eventsIn((await post(at, { query: READ }, { ...bearer(token), accept: 'text/event-stream' })).text)[0],
  'a socket': (token, at = url()) => socketClient(at, bearer(token)).request({ query: READ }),
});

describe('operationsPerSecond', () => {
  it.each(WAYS)('that is used up over %s is used up on every transport, for that caller alone', async (_, first) => {
    const token = await newCaller('once');
    expect((await first(token)).data).toEqual(ROW);
    for (const [, send] of WAYS) {
      expect(await send(token)).toEqual({
        errors: [
          {
            message: 'Your role allows each caller 0.001 operations a second.',
            extensions: { code: 'THROTTLED', hint: expect.any(String), retryAfterMs: expect.any(Number) },
          },
        ],
      });
    }
    expect(proxy.seen('read')).toHaveLength(1);
  });

  it('is 429 with Retry-After for a client that reads statuses', async () => {
    const headers = { ...bearer(await newCaller('once')), accept: 'application/graphql-response+json' };
    expect((await post(url(), { query: '{ nonsense }' }, headers)).status).toBe(400);
    const { status, headers: answered, body } = await post(url(), { query: READ }, headers);
    expect([status, Number(answered['retry-after'])]).toEqual([
      429,
      Math.ceil(body.errors[0].extensions.retryAfterMs / 1000),
    ]);
  });

  it('admits a caller who has waited retryAfterMs', async () => {
    const socket = socketClient(url(), bearer(await newCaller('brisk')));
    const burst = await Promise.all(ids.slice(0, 30).map(() => socket.request({ query: READ })));
    expect(burst.filter(({ data }) => data).length).toBeGreaterThanOrEqual(5);
    await sleep(burst.findLast(({ errors }) => errors).errors[0].extensions.retryAfterMs);
    expect((await socket.request({ query: READ })).data).toEqual(ROW);
  });

  it("follows a token's subject and the claims of its rules, and not its other claims", async () => {
    const codeFor = async (claims: object) =>
      codeOf(await gateway.as(await sign({ role: 'tenant', sub: 'u', ...claims })).request(READ));
    expect([
      await codeFor({ tenant: 1 }),
      await codeFor({ tenant: 1, jti: 'new' }),
      await codeFor({ tenant: 2 }),
    ]).toEqual([undefined, 'THROTTLED', undefined]);
  });
});

describe('rowsPerSecond', () => {
  const keys = ids.slice(0, 100).map((id) => `{id: ${id}}`);
  it.each([
    ['a page', '{ items(first: 100) { nodes { id } } }'],
    ['look-ups', `{ items(filter: {id: {in: [${ids.slice(0, 100)}]}}) { nodes { id } } }`],
    ['a count', `{ items(filter: {id: {in: [${ids.slice(0, 100)}]}}) { totalCount } }`],
    [
      'entities',
      `{ _entities(representations: [${keys.map((key) => key.replace('{', '{__typename: "ItemsRow", '))}]) { __typename } }`,
    ],
    ['SQL', `{ sql(text: "select sum(id) from items where id in (${ids.slice(0, 100)})") { rows } }`],
    ['an upsert', `mutation { upsertNotes(rows: [${keys}]) { written } }`],
    ['a delete', `mutation { deleteNotes(keys: [${keys}]) { applied } }`],
  ])('lets %s of 100 rows finish, and has its caller wait for them', async (_, query) => {
    const client = gateway.as(await newCaller('rows'));
    await client.data(query);
    const { code, message, retryAfterMs } = await client.error(READ);
    expect([code, message]).toEqual(['THROTTLED', 'Your role allows each caller 1 rows a second.']);
    expect(retryAfterMs).toBeGreaterThan(40_000);
    expect(retryAfterMs).toBeLessThan(101_000);
  });

  it.each([
    ['a count', '{ items { totalCount } }'],
    ['SQL', '{ sql(text: "select count(*), max(tenant) from items") { rows } }'],
    ['a sort', '{ items(orderBy: [{tenant: ASC}], first: 1) { nodes { id } } }'],
    ['a filter that nothing passes', '{ items(filter: {not: {tenant: {isNull: true}}}) { nodes { id } } }'],
  ])('stops %s that is further ahead than the timeout would earn', async (_, query) => {
    expect(await gateway.as(await newCaller('rows')).error(query)).toMatchObject({
      code: 'THROTTLED',
      retryAfterMs: expect.any(Number),
      hint: expect.stringContaining('fewer rows'),
    });
  });
});

describe('concurrent', () => {
  it('counts operations on all transports until they end, or their client leaves', async () => {
    const token = await newCaller('pair');
    const [client, socket] = [gateway.as(token), socketClient(url(), bearer(token))];
    const held = holdBack(proxy);
    const running = client.data(READ);
    socket.request({ query: READ });
    await held.reached(2);
    expect((await client.error('{ __typename }')).message).toBe('Your role allows each caller 2 operations at once.');
    await gateway.as(await newCaller('pair')).data('{ __typename }');

    socket.client.terminate();
    await eventually(() => client.data('{ __typename }'));
    held.release();
    expect(await running).toEqual(ROW);
  });

  it('gets back the place of an operation that was refused', async () => {
    const token = await newCaller('pair');
    const socket = socketClient(url(), bearer(token));
    for (const params of [{ query: '{' }, { query: '{ nonsense }' }, { query: '', documentId: 'unknown' }]) {
      for (const reply of [(await post(url(), params, bearer(token))).body, await socket.request(params)]) {
        expect([undefined, 'THROTTLED']).not.toContain(codeOf(reply));
      }
    }
    for (const params of [{}, []]) expect((await post(url(), params, bearer(token))).status).toBe(400);
    const held = holdBack(proxy);
    const both = Promise.all([gateway.as(token).data(READ), socket.request({ query: READ })]);
    await held.reached(2);
    held.release();
    expect(await both).toMatchObject([ROW, { data: ROW }]);
  });
});

it('counts across workers, and frees what a dead worker was running', async () => {
  const config = folder.write('workers.json', JSON.stringify({ ...settings(), workers: 2 }));
  const server = await startServing(['serve', '--config', config]);
  const at = `${server.origin}/graphql`;
  // Each request has a connection of its own, and workers take those in turn.
  const codes = async (token: string) =>
    (await Promise.all(WAYS.map(([, send]) => send(token, at)))).map(codeOf).sort();
  expect(await codes(await newCaller('once'))).toEqual(['THROTTLED', 'THROTTLED', 'THROTTLED', undefined]);

  const reader = await newCaller('rows');
  await post(at, { query: '{ items(first: 50) { nodes { id } } }' }, bearer(reader));
  await eventually(async () => expect(await codes(reader)).toEqual(Array(4).fill('THROTTLED')));

  const pair = await newCaller('pair');
  const held = holdBack(proxy);
  const running = [];
  for (const count of [1, 2]) {
    running.push(post(at, { query: READ }, bearer(pair)).catch(() => 'lost'));
    await held.reached(count);
  }
  expect(await codes(pair)).toEqual(Array(4).fill('THROTTLED'));
  const started = () => [...server.output().matchAll(/"worker":(\d+),"msg":"A worker started"/g)];
  process.kill(Number(started()[0]![1]), 'SIGKILL');
  await server.waitFor(/A worker died/);
  await eventually(async () =>
    expect(codeOf((await post(at, { query: '{ __typename }' }, bearer(pair))).body)).toBeUndefined(),
  );
  held.release();
  expect(await Promise.all(running)).toContain('lost');
  await server.stop();
});

describe('the ledger', () => {
  afterEach(() => void vi.useRealTimers());

  it('admits a second at once and then the rate', () => {
    vi.useFakeTimers();
    const ledger = new LocalLedger();
    let admitted = 0;
    for (let ms = 0; ms < 10_000; ms++, vi.advanceTimersByTime(1)) {
      if (!ledger.enter('caller', { operationsPerSecond: 50 })) admitted++;
    }
    expect(admitted).toBe(50 + 499);
  });

  it('forgets each caller who owes nothing and runs nothing', () => {
    vi.useFakeTimers();
    const [ledger, rate] = [new LocalLedger(), { operationsPerSecond: 10, rowsPerSecond: 10 }];
    ledger.enter('running', rate);
    ledger.spend('owing', rate, 10_000);
    for (let caller = 0; caller < 20_000; caller++, vi.advanceTimersByTime(10)) {
      ledger.enter(`${caller}`, rate);
      ledger.leave(`${caller}`);
      expect(ledger.size).toBeLessThan(120);
    }
    vi.advanceTimersByTime(2000);
    expect([ledger.size, ledger.enter('owing', rate)?.limit]).toEqual([2, 'rowsPerSecond']);
  });
});
