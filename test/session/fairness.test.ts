import { describe, expect, it, vi } from 'vitest';
import { Operation } from '../../src/base/operation.js';
import { Courtesy, Foreground } from '../../src/session/flow/courtesy.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { hold } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { failure, int, operation, statement, times, useSessions } from './support.js';

const ks = useKeyspace('fair', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v int)']);
const proxy = useProxy();
const open = useSessions(() => proxy.address);
const get = (k: number) => statement(`SELECT k FROM ${ks.name}.t WHERE k = ?`, int(k));
const by = (callerKey: string) => Object.assign(operation(), { callerKey });
const SOON = { timeout: 20_000, interval: 10 };

function holdAll(kind: 'read' | 'write') {
  let release!: () => void;
  proxy.on(kind, hold(new Promise<void>((resolve) => (release = resolve))));
  return release;
}

describe('callers', () => {
  it.each([true, false])(
    'take turns, and one that has filled the queue leaves room for another (bulk: %s)',
    async (bulk) => {
      const session = await open({ concurrentReads: 1, maxQueued: 6 });
      const release = holdAll('read');
      const read = (caller: string, k: number) => session.read(by(caller), get(k), { bulk });
      const accepted = [...times(7, (k) => read('greedy', k)), ...times(3, (k) => read('modest', 100 + k))];
      for (const caller of ['greedy', 'modest']) expect((await failure(read(caller, 9))).code).toBe('THROTTLED');
      release();
      await Promise.all(accepted);
      expect(proxy.seen().map(({ values }) => values[0]!.readInt32BE())).toEqual([0, 1, 100, 2, 101, 3, 102, 4, 5, 6]);
    },
  );

  it('cannot make the queue more than twice its size, however many they are', async () => {
    const session = await open({ concurrentReads: 1, maxQueued: 5 });
    const release = holdAll('read');
    const outcomes = Promise.allSettled(times(50, (k) => session.read(by(`caller ${k}`), get(k))));
    expect(session.stats().queued).toBe(10);
    release();
    expect((await outcomes).filter(({ status }) => status === 'fulfilled')).toHaveLength(11);
  });
});

describe('through the server', () => {
  const [greedy, modest] = ['greedy', 'modest'].map((name) => name.padEnd(32, '-')) as [string, string];
  const gateway = useGateway(() => ({
    keyspace: ks.name,
    contactPoints: [proxy.address],
    concurrentReads: 2,
    maxQueued: 8,
    auth: {
      roles: { all: { tables: { [`${ks.name}.*`]: { allow: ['read'] } } } },
      apiKeys: [greedy, modest].map((key) => ({ key, role: 'all' })),
    },
  }));

  it("one caller's scans are refused when they fill the queue, and another's scan and look-up are not", async () => {
    const release = holdAll('read');
    const scan = (key: string, v: number) =>
      gateway.as(key).request(`{ t(filter: { v: { eq: ${v} } }) { totalCount } }`);
    const flood = times(30, (v) => scan(greedy, v));
    expect((await Promise.race(flood)).errors[0].extensions.code).toBe('THROTTLED');
    const others = Promise.all([scan(modest, -1), gateway.as(modest).request('{ tByKey(k: 1) { v } }')]);
    await vi.waitFor(() => expect(proxy.seen(/"k" = \?/)).toHaveLength(1), SOON);
    release();
    expect((await others).map(({ errors }) => errors)).toEqual([undefined, undefined]);
    await Promise.all(flood);
  });
});

describe('a job', () => {
  it('has every slot for bulk work while nobody else is there, and few once a client has been', async () => {
    const session = await open({ concurrentReads: 10 });
    async function inFlight() {
      const reads = times(20, (k) => session.read(new Operation(), get(k), { bulk: true }));
      const count = session.stats().inFlight;
      await Promise.all(reads);
      return count;
    }
    expect(await inFlight()).toBe(9);
    await session.read(by('client'), get(0));
    expect(await inFlight()).toBeLessThan(4);
    await expect.poll(inFlight, { ...SOON, interval: 250 }).toBe(9);
  });

  /** The job's limit after 20 s beside a client, with a database that takes `width` statements at once in `ms` each. */
  function settledLimit(width: number, ms: number): number {
    const foreground = new Foreground();
    const courtesy = new Courtesy(foreground);
    foreground.observe(ms, 0);
    const limits: number[] = [];
    for (let now = 0; now < 20_000; ) {
      const inFlight = Math.min(512, courtesy.limit(now));
      const took = ms * Math.max(1, inFlight / width);
      now += took;
      foreground.observe(took, now);
      for (let done = 0; done < inFlight; done++) courtesy.observe(took, inFlight, now);
      if (now > 10_000) limits.push(inFlight);
    }
    return limits.reduce((sum, limit) => sum + limit) / limits.length;
  }

  it.each([
    ['near and narrow', 2, 5],
    ['near and wide', 32, 5],
    ['far and wide', 64, 60],
  ])('finds what a database that is %s takes without queueing', (_, width, ms) => {
    const limit = settledLimit(width, ms);
    expect(limit).toBeGreaterThan(width * 0.6);
    expect(limit).toBeLessThan(width * 3);
  });
});
