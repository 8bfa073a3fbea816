import { describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';
import { delay, overloaded } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { times } from './support.js';

const ks = useKeyspace('served', ['CREATE TABLE $ks.cells (p int, c int, v int, PRIMARY KEY (p, c))']);
const proxy = useProxy();
const cosmos = useProxy({ preset: 'cosmos', calm: true });
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));
const READ = '{ cellsByKey(p: 1, c: 1) { v } }';
const UPSERT = 'mutation ($rows: [CellsValues!]!) { upsertCells(rows: $rows) { written } }';
const ours = /cells/;

async function withGateway(settings: object, use: (own: typeof gateway) => Promise<void>) {
  const own = await startGateway({ keyspace: ks.name, contactPoints: [proxy.address], ...settings });
  await use(own).finally(own.close);
}

describe('a client', () => {
  it('sees a throttled statement only as a retry in the cost', async () => {
    proxy.on(ours, overloaded(300), { times: 1 });
    const { errors, extensions } = await gateway.request(READ);
    expect([errors, extensions.cost]).toEqual([undefined, { statements: 1, rowsRead: 0, retries: 1 }]);
    const [first, second] = proxy.seen(ours);
    expect(second!.at - first!.at).toBeGreaterThanOrEqual(300);
  });

  it('gets THROTTLED with retryAfterMs when the retries run out', async () => {
    proxy.on(ours, overloaded(4));
    expect(await gateway.error(READ)).toMatchObject({ code: 'THROTTLED', retryAfterMs: 4 });
    expect(proxy.seen(ours)).toHaveLength(11);
  });

  it('gets UNAVAILABLE while the database is away, as /ready says, and answers once it is back', async () => {
    const ready = async () => (await fetch(`${gateway.origin}/ready`)).status;
    await proxy.goAway();
    await vi.waitFor(async () => expect(await ready()).toBe(503), 10_000);
    expect((await gateway.error(READ)).code).toBe('UNAVAILABLE');
    expect((await gateway.error('{ cells { totalCount } }')).code).toBe('UNAVAILABLE');
    await proxy.comeBack();
    await vi.waitFor(async () => expect(await ready()).toBe(200), 10_000);
    expect(await gateway.data(READ)).toEqual({ cellsByKey: null });
  });

  it("finds Cosmos DB's charges summed in the cost, for rows written one at a time", () =>
    withGateway({ contactPoints: [cosmos.address] }, async (own) => {
      const { extensions } = await own.request(UPSERT, { rows: times(4, (c) => ({ p: 2, c, v: c })) });
      expect(extensions.cost).toMatchObject({ statements: 4, requestCharge: 20 });
    }));

  it("has a point read answered while another's scan waits for slots", () =>
    withGateway({ concurrentReads: 2, scanSplits: 40 }, async (own) => {
      const slow = proxy.on(/token\(/i, delay(1000));
      const scan = own.data('{ cells { totalCount } }');
      await vi.waitFor(() => expect(slow.hits).toBeGreaterThan(0), 10_000);
      await own.data(READ);
      expect(slow.hits).toBeLessThan(4);
      slow.remove();
      await scan;
    }));
});

describe('a bulk upsert', () => {
  const sizes = () => proxy.seen('write').map(({ statements }) => statements.length);

  it('keeps to --batch-rows', () =>
    withGateway({ batchRows: 4 }, async (own) => {
      await own.data(UPSERT, { rows: times(10, (c) => ({ p: 3, c, v: c })) });
      expect(sizes().sort()).toEqual([2, 4, 4]);
    }));

  it('groups no more rows at a time than --batch-buffer', () =>
    withGateway({ batchBuffer: 3 }, async (own) => {
      await own.data(UPSERT, { rows: times(12, (c) => ({ p: 4, c, v: c })) });
      expect(Math.max(...sizes())).toBeLessThanOrEqual(4);
      expect(sizes().reduce((sum, size) => sum + size)).toBe(12);
    }));
});
