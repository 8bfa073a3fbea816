import { randomBytes } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { UNSET } from '../../src/cql/statement.js';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { has } from '../support/release.js';
import { failure, int, operation, statement, times, useSessions } from './support.js';

const ks = useKeyspace('session', [
  'CREATE TABLE $ks.t (p int, c int, v blob, at timestamp, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.n (p int PRIMARY KEY, n counter)',
]);
const open = useSessions(cassandraAddress);
const insert = statement(`INSERT INTO ${ks.name}.t (p, c, v, at) VALUES (?, ?, ?, ?)`);
const select = (p: number) => statement(`SELECT c, v, at FROM ${ks.name}.t WHERE p = ?`, int(p));
const idempotent = { kind: 'idempotent' } as const;

describe('cells', () => {
  it('travel as exact bytes, with empty apart from null and unset', async () => {
    const session = await open();
    const farFuture = Buffer.from('7fffffffffffffff', 'hex');
    const write = (...params: any[]) => session.write(operation(), [insert.bind([int(1), ...params])], idempotent);
    await write(int(1), Buffer.alloc(0), farFuture);
    await write(int(2), Buffer.of(255), farFuture);
    await write(int(2), UNSET, null);
    const page = await session.read(operation(), select(1));
    expect(times(page.rowCount, (row) => page.cells(row))).toEqual([
      [int(1), Buffer.alloc(0), farFuture],
      [int(2), Buffer.of(255), null],
    ]);
  });

  it('arrive whole in pages of megabytes, read side by side', async () => {
    const session = await open();
    const blobs = times(3, () => randomBytes(700_000));
    for (const [c, blob] of blobs.entries())
      await session.write(operation(), [insert.bind([int(2), int(c), blob, UNSET])], idempotent);
    for (const page of await Promise.all(times(4, () => session.read(operation(), select(2)))))
      expect(blobs.map((blob, row) => blob.equals(page.cell(row, 1)!))).toEqual([true, true, true]);
  });
});

describe('a session', () => {
  it('pages, and counts a batch as one statement', async () => {
    const session = await open();
    const op = operation();
    const rows = times(25, (c) => insert.bind([int(3), int(c), UNSET, UNSET]));
    await session.write(op, rows, idempotent);
    const sizes = [];
    let pagingState: Buffer | undefined;
    do {
      const page = await session.read(op, select(3), { fetchRows: 10, pagingState });
      sizes.push(page.rowCount);
      pagingState = page.pagingState;
    } while (pagingState);
    expect(sizes).toEqual([10, 10, 5]);
    expect(op.cost).toEqual({ statements: 4, rowsRead: 25, retries: 0 });
  });

  it('tells whether a conditional write applied', async () => {
    const session = await open();
    const once = statement(`INSERT INTO ${ks.name}.t (p, c) VALUES (4, 1) IF NOT EXISTS`);
    expect(await session.write(operation(), [once], { kind: 'conditional' })).toBe(true);
    expect(await session.write(operation(), [once], { kind: 'conditional' })).toBe(false);
  });

  it('sends counters as a counter batch', async () => {
    const session = await open();
    const add = (n: number) => statement(`UPDATE ${ks.name}.n SET n = n + ${n} WHERE p = 1`);
    await session.write(operation(), [add(5), add(-2)], { kind: 'counter' });
    expect(String((await ks.cql('SELECT n FROM $ks.n'))[0].n)).toBe('3');
  });

  it.each([1000, -1000, 1_700_000_000_123_456, 2n ** 62n + 1n])('writes at the timestamp %s', async (timestamp) => {
    const session = await open();
    const c = randomBytes(4);
    await session.write(operation(), [insert.bind([int(5), c, c, UNSET])], { ...idempotent, timestamp });
    const [row] = await ks.cql('SELECT writetime(v) AS w FROM $ks.t WHERE p = 5 AND c = ?', [c]);
    expect(String(row.w)).toBe(String(timestamp));
  });

  it('gives rising timestamps near the wall clock, and reserves a run of them', async () => {
    const session = await open();
    const first = session.nextTimestamp(5000);
    expect(session.nextTimestamp()).toBeGreaterThanOrEqual(first + 5000);
    expect(Math.abs(first / 1000 - Date.now())).toBeLessThan(5000);
  });

  it('describes the cluster and reads its system tables', async () => {
    const session = await open();
    expect(session.cluster).toMatchObject({ localDc: 'datacenter1', ring: { type: 'bigint' } });
    expect(session.cluster.hostIds).toHaveLength(1);
    expect([...session.cluster.nodesByDc]).toEqual([['datacenter1', 1]]);
    expect(await session.cluster.localNodes()).toEqual([
      { address: expect.stringMatching(/^127\.0\.0\.1:\d+$/), up: true },
    ]);
    expect(session.profile).toMatchObject({
      name: 'cassandra',
      times: has('collectionTimes') ? 'element' : 'cell',
      filtering: true,
    });
    const query = 'SELECT durable_writes, replication FROM system_schema.keyspaces WHERE keyspace_name = ?';
    expect(await session.systemRows(operation(), statement(query, Buffer.from(ks.name)))).toEqual([
      { durable_writes: true, replication: expect.objectContaining({ replication_factor: '1' }) },
    ]);
  });

  it('runs schema statements in a chosen keyspace, and hears of the change', async () => {
    const session = await open({ connectionsPerHost: 3 });
    const changed: string[] = [];
    session.onSchemaChange((keyspace) => changed.push(keyspace));
    expect((await failure(session.use(operation(), 'no_such_keyspace'))).code).toBe('BAD_USER_INPUT');
    await session.use(operation(), ks.name);
    const create = statement('CREATE TABLE IF NOT EXISTS made (k int PRIMARY KEY)');
    expect(await session.run(operation(), create)).toBe(true);
    expect(await session.run(operation(), create)).toBe(false);
    await Promise.all(times(9, (k) => session.run(operation(), statement(`INSERT INTO made (k) VALUES (${k})`))));
    expect(await ks.cql('SELECT k FROM $ks.made')).toHaveLength(9);
    await vi.waitFor(() => expect(changed).toContain(ks.name), 10_000);
    expect((await failure(session.run(operation(), statement('/* x */ use system')))).message).toMatch(/^USE cannot/);
  });

  it("reports a refusal with the server's reason", async () => {
    const session = await open();
    const error = await failure(session.write(operation(), [insert.bind([null, int(1), UNSET, UNSET])], idempotent));
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', outcome: 'NOT_WRITTEN' });
    expect(error.message).toMatch(/null value .* p/);
  });

  it('refuses more values than the protocol can count, and any statement once closed', async () => {
    const session = await open();
    const tooMany = select(1).bind(times(65_536, () => null));
    expect((await failure(session.read(operation(), tooMany))).code).toBe('LIMIT_EXCEEDED');
    await session.close();
    expect((await failure(session.read(operation(), select(1)))).code).toBe('UNAVAILABLE');
  });
});
