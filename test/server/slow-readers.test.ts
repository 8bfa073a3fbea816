import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { ResultMemory } from '../../src/base/result-memory.js';
import { Outbox, STALL_MS } from '../../src/server/results/outbox.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { eventsIn, eventually, metric, socketUrl } from './clients.js';

const MB = 2 ** 20;
/** More than the system buffers for one connection. */
const REPLY_MB = 16;
const CELL = 'é'.repeat(MB / 2);

const ks = useKeyspace('slow_readers', ['CREATE TABLE $ks.big (id int PRIMARY KEY, v text, n int)']);
const gateway = useGateway(() => ({ keyspace: ks.name, resultMemoryMb: 2.5 * REPLY_MB }));
const url = () => `${gateway.origin}/graphql`;
const ALIASES = Array.from({ length: REPLY_MB }, (_, index) => `a${index}: v`).join(' ');
const query = `{ bigByKey(id: 0) { ${ALIASES} } }`;
beforeAll(() => ks.cql('INSERT INTO $ks.big (id, v) VALUES (0, ?)', [CELL]));

/** A client that has sent the query and takes nothing until it is told to. */
interface Reader {
  read(): Promise<any>;
  leave(): void;
}

async function httpRequest(accept: string, query: string) {
  const headers = { 'content-type': 'application/json', accept };
  const outgoing = request(url(), { method: 'POST', headers, agent: false }).on('error', () => {});
  onTestFinished(() => void outgoing.destroy());
  const [response] = (await once(outgoing.end(JSON.stringify({ query })), 'response')) as [IncomingMessage];
  return { outgoing, response: response.on('error', () => {}) };
}

const overHttp = (accept: string, parse: (text: string) => any) => async (): Promise<Reader> => {
  const { outgoing, response } = await httpRequest(accept, query);
  return {
    read: async () => parse(Buffer.concat(await response.toArray()).toString()),
    leave: () => outgoing.destroy(),
  };
};

async function pausedSocket(query: string): Promise<WebSocket> {
  const socket = new WebSocket(socketUrl(url()), 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  socket.send('{"type":"connection_init"}');
  await once(socket, 'message');
  socket.pause();
  socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload: { query } }));
  return socket;
}

async function overSocket(): Promise<Reader> {
  const socket = await pausedSocket(query);
  const read = () =>
    new Promise((resolve, reject) => {
      socket.once('message', (data) => resolve(JSON.parse(`${data}`).payload));
      socket.once('close', () => reject(new Error('The socket was closed.'))).resume();
    });
  return { read, leave: () => socket.terminate() };
}

const READERS = Object.entries({
  HTTP: overHttp('application/json', JSON.parse),
  SSE: overHttp('text/event-stream', (text) => eventsIn(text)[0]),
  'a socket': overSocket,
});

const expectHeld = (replies: number) =>
  eventually(async () => {
    const held = await metric(gateway.origin, 'cqlgate_result_bytes');
    expect(replies === 0 ? held : Math.round(held / MB)).toBe(replies * REPLY_MB);
  });

const isWhole = ({ data }: any) => Object.values(data.bigByKey).filter((v) => v === CELL).length === REPLY_MB;

const patience = { ...STALL_MS };
afterEach(() => {
  Object.assign(STALL_MS, patience);
  vi.useRealTimers();
});

describe.each(READERS)('a reply that is not taken over %s', (_, connect) => {
  it('counts until its client reads it or leaves', async () => {
    const late = await connect();
    await expectHeld(1);
    const gone = await connect();
    await expectHeld(2);
    expect(isWhole(await late.read())).toBe(true);
    await expectHeld(1);
    gone.leave();
    await expectHeld(0);
  });
});

it('throttles large results while stalled clients hold the memory, serves small ones, and then cuts those clients off', async () => {
  const stalled = [await READERS[0]![1](), await READERS[2]![1]()];
  await expectHeld(2);
  const refused = gateway.error(query);
  expect(await gateway.data('{ bigByKey(id: 0) { id } }')).toEqual({ bigByKey: { id: 0 } });
  expect(await refused).toMatchObject({
    code: 'THROTTLED',
    retryAfterMs: expect.any(Number),
    hint: expect.stringContaining('--result-memory-mb'),
  });

  STALL_MS.always = 0;
  await expectHeld(0);
  Object.assign(STALL_MS, patience);
  for (const reader of stalled) await expect(reader.read()).rejects.toThrow();
  expect(isWhole(await gateway.request(query))).toBe(true);
});

describe('a subscriber who has stopped reading', () => {
  const watch = `subscription { watchBig(filter: {id: {eq: 0}}) { nodes { n ${ALIASES} } } }`;
  const write = (n: number) => gateway.data(`mutation { updateBig(key: {id: 0}, set: {n: ${n}}) { applied } }`);

  it.each([
    ['SSE', async () => (await httpRequest('text/event-stream', watch)).response],
    ['a socket', () => pausedSocket(watch)],
  ])('over %s holds one event, and then gets the latest', async (_, connect) => {
    await write(0);
    const client: any = await connect();
    await expectHeld(1);
    for (const n of [1, 2, 3]) await write(n);
    await expectHeld(1);

    const seen: string[] = [];
    let tail = '';
    const onBytes = (bytes: Buffer) => {
      const text = tail + bytes.toString('latin1');
      for (const [, n] of text.matchAll(/"n":(\d)/g)) seen.push(n!);
      tail = text.slice(-4);
    };
    client.on(client instanceof WebSocket ? 'message' : 'data', onBytes).resume();
    await eventually(() => expect(seen).toEqual(['0', '3']));
    await expectHeld(0);
  });
});

describe('the patience with a client', () => {
  function clientOf(memory: ResultMemory) {
    vi.useFakeTimers();
    const wire = {
      closed: false,
      take: () => {},
      write: (_: Buffer, __: boolean, done: () => void) => {
        wire.take = done;
      },
      destroy: () => {
        wire.closed = true;
      },
    };
    new Outbox(memory, wire).send([Buffer.alloc(4 * MB)]);
    return wire;
  }

  it('has no end while it makes progress, even if others are short of memory', () => {
    const memory = new ResultMemory(4 * MB);
    const client = clientOf(memory);
    while (memory.used > 0) {
      for (let second = 0; second < 29; second++) {
        expect(memory.admitsReply(MB)).toBe(false);
        vi.advanceTimersByTime(1000);
      }
      client.take();
    }
    expect(client.closed).toBe(false);
  });

  it.each([
    ['alone', 300, 0],
    ['while others are short of memory', 30, MB],
  ])('that takes nothing, %s, is %i s', (_, seconds, wanted) => {
    const memory = new ResultMemory(4 * MB);
    const client = clientOf(memory);
    let waited = 0;
    for (; !client.closed; waited++) {
      memory.admitsReply(wanted);
      vi.advanceTimersByTime(1000);
    }
    expect([waited, memory.used]).toEqual([seconds, 0]);
  });
});
