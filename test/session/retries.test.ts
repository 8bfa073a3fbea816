import { describe, expect, it, vi } from 'vitest';
import { GatewayError } from '../../src/base/errors.js';
import { Operation } from '../../src/base/operation.js';
import { FilteringRefused, SlowRead } from '../../src/session/errors.js';
import { useKeyspace } from '../support/cassandra.js';
import * as fault from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { failure, int, operation, statement, times, useSessions } from './support.js';

const ks = useKeyspace('retries', [
  'CREATE TABLE $ks.t (k int PRIMARY KEY, v int)',
  'CREATE TABLE $ks.n (k int PRIMARY KEY, n counter)',
]);
const proxy = useProxy();
const open = useSessions(() => proxy.address);
const put = (k: number) => statement(`INSERT INTO ${ks.name}.t (k, v) VALUES (?, 1)`, int(k));
const get = (k: number) => statement(`SELECT v FROM ${ks.name}.t WHERE k = ?`, int(k));
const bump = (k: number) => statement(`UPDATE ${ks.name}.n SET n = n + 1 WHERE k = ?`, int(k));
const idempotent = { kind: 'idempotent' } as const;
const once = { times: 1 };

describe('throttling', () => {
  it('is waited out for RetryAfterMs, with the slot given up meanwhile', async () => {
    const session = await open({ concurrentReads: 1 });
    proxy.on('read', fault.overloaded(300), once);
    const op = operation();
    await Promise.all([session.read(op, get(1)), session.read(operation(), get(2))]);
    const [first, , again] = proxy.seen();
    expect(proxy.seen().map(({ values }) => values[0])).toEqual([int(1), int(2), int(1)]);
    expect(again!.at - first!.at).toBeGreaterThanOrEqual(300);
    expect(op.cost).toMatchObject({ statements: 1, retries: 1 });
    expect(session.stats()).toMatchObject({ retries: 1, throttles: 1, rateLimit: undefined, inFlight: 0 });
  });

  it('ends in THROTTLED after eleven attempts', async () => {
    const session = await open();
    proxy.on('write', fault.overloaded(3));
    const error = await failure(session.write(operation(), [put(1)], idempotent));
    expect(error.extensions).toMatchObject({ code: 'THROTTLED', retryAfterMs: 3, outcome: 'NOT_WRITTEN' });
    expect(proxy.seen()).toHaveLength(11);
  });

  it('backs off further each time when there is no hint', async () => {
    const session = await open({ maxRetries: 4 });
    proxy.on('read', fault.overloaded());
    expect((await failure(session.read(operation(), get(1)))).extensions.retryAfterMs).toBeGreaterThan(0);
    const at = proxy.seen().map((seen) => seen.at);
    expect(at).toHaveLength(5);
    expect(at[4]! - at[3]!).toBeGreaterThan(75);
  });

  it('is not waited out past the deadline', async () => {
    const session = await open();
    proxy.on('read', fault.overloaded(3_600_000));
    const error = await failure(session.read(operation(), get(1)));
    expect(error.extensions).toMatchObject({ code: 'THROTTLED', retryAfterMs: 3_600_000 });
  });

  it('does not fail bulk work while other bulk work advances', async () => {
    const session = await open({ maxRetries: 1 });
    const bulk = { ...idempotent, bulk: true };
    proxy.on(
      ({ values }) => int(-1).equals(values[0]!),
      (exchange) => {
        void session.write(operation(), [put(0)], bulk).then(() => fault.overloaded(1)(exchange));
      },
      { times: 4 },
    );
    expect(await session.write(operation(), [put(-1)], bulk)).toBe(true);
    proxy.on('write', fault.overloaded(1));
    expect((await failure(session.write(operation(), [put(1)], bulk))).code).toBe('THROTTLED');
  });

  it("is waited out for PREPAREs, the gateway's system queries and the driver's", async () => {
    const rules = [
      proxy.on(({ opcode }) => opcode === 'PREPARE', fault.overloaded(5), { times: 2, all: true }),
      proxy.on(/system\.peers/, fault.overloaded(5), { times: 1, all: true }),
      proxy.on(/system_schema/, fault.overloaded(5), { times: 2, all: true }),
    ];
    const session = await open({ connectWaitMs: 0 });
    expect(await session.write(operation(), [bump(1)], { kind: 'counter' })).toBe(true);
    expect(rules.map(({ hits }) => hits)).toEqual([2, 1, 2]);
  });

  it("includes ScyllaDB's limit on a partition, which does not slow the session", async () => {
    const session = await open();
    proxy.on('write', fault.partitionRateLimit(), { times: 20 });
    await Promise.all(times(20, () => session.write(operation(), [bump(2)], { kind: 'counter' })));
    expect(session.stats()).toMatchObject({ throttles: 20, rateLimit: undefined });
  });
});

