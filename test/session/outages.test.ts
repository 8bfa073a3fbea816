import { describe, expect, it, vi } from 'vitest';
import { Operation } from '../../src/base/operation.js';
import { networkCause } from '../../src/session/connect/connect-failure.js';
import { useKeyspace } from '../support/cassandra.js';
import { useProxy } from '../support/use-proxy.js';
import { failure, operation, statement, times, useSessions } from './support.js';

const ks = useKeyspace('outages', ['CREATE TABLE $ks.t (k int PRIMARY KEY)']);
const proxy = useProxy();
const open = useSessions(() => proxy.address);
const read = statement(`SELECT k FROM ${ks.name}.t`);
const write = statement(`INSERT INTO ${ks.name}.t (k) VALUES (1)`);
const SOON = { timeout: 10_000, interval: 10 };
const kinds = (events: any[]) => events.map(({ kind }) => kind);

describe('at start', () => {
  it('a database that is late is waited for, with a word about it', async () => {
    await proxy.goAway();
    const events: any[] = [];
    const opening = open({ connectWaitMs: 30_000 }, events);
    await vi.waitFor(() => expect(events).toHaveLength(1), SOON);
    expect(events[0]).toMatchObject({ kind: 'waitingForDatabase', cause: expect.stringContaining('refused') });
    await proxy.comeBack();
    expect((await opening).ready).toBe(true);
  });

  it('one that never comes gets one line', async () => {
    await proxy.goAway();
    const { code, message } = await failure(open({ connectWaitMs: 100 }));
    expect(code).toBe('UNAVAILABLE');
    expect(message).toBe(`Cannot reach the database at ${proxy.address}: the connection was refused.`);
  });

  it('a wrong data center is not waited for, and the right one is named', async () => {
    const events: any[] = [];
    const error = await failure(open({ localDc: 'datacentre1', connectWaitMs: 30_000 }, events));
    expect(error.message).toBe('The cluster has no data center "datacentre1"; it has "datacenter1".');
    expect(events).toEqual([]);
    await vi.waitFor(() => expect(proxy.connections).toBe(0), SOON);
  });

  it('no connection is opened beyond those asked for', async () => {
    await open({ localDc: 'datacenter1', connectionsPerHost: 1 });
    expect(proxy.log.filter(({ opcode }) => opcode === 'STARTUP')).toHaveLength(1);
  });
});

it.each([
  [{ code: 'ENOTFOUND' }, 'the host name is not known'],
  [{ code: 'SELF_SIGNED_CERT_IN_CHAIN' }, 'no trusted CA has signed its certificate'],
  [
    { code: 'ERR_SSL_WRONG_VERSION_NUMBER', reason: 'wrong version number' },
    'the TLS handshake failed (wrong version number)',
  ],
  [{ code: 'EOTHER' }, 'two lines'],
])('the network error %j is worded, also as the first of several', (fields, phrase) => {
  const error = Object.assign(new Error('two\nlines'), fields);
  expect([networkCause(error), networkCause(new AggregateError([error]))]).toEqual([phrase, phrase]);
});

describe('while running', () => {
  it('a node that has gone is listed as down', async () => {
    const session = await open();
    await proxy.goAway();
    await expect.poll(() => session.cluster.localNodes(), SOON).toEqual([{ address: proxy.address, up: false }]);
  });

  it('cut connections are replaced with no outage reported, and none is leaked', async () => {
    const events: any[] = [];
    const session = await open({ connectionsPerHost: 2 }, events);
    for (let round = 0; round < 4; round++) {
      proxy.cut();
      await vi.waitFor(() => Promise.all(times(4, () => session.read(operation(), read))), SOON);
    }
    expect(events).toEqual([]);
    await vi.waitFor(() => expect(proxy.connections).toBe(2), SOON);
    await session.close();
    await vi.waitFor(() => expect(proxy.connections).toBe(0), SOON);
  });

  it('an outage fails requests, holds jobs, and ends when the database is back', async () => {
    const events: any[] = [];
    const session = await open({}, events);
    const changed: string[] = [];
    session.onSchemaChange((keyspace) => changed.push(keyspace));
    await proxy.goAway();
    await vi.waitFor(() => expect(session.ready).toBe(false), SOON);
    const job = session.read(new Operation(), read, { bulk: true });
    expect((await failure(session.read(operation(), read, { bulk: true }))).code).toBe('UNAVAILABLE');
    const error = await failure(session.write(operation(), [write], { kind: 'once' }));
    expect(error).toMatchObject({ code: 'UNAVAILABLE', outcome: 'NOT_WRITTEN' });

    await proxy.comeBack();
    expect((await job).rowCount).toBe(0);
    expect(session.ready).toBe(true);
    expect(kinds(events)).toEqual(['databaseDown', 'databaseUp']);
    await ks.cql("ALTER TABLE $ks.t WITH comment = 'changed'");
    await vi.waitFor(() => expect(changed).toContain(ks.name), SOON);
  });

  it('closing during an outage ends the reconnecting and fails what waits', async () => {
    const session = await open();
    await proxy.goAway();
    const job = failure(session.read(new Operation(), read, { bulk: true }));
    await vi.waitFor(() => expect(session.ready).toBe(false), SOON);
    await session.close();
    expect((await job).code).toBe('UNAVAILABLE');
    await proxy.comeBack();
    await new Promise((resolve) => setTimeout(resolve, 700));
    expect(proxy.connections).toBe(0);
  });
});
