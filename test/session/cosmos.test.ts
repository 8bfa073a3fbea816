// Azure Cosmos DB, as the proxy simulates it.
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { GatewayEvent } from '../../src/base/events.js';
import { refusedFeature } from '../../src/session/errors.js';
import { CELL_TIMES_MARK } from '../../src/session/services/cell-times.js';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';
import {
  backEndStatus,
  type ProxyOptions,
  startProxy,
  unauthorized,
  unavailable,
  writeFailure,
} from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';
import { failure, int, operation, statement, useSessions } from './support.js';

const ks = useKeyspace('cosmos', [
  'CREATE TABLE $ks.t (k int, c int, v int, note text, PRIMARY KEY (k, c))',
  'CREATE TABLE $ks.hits (k int PRIMARY KEY, n counter)',
  'INSERT INTO $ks.t (k, c, v) VALUES (1, 1, 7)',
  "INSERT INTO $ks.t (k, c, v, note) VALUES (1, 2, 8, 'old')",
]);
const cosmos = useProxy({ preset: 'cosmos', calm: true });
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [cosmos.address], maxRetries: 4 }));
const open = useSessions(() => cosmos.address);
const SOON = { timeout: 30_000, interval: 20 };
const READ = statement(`SELECT v FROM ${ks.name}.t WHERE k = 1`);
const upsert = (more = '') => `mutation { upsertT(rows: [{ k: 2, c: 1, v: 1 }] ${more}) { written } }`;

async function account(options: ProxyOptions = {}) {
  const proxy = await startProxy(cassandraAddress(), { preset: 'cosmos', calm: true, ...options });
  onTestFinished(() => proxy.close());
  proxy.region = 'West US';
  const settings = { contactPoints: [proxy.address], connectionsPerHost: 1 };
  const events: GatewayEvent[] = [];
  return {
    proxy,
    warnings: () => events.flatMap((event) => (event.kind === 'warning' ? [event.message] : [])),
    open: (more = {}) => open({ ...settings, ...more }, events),
    async serve(more = {}) {
      const served = await startGateway({ keyspace: ks.name, ...settings, ...more });
      onTestFinished(served.close);
      return served;
    },
  };
}

describe('a failover', () => {
  it('is followed when the connections are lost', async () => {
    const { proxy, serve } = await account();
    const served = await serve();
    proxy.region = 'East US';
    proxy.cut();
    await vi.waitFor(() => served.data(upsert()), SOON);
    expect((await fetch(`${served.origin}/ready`)).status).toBe(200);
  });

  it.each([
    ['forbids', unauthorized('The requested operation cannot be performed at this region')],
    ['cannot serve', unavailable()],
  ])('is followed when the old region stays connected and %s a write, which then goes through', async (_, refusal) => {
    const { proxy, open, warnings } = await account();
    const session = await open();
    const old = Math.max(...proxy.log.map(({ connection }) => connection));
    proxy.region = 'East US';
    proxy.on(({ connection }) => connection <= old, refusal);
    const write = statement(`INSERT INTO ${ks.name}.t (k, c) VALUES (3, ?)`, int(1));
    await vi.waitFor(() => session.write(operation(), [write], { kind: 'idempotent' }), SOON);
    expect(session.cluster.localDc).toBe('East US');
    expect(warnings()).toEqual([expect.stringMatching(/now reached in "East US".*"West US"/)]);
  });

  it('is followed from a region that was asked for, and back', async () => {
    const { proxy, open } = await account();
    const session = await open({ localDc: 'West US' });
    for (const region of ['East US', 'West US']) {
      proxy.region = region;
      proxy.cut();
      await expect.poll(() => session.cluster.localDc, SOON).toBe(region);
      await vi.waitFor(() => session.read(operation(), READ), SOON);
    }
  });
});

it('refuses conditions as UNSUPPORTED on an account with multi-region writes, at the first attempt', async () => {
  const { proxy, serve, open } = await account({ multiRegionWrites: true });
  expect(await (await serve()).error(upsert('ifNotExists: true'))).toMatchObject({
    code: 'UNSUPPORTED',
    outcome: 'NOT_WRITTEN',
    hint: expect.stringContaining('single write region'),
  });
  expect(proxy.log.filter(({ error }) => error !== undefined).filter(({ text }) => /\bIF\b/.test(text))).toHaveLength(
    1,
  );
  const insert = statement(`INSERT INTO ${ks.name}.t (k, c) VALUES (4, 1) IF NOT EXISTS`);
  expect(refusedFeature(await failure((await open()).write(operation(), [insert], { kind: 'conditional' })))).toBe(
    'conditions',
  );
});

describe('a read that must be fresh', () => {
  it('goes at LOCAL_QUORUM before a conditional write, while others go at LOCAL_ONE', async () => {
    await gateway.data('{ tByKey(k: 1, c: 2) { v } }');
    await gateway.data(
      'mutation { updateT(key: { k: 1, c: 2 }, set: { v: 8 }, if: { note: { startsWith: "o" } }) { applied } }',
    );
    expect(cosmos.seen('read').map(({ consistency }) => consistency)).toEqual(['LOCAL_ONE', 'LOCAL_QUORUM']);
  });

  it('falls back with one warning on an account that refuses that', async () => {
    const { proxy, open, warnings } = await account({ strong: false });
    const session = await open();
    for (const _ of [1, 2]) expect((await session.read(operation(), READ, { fresh: true })).rowCount).toBe(2);
    expect(proxy.seen('read').map(({ consistency }) => consistency)).toEqual([
      'LOCAL_QUORUM',
      'LOCAL_ONE',
      'LOCAL_ONE',
    ]);
    expect(warnings()).toEqual([expect.stringContaining('may be stale')]);
  });
});