describe('a write whose reply is lost', () => {
  const losses = {
    'a timeout': fault.writeTimeout(),
    'a cut connection': fault.cut(),
    silence: fault.drop(),
    'a replica failure': fault.writeFailure(),
  };

  it.each(Object.entries(losses))('to %s is sent again with its first timestamp', async (_, loss) => {
    const session = await open({ requestTimeoutMs: 500 });
    proxy.on('write', fault.afterApplying(loss), once);
    await session.write(operation(), [put(1)], idempotent);
    expect(proxy.seen().length).toBeGreaterThan(1);
    expect(new Set(proxy.seen().map(({ timestamp }) => timestamp)).size).toBe(1);
  });

  it.each(Object.entries(losses))('to %s is not sent again if it changes a counter', async (name, loss) => {
    const session = await open({ requestTimeoutMs: 500 });
    const k = 100 + Object.keys(losses).indexOf(name);
    proxy.on('write', fault.afterApplying(loss), once);
    const error = await failure(session.write(operation(), [bump(k)], { kind: 'counter' }));
    expect(error).toMatchObject({ code: 'OUTCOME_UNKNOWN', outcome: 'UNKNOWN' });
    await vi.waitFor(async () => expect(String((await ks.cql(`SELECT n FROM $ks.n WHERE k = ${k}`))[0].n)).toBe('1'));
  });

  it('stays UNKNOWN when its later attempts are throttled', async () => {
    const session = await open({ maxRetries: 2 });
    proxy.on('write', fault.writeTimeout(), once);
    proxy.on('write', fault.overloaded(1));
    const error = await failure(session.write(operation(), [put(1)], idempotent));
    expect(error).toMatchObject({ code: 'THROTTLED', outcome: 'UNKNOWN' });
  });
});

describe('the outcome of a refused write', () => {
  const hints = fault.error(0x1001, 'Too many in flight hints: 9');
  const cases: [string, any, number, fault.Action, object, string, string][] = [
    ['Overloaded', 'counter', 1, fault.overloaded(1), {}, 'THROTTLED', 'NOT_WRITTEN'],
    ['Overloaded', 'idempotent', 2, fault.overloaded(1), {}, 'THROTTLED', 'NOT_WRITTEN'],
    ['Overloaded', 'idempotent', 2, fault.overloaded(1), { profile: 'cosmos', tls: false }, 'THROTTLED', 'UNKNOWN'],
    ['too many hints', 'conditional', 1, hints, {}, 'OUTCOME_UNKNOWN', 'UNKNOWN'],
    ['Unavailable', 'once', 1, fault.unavailable(), {}, 'UNAVAILABLE', 'NOT_WRITTEN'],
    ['a timeout', 'idempotent', 1, fault.writeTimeout(), {}, 'TIMEOUT', 'UNKNOWN'],
    ['a timeout', 'idempotent', 1, fault.writeTimeout(), { profile: 'keyspaces', tls: false }, 'THROTTLED', 'UNKNOWN'],
    ['Unauthorized', 'once', 1, fault.unauthorized(), {}, 'FORBIDDEN', 'NOT_WRITTEN'],
    ['a server error', 'idempotent', 1, fault.serverError(), {}, 'INTERNAL_SERVER_ERROR', 'UNKNOWN'],
  ];

  it.each(cases)('after %s, for kind %s and %i statements (case %#)', async (...row) => {
    const [, kind, count, action, settings, code, outcome] = row;
    const session = await open({ maxRetries: 1, ...settings });
    proxy.on('write', action);
    expect(await failure(session.write(operation(), times(count, put), { kind }))).toMatchObject({ code, outcome });
  });

  it('is NOT_WRITTEN when the cluster is too small for the level', async () => {
    const session = await open();
    const error = await failure(session.write(operation(), [put(7), put(8)], { ...idempotent, consistency: 'THREE' }));
    expect(error).toMatchObject({ code: 'UNAVAILABLE', outcome: 'NOT_WRITTEN' });
    expect(error.message).toBe('Too few replicas are up for consistency THREE: 3 needed, 1 alive.');
    expect(await ks.cql('SELECT k FROM $ks.t WHERE k IN (7, 8)')).toEqual([]);
  });

  it('is UNKNOWN when Paxos lacks replicas only for its commit, and the row does appear', async () => {
    const session = await open();
    const insert = statement(`INSERT INTO ${ks.name}.t (k, v) VALUES (9, 1) IF NOT EXISTS`);
    const error = await failure(session.write(operation(), [insert], { kind: 'conditional', consistency: 'THREE' }));
    expect(error.code).toBe('OUTCOME_UNKNOWN');
    expect((await session.read(operation(), get(9), { consistency: 'SERIAL' })).rowCount).toBe(1);
  });
});

