import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { delay, hold, overloaded, readTimeout } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useKeyspace('bounds', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v int)']);
const proxy = useProxy();
const settings = () => ({ keyspace: keyspace.name, contactPoints: [proxy.address] });
const TOP = '{ t(orderBy: [{v: DESC}], first: 2) { nodes { v } } }';

beforeAll(async () => {
  await Promise.all(
    Array.from({ length: 300 }, (_, k) => keyspace.cql('INSERT INTO $ks.t (k, v) VALUES (?, ?)', [k, k])),
  );
});

describe('--max-scan-rows', () => {
  const gateway = useGateway(() => ({ ...settings(), maxScanRows: 100 }));

  it.each([
    TOP,
    '{ t(filter: {v: {isNull: true}}) { nodes { v } } }',
    '{ a: t(first: 60) { nodes { v } } b: t(first: 60) { nodes { k } } }',
  ])('stops %s and names the ways out', async (query) => {
    const { data, errors } = await gateway.request(query);
    expect(data).toBeNull();
    expect(errors[0].extensions).toMatchObject({
      code: 'SCAN_LIMIT',
      hint: expect.stringContaining('--max-scan-rows'),
    });
  });

  it('leaves a page of a larger table alone', async () => {
    expect((await gateway.data('{ t(first: 50) { nodes { v } } }')).t.nodes).toHaveLength(50);
  });
});

describe('--timeout-ms', () => {
  const gateway = useGateway(() => ({ ...settings(), timeoutMs: 300 }));

  it('fails a scan whole', async () => {
    proxy.on('read', delay(2000), { skip: 3 });
    const { data, errors } = await gateway.request(TOP);
    expect(data).toBeNull();
    expect(errors[0].extensions.code).toBe('TIMEOUT');
  });
});

describe('a scan', () => {
  const gateway = useGateway(() => ({ ...settings(), scanSplits: 64, scanConcurrency: 4 }));

  it('reads several ranges at once, and stops when its client hangs up', async () => {
    let release = () => {};
    proxy.on(
      'read',
      hold(
        new Promise<void>((resolve) => {
          release = resolve;
        }),
      ),
    );
    const client = new AbortController();
    const response = fetch(`${gateway.origin}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query: TOP }),
      signal: client.signal,
    });
    await vi.waitFor(() => expect(proxy.seen()).toHaveLength(4), 10_000);
    client.abort();
    await expect(response).rejects.toThrow();
    await sleep(200);
    release();
    await sleep(300);
    expect(proxy.seen()).toHaveLength(4);
  });

  it('splits a range that times out', async () => {
    proxy.on('read', readTimeout(), { skip: 5, times: 1 });
    const { data, extensions } = await gateway.request('{ t(orderBy: [{v: ASC}], first: 1000) { nodes { v } } }');
    expect(data.t.nodes).toEqual(Array.from({ length: 300 }, (_, v) => ({ v })));
    expect(extensions.cost).toMatchObject({ retries: 1, rowsRead: 300 });
    expect(proxy.seen()).toHaveLength(64 + 4);
  });

  it('waits out RetryAfterMs, and counts the retry', async () => {
    proxy.on('read', overloaded(300), { times: 1 });
    const { data, extensions } = await gateway.request('{ tByKey(k: 7) { v } }');
    expect(data).toEqual({ tByKey: { v: 7 } });
    expect(extensions.cost).toEqual({ statements: 1, rowsRead: 1, retries: 1 });
    const [refused, answered] = proxy.seen();
    expect(answered!.at - refused!.at).toBeGreaterThanOrEqual(299);
  });
});
