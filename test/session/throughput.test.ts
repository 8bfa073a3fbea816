import { describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { delay, hold, overloaded, type Seen, startProxy } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { failure, int, operation, statement, times, useSessions } from './support.js';

const ks = useKeyspace('throughput', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v blob)']);
const proxy = useProxy();
const cosmos = useProxy({ preset: 'cosmos', calm: true });
const open = useSessions(() => proxy.address);
const put = (k: number, bytes = 1) =>
  statement(`INSERT INTO ${ks.name}.t (k, v) VALUES (?, ?)`, int(k), Buffer.alloc(bytes));
const get = (k: number) => statement(`SELECT k FROM ${ks.name}.t WHERE k = ?`, int(k));
const idempotent = { kind: 'idempotent' } as const;
const keys = (seen: Seen[]) => seen.map(({ values }) => values[0]!.readInt32BE());
const SOON = { timeout: 10_000, interval: 10 };

/** Holds every read until the function that it returns is called. */
function holdReads() {
  let release!: () => void;
  proxy.on('read', hold(new Promise<void>((resolve) => (release = resolve))));
  return release;
}

/** How long after the start the last of the statements arrived. A slow machine can only make it longer. */
async function msToSend(through: { seen(): Seen[] }, send: () => Promise<unknown>[]) {
  const start = performance.now();
  await Promise.all(send());
  return through.seen().at(-1)!.at - start;
}

describe('connections', () => {
  it('are as many as asked for, and share the load', async () => {
    const session = await open({ connectionsPerHost: 3 });
    await vi.waitFor(async () => {
      await Promise.all(times(9, (k) => session.read(operation(), get(k))));
      expect(new Set(proxy.seen().map(({ connection }) => connection)).size).toBe(3);
    }, SOON);
    expect(proxy.connections).toBe(3);
    await session.close();
    await vi.waitFor(() => expect(proxy.connections).toBe(0), SOON);
  });

  it('are two by default, one of them for bulk work', async () => {
    const session = await open({});
    await vi.waitFor(async () => {
      proxy.reset();
      await Promise.all(times(10, (k) => session.read(operation(), get(k), { bulk: k % 2 === 0 })));
      const kinds = proxy.seen().map(({ connection, values }) => `${connection} ${values[0]!.readInt32BE() % 2}`);
      expect(new Set(kinds).size).toBe(2);
      expect(new Set(proxy.seen().map(({ connection }) => connection)).size).toBe(2);
    }, SOON);
    await session.close();
    await vi.waitFor(() => expect(proxy.connections).toBe(0), SOON);
  });

  it('are ten to Cosmos DB, also when only its answers give it away', async () => {
    await open({ contactPoints: [cosmos.address] });
    await vi.waitFor(() => expect(cosmos.connections).toBe(10), SOON);
  });

  it('are kept alive by heartbeats, even ones that are throttled', async () => {
    await open({ keepAliveMs: 40, connectionsPerHost: 1 });
    const heartbeats = proxy.on(({ opcode }) => opcode === 'OPTIONS', overloaded(5), { all: true });
    await vi.waitFor(() => expect(heartbeats.hits).toBeGreaterThan(3), SOON);
    expect(proxy.log.filter(({ opcode }) => opcode === 'STARTUP')).toHaveLength(1);
  });
});

describe('slots', () => {
  it('bound reads and writes apart', async () => {
    const session = await open({ concurrentReads: 5, concurrentWrites: 3 });
    proxy.on(() => true, delay(30));
    const work = (k: number) => [session.read(operation(), get(k)), session.write(operation(), [put(k)], idempotent)];
    await Promise.all(times(15, work).flat());
    expect(proxy.peak).toEqual({ read: 5, write: 3 });
  });

  it('are never all given to bulk work, which also yields in the queue', async () => {
    // Statements arrive in the order of sending only on one connection.
    const session = await open({ concurrentReads: 3, connectionsPerHost: 1 });
    const release = holdReads();
    const bulk = times(6, (k) => session.read(operation(), get(k), { bulk: true }));
    const urgent = [101, 102, 103].map((k) => session.read(operation(), get(k)));
    await vi.waitFor(() => expect(keys(proxy.seen())).toEqual([0, 1, 101]), SOON);
    expect(session.stats()).toMatchObject({ inFlight: 3, queued: 6 });
    release();
    await Promise.all([...bulk, ...urgent]);
    expect(keys(proxy.seen())).toEqual([0, 1, 101, 102, 103, 2, 3, 4, 5]);
  });

  it('have a bounded queue, whose overflow is refused at once and which bulk work cannot fill for others', async () => {
    const session = await open({ concurrentReads: 1, maxQueued: 2 });
    const release = holdReads();
    const accepted = times(3, (k) => session.read(operation(), get(k), { bulk: true }));
    accepted.push(...times(2, (k) => session.read(operation(), get(k))));
    for (const bulk of [true, false]) {
      const { extensions } = await failure(session.read(operation(), get(9), { bulk }));
      expect(extensions).toMatchObject({ code: 'THROTTLED', retryAfterMs: 1000 });
    }
    release();
    await Promise.all(accepted);
    expect(proxy.seen()).toHaveLength(5);
  });
});

describe('a stated rate', () => {
  it('of reads is kept, and leaves writes alone', async () => {
    const session = await open({ readsPerSecond: 20 });
    const reads = msToSend(proxy, () => times(11, (k) => session.read(operation(), get(k))));
    await Promise.all(times(50, (k) => session.write(operation(), [put(k)], idempotent)));
    expect(await reads).toBeGreaterThan(440);
    expect(session.stats().rateLimit).toBe(20);
  });

  it('of writes is kept, and a single write passes the bulk writes that wait for it', async () => {
    const session = await open({ writesPerSecond: 50 });
    const write = (k: number) => session.write(operation(), [put(k)], { ...idempotent, bulk: k < 25 });
    expect(await msToSend(proxy, () => times(26, write))).toBeGreaterThan(440);
    expect(keys(proxy.seen()).indexOf(25)).toBeLessThan(20);
  });

  it('of megabytes is kept', async () => {
    const session = await open({ writeMbPerSecond: 1 });
    const write = (k: number) => session.write(operation(), [put(k, 2 ** 17)], idempotent);
    expect(await msToSend(proxy, () => times(5, write))).toBeGreaterThan(440);
  });

  it('of request units is kept by what the service charges, which is summed into the cost', async () => {
    const session = await open({ contactPoints: [cosmos.address], requestUnitsPerSecond: 200 });
    const op = operation();
    const write = () =>
      session.write(
        op,
        times(4, (k) => put(k)),
        idempotent,
      );
    await Promise.all(times(3, write));
    expect(await msToSend(cosmos, () => times(8, write))).toBeGreaterThan(440);
    expect(op.cost.requestCharge).toBe(11 * 4 * 5);
  });

  it('of request units gets a warning where nothing is charged', async () => {
    const events: any[] = [];
    await open({ requestUnitsPerSecond: 200 }, events);
    expect(events).toEqual([{ kind: 'warning', message: expect.stringContaining('has no effect') }]);
  });
});

describe('a hidden budget', () => {
  it.each(['cosmos', 'keyspaces', 'scylla'] as const)('is found when it is enforced as %s does', async (preset) => {
    const service = await startProxy(proxy.address, { preset, calm: true });
    try {
      const session = await open({ contactPoints: [service.address] });
      expect(session.profile.name).toBe(preset);
      service.budget(400, { burstSeconds: 0.05 });
      const bulk = { ...idempotent, bulk: true };
      await Promise.all(times(300, (k) => session.write(operation(), [put(k)], bulk)));
      // A client that took no notice would have each write refused many times.
      expect(service.totals.throttled).toBeLessThan(300);
      expect(session.stats().throttles).toBe(service.totals.throttled);
    } finally {
      await service.close();
    }
  });
});

describe('consistency', () => {
  const insertOnce = statement(`INSERT INTO ${ks.name}.t (k) VALUES (-1) IF NOT EXISTS`);

  it.each([
    [{}, 'LOCAL_QUORUM', 'LOCAL_QUORUM', undefined],
    [{ consistency: 'ALL' }, 'ALL', 'ALL', undefined],
    [{ consistency: 'ANY' }, 'LOCAL_QUORUM', 'ANY', undefined],
    [{ consistency: 'LOCAL_SERIAL' }, 'LOCAL_SERIAL', 'LOCAL_QUORUM', 'LOCAL_SERIAL'],
    [{ consistency: 'ONE', profile: 'keyspaces', tls: false }, 'ONE', 'LOCAL_QUORUM', undefined],
  ])('under %j is %s for reads and %s for writes', async (settings, read, write, serial) => {
    const session = await open(settings);
    await session.read(operation(), get(1));
    await session.write(operation(), [put(1)], idempotent);
    await session.write(operation(), [insertOnce], { kind: 'conditional' });
    expect(proxy.seen().map((seen) => [seen.consistency, seen.serialConsistency])).toEqual([
      [read, undefined],
      [write, undefined],
      [write, serial],
    ]);
  });

  it('of a conditional write may be serial, and it carries no timestamp', async () => {
    const session = await open();
    await session.write(operation(), [insertOnce], { kind: 'conditional', consistency: 'SERIAL' });
    const [{ consistency, serialConsistency, timestamp }] = proxy.seen() as [Seen];
    expect([consistency, serialConsistency, timestamp]).toEqual(['LOCAL_QUORUM', 'SERIAL', undefined]);
  });

  it('is refused before anything is sent if it does not suit the statement', async () => {
    const session = await open();
    const read = await failure(session.read(operation(), get(1), { consistency: 'ANY' }));
    const write = await failure(session.write(operation(), [put(1)], { ...idempotent, consistency: 'SERIAL' }));
    expect([read.code, write.code, write.outcome]).toEqual(['BAD_USER_INPUT', 'BAD_USER_INPUT', 'NOT_WRITTEN']);
    expect(proxy.seen()).toEqual([]);
  });
});

it('sends a batch as logged only when asked to', async () => {
  const session = await open();
  await session.write(
    operation(),
    times(2, (k) => put(k)),
    idempotent,
  );
  await session.write(
    operation(),
    times(2, (k) => put(k)),
    { ...idempotent, logged: true },
  );
  expect(proxy.seen().map(({ batch }) => batch)).toEqual(['unlogged', 'logged']);
});