describe('an operation', () => {
  it('that runs out of time leaves a write in flight UNKNOWN, and a queued one NOT_WRITTEN', async () => {
    const session = await open({ concurrentWrites: 1 });
    await session.write(operation(), [put(1)], idempotent);
    proxy.on('write', fault.drop());
    const op = operation(200);
    const errors = await Promise.all([1, 2].map((k) => failure(session.write(op, [put(k)], idempotent))));
    expect(errors).toMatchObject([
      { code: 'TIMEOUT', outcome: 'UNKNOWN' },
      { code: 'TIMEOUT', outcome: 'NOT_WRITTEN' },
    ]);
  });

  it('that is aborted stops what is in flight, queued or waiting to retry, and sends nothing more', async () => {
    const session = await open({ concurrentReads: 1 });
    proxy.on('read', fault.overloaded(20_000), once);
    proxy.on('read', fault.drop());
    const op = new Operation();
    const reads = times(3, (k) => failure(session.read(op, get(k))));
    await vi.waitFor(() => expect(proxy.seen()).toHaveLength(2), 10_000);
    const reason = new GatewayError('The client left.', { code: 'TIMEOUT' });
    op.abort(reason);
    expect(await Promise.all([...reads, failure(session.read(op, get(4)))])).toEqual(times(4, () => reason));
    expect(session.stats().queued).toBe(0);
    expect(proxy.seen()).toHaveLength(2);
  });
});

describe('a read', () => {
  it('is sent again after a timeout, unless the caller would rather split it', async () => {
    const session = await open();
    proxy.on('read', fault.readTimeout(), { times: 2 });
    expect(await failure(session.read(operation(), get(1), { splittable: true }))).toBeInstanceOf(SlowRead);
    await session.read(operation(), get(1));
    expect(proxy.seen()).toHaveLength(3);
  });

  it('teaches the session that filtering is refused', async () => {
    const session = await open();
    proxy.refuseFiltering();
    const filtered = statement(`SELECT k FROM ${ks.name}.t WHERE v = 1 ALLOW FILTERING`);
    expect(await failure(session.read(operation(), filtered))).toBeInstanceOf(FilteringRefused);
    expect(session.profile.filtering).toBe(false);
  });

  it('may be answered with an empty page that is not the last', async () => {
    const session = await open();
    await session.write(operation(), [put(1)], idempotent);
    proxy.on('read', fault.emptyPage());
    const { rowCount, pagingState } = await session.read(operation(), get(1));
    expect(rowCount).toBe(0);
    expect((await session.read(operation(), get(1), { pagingState })).cells(0)).toEqual([int(1)]);
  });
});

describe('a statement', () => {
  const prepares = () => proxy.log.filter(({ opcode }) => opcode === 'PREPARE').length;

  it('is prepared once, and again when the node or the session forgets it', async () => {
    const session = await open();
    await Promise.all(times(20, (k) => session.read(operation(), get(k))));
    expect(prepares()).toBe(1);
    proxy.on('read', fault.unprepared(), once);
    const op = operation();
    await session.read(op, get(1));
    session.forgetStatements();
    await session.read(op, get(1));
    expect([prepares(), op.cost.retries]).toEqual([3, 0]);
  });

  it('is not prepared without end for a node that keeps forgetting it', async () => {
    const session = await open();
    proxy.on('read', fault.unprepared());
    expect((await failure(session.read(operation(), get(1)))).code).toBe('UNAVAILABLE');
    expect(prepares()).toBe(9);
  });

  it('in use survives being pushed out of the cache', async () => {
    const session = await open();
    const padded = (k: number) => statement(`${put(k).text} /* ${k} ${'x'.repeat(60_000)} */`, int(k));
    const batch = times(70, padded);
    expect(await session.write(operation(), batch, idempotent)).toBe(true);
    const before = prepares();
    await session.write(operation(), [padded(0)], idempotent);
    expect(prepares()).toBe(before + 1);
  });
});
