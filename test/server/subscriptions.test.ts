import { createClient } from 'graphql-sse';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';
import {
  codeOf,
  EVERYTHING,
  eventsIn,
  eventually,
  inSeconds,
  metric,
  post,
  SECRET,
  sign,
  socketClient,
} from './clients.js';

const ks = useKeyspace('streams', [
  'CREATE TABLE $ks.items (id int PRIMARY KEY)',
  'CREATE TABLE $ks.items_copy (id int PRIMARY KEY)',
  `BEGIN UNLOGGED BATCH ${Array.from({ length: 200 }, (_, id) => `INSERT INTO $ks.items (id) VALUES (${id})`).join(' ')} APPLY BATCH`,
]);
const auth = { apiKeys: [{ key: 'key', role: 'admin' }], jwt: { secret: SECRET }, roles: { admin: EVERYTHING } };
const settings = { keyspace: ks.name, jobsKeyspace: `${ks.name}_jobs`, auth };
const gateway = useGateway(() => settings);
const url = () => `${gateway.origin}/graphql`;
const headers = { authorization: 'Bearer key' };

const progressOf = (id: string) => ({
  query: 'subscription($id: ID!) { copyProgress(id: $id) { state rowsWritten } }',
  variables: { id },
});

async function startCopy(rowsPerSecond: number) {
  const copy = `mutation { copyItems(to: {table: "items_copy"}, rowsPerSecond: ${rowsPerSecond}) { id } }`;
  return progressOf((await gateway.as('key').data(copy)).copyItems.id);
}

const expectOpen = (count: number, origin = gateway.origin) =>
  eventually(async () => expect(await metric(origin, 'cqlgate_subscriptions')).toBe(count));

function sseClient() {
  const client = createClient({ url: url(), headers, retryAttempts: 0 });
  onTestFinished(() => client.dispose());
  return client;
}

const CLIENTS = Object.entries<() => any>({
  'graphql-ws': () => socketClient(url(), headers).client,
  'graphql-sse': sseClient,
});

describe.each(CLIENTS)('the %s client', (_, connect) => {
  async function repliesTo(params: object) {
    const replies = [];
    for await (const reply of connect().iterate(params)) replies.push(reply);
    return replies;
  }

  it('follows a copy to its end', async () => {
    const replies = await repliesTo(await startCopy(500));
    expect(replies.at(-1)).toEqual({ data: { copyProgress: { state: 'SUCCEEDED', rowsWritten: 200 } } });
    await expectOpen(0);
  });

  it('is told of a job that does not exist', async () => {
    expect((await repliesTo(progressOf('00000000-0000-1000-8000-000000000000'))).map(codeOf)).toEqual(['NOT_FOUND']);
  });
});

it('gives each operation on a socket its own loaders and cost', async () => {
  const socket = socketClient(url(), headers);
  const read = () => socket.request({ query: '{ itemsCopyByKey(id: -1) { id } }' });
  expect((await read()).data).toEqual({ itemsCopyByKey: null });
  await ks.cql('INSERT INTO $ks.items_copy (id) VALUES (-1)');
  expect(await read()).toMatchObject({ data: { itemsCopyByKey: { id: -1 } }, extensions: { cost: { statements: 1 } } });
});

describe('a subscription that would go on', () => {
  let endless: ReturnType<typeof progressOf>;
  beforeAll(async () => {
    endless = await startCopy(1);
  });

  it.each(CLIENTS)('ends when the %s client leaves', async (_, connect) => {
    const replies = connect().iterate(endless);
    await replies.next();
    await expectOpen(1);
    await replies.return();
    await expectOpen(0);
  });

  it('is refused to a client that accepts only JSON', async () => {
    expect((await post(url(), endless, { ...headers, accept: 'application/json' })).status).toBe(406);
    await expectOpen(0);
  });

  it('ends when its token expires', async () => {
    const brief = { authorization: `Bearer ${await sign({ role: 'admin', exp: inSeconds(2) })}` };
    const socket = socketClient(url(), brief);
    const [first, stream] = await Promise.all([
      socket.request(endless),
      post(url(), endless, { ...brief, accept: 'text/event-stream' }),
    ]);
    expect(first.data.copyProgress).toBeDefined();
    expect(codeOf(eventsIn(stream.text).at(-1))).toBe('UNAUTHENTICATED');
    expect(await socket.closed).toEqual({ code: 4403, reason: 'UNAUTHENTICATED: The token has expired.' });
    expect((await post(url(), { query: '{ __typename }' }, brief)).status).toBe(401);
    await expectOpen(0);
  });

  it('ends when the gateway stops', async () => {
    const stopping = await startGateway(settings);
    onTestFinished(stopping.close);
    const socket = socketClient(`${stopping.origin}/graphql`, headers);
    socket.request(endless);
    const stream = post(`${stopping.origin}/graphql`, endless, headers);
    await expectOpen(2, stopping.origin);
    await stopping.close();
    expect((await socket.closed).code).toBe(1001);
    expect(codeOf(eventsIn((await stream).text).at(-1))).toBe('UNAVAILABLE');
  });
});