it.each([
  ['rows', 'nodes { c }', { nodes: [{ c: 1 }] }],
  ['a count', 'totalCount', { totalCount: 1 }],
  ['an aggregate', 'aggregate { max { v } }', { aggregate: { max: { v: 7 } } }],
])('tests a filter beside a partition key in the gateway, for %s', async (_, selection, right) => {
  expect(await gateway.data(`{ t(filter: { k: { eq: 1 }, v: { eq: 7 } }) { ${selection} } }`)).toEqual({ t: right });
  expect(cosmos.seen('read').map(({ text }) => /WHERE (.*?)(?: LIMIT .*)?$/.exec(text)?.[1])).toEqual(['"k" = ?']);
});

describe('a write failure', () => {
  it.each([
    ['RetryWith (449)', 'THROTTLED', 5],
    ['Locked (423)', 'THROTTLED', 5],
    ['PreconditionFailed (412)', 'THROTTLED', 3],
    ['RequestEntityTooLarge (413)', 'BAD_USER_INPUT', 1],
    ['NotFound (404)', 'NOT_FOUND', 3],
  ])('for %s is %s after %i attempts, and wrote nothing', async (status, code, attempts) => {
    const rule = cosmos.on('write', backEndStatus(status));
    expect(await gateway.error(upsert())).toMatchObject({ code, outcome: 'NOT_WRITTEN' });
    expect(rule.hits).toBe(attempts);
  });

  it('for 449 passes, even for a counter', async () => {
    cosmos.on('write', backEndStatus('RetryWith (449)'), { times: 3 });
    await gateway.data('mutation { updateHits(key: { k: 1 }, increment: { n: "1" }) { applied } }');
    expect(String((await ks.cql('SELECT n FROM $ks.hits'))[0].n)).toBe('1');
  });

  it('that names no status is retried only if that is safe', async () => {
    cosmos.on('write', writeFailure(), { times: 4 });
    await gateway.data(upsert());
    cosmos.on('write', writeFailure(), { times: 1 });
    expect(
      await gateway.error('mutation { updateHits(key: { k: 2 }, increment: { n: "1" }) { applied } }'),
    ).toMatchObject({ code: 'OUTCOME_UNKNOWN' });
  });
});

describe('a table that takes no write times', () => {
  it('refuses a stated one as UNSUPPORTED, unless it was made with cellTimes', async () => {
    const { proxy, serve } = await account({ strictWriteTimes: true });
    const served = await serve({ allowDdl: true });
    const timestamp = 'timestamp: "1000"';
    expect(await served.error(upsert(timestamp))).toMatchObject({
      code: 'UNSUPPORTED',
      outcome: 'NOT_WRITTEN',
      hint: expect.stringContaining('cellTimes'),
    });
    await served.data(
      'mutation { createTable(name: "cells", columns: [{ name: "k", type: "int" }, { name: "v", type: "int" }], partitionKey: ["k"], cellTimes: true) }',
    );
    expect(proxy.seen('ddl')[0]!.text.match(/cosmosdb_cell_level_\w+"? = true/g)).toHaveLength(3);
    expect(proxy.seen('ddl')[0]!.text).toContain(CELL_TIMES_MARK);
    await served.data(`mutation { upsertCells(rows: [{ k: 1, v: 1 }], ${timestamp}) { written } }`);
    expect(String((await ks.cql('SELECT writetime(v) AS time FROM $ks.cells'))[0].time)).toBe('1000');
  });

  it.each([true, 'all'] as const)(
    "is written and deleted from without the gateway's own (%s)",
    async (strictWriteTimes) => {
      const served = await (await account({ strictWriteTimes })).serve();
      await served.data(
        'mutation { upsertT(rows: [{ k: 5, c: 1, v: 1 }, { k: 5, c: 2, v: 2 }, { k: 5, c: 2, v: 3 }]) { written } }',
      );
      await served.data('mutation { deleteT(filter: { k: { eq: 5 }, v: { eq: 1 } }) { matched } }');
      expect(await ks.cql('SELECT c, v FROM $ks.t WHERE k = 5')).toMatchObject([{ c: 2, v: 3 }]);
    },
  );

  it('is warned of once', async () => {
    const { proxy, open, warnings } = await account({ strictWriteTimes: 'all' });
    const session = await open();
    const write = statement(`INSERT INTO ${ks.name}.t (k, c) VALUES (6, 1)`);
    for (const _ of [1, 2]) await session.write(operation(), [write], { kind: 'idempotent' });
    expect(proxy.seen('write').map(({ timestamp }) => timestamp !== undefined)).toEqual([true, false, false]);
    expect(warnings()).toEqual([expect.stringContaining('takes no write times')]);
  });
});
