import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { fresh, times } from './support.js';

const keyspace = useKeyspace('services', [
  'CREATE TABLE $ks.items (p int, c int, s int static, v int, l list<int>, PRIMARY KEY (p, c))',
]);

const UPSERT = `mutation ($rows: [ItemsValues!]!, $atomic: Boolean, $level: Consistency) {
  upsertItems(rows: $rows, atomic: $atomic, consistency: $level) { written }
}`;
const countOf = async (p: number) => (await keyspace.cql(`SELECT c FROM $ks.items WHERE p = ${p}`)).length;

function useService(preset: 'cosmos' | 'keyspaces', settings = {}) {
  const proxy = useProxy({ preset, calm: true });
  const gateway = useGateway(() => ({
    keyspace: keyspace.name,
    contactPoints: [proxy.address],
    profile: preset,
    tls: false,
    ...settings,
  }));
  return { proxy, gateway, sizes: () => proxy.seen('write').map(({ statements }) => statements.length) };
}

describe('on Cosmos DB', () => {
  const { proxy, gateway, sizes } = useService('cosmos');

  it('rows go one by one, and finish against a budget', async () => {
    const p = fresh();
    proxy.budget(500);
    await gateway.data(UPSERT, { rows: times(600, (c) => ({ p, c, l: [c] })) });
    expect(new Set(sizes())).toEqual(new Set([1]));
    expect(await countOf(p)).toBe(600);
  });

  it('atomic is refused for several rows, but not for one', async () => {
    const rows = times(2, (c) => ({ p: 0, c }));
    expect(await gateway.error(UPSERT, { rows, atomic: true })).toMatchObject({ code: 'UNSUPPORTED' });
    expect(proxy.seen()).toEqual([]);
    await gateway.data(UPSERT, { rows: rows.slice(1), atomic: true });
  });
});

describe('on Keyspaces', () => {
  const { proxy, gateway, sizes } = useService('keyspaces', { batchRows: 500 });

  it('a batch has one partition, at most 30 rows, and none that could not be sent again', async () => {
    const [p, other] = times(2, fresh);
    const rows = [...times(40, (c) => ({ p, c })), { p: other, c: 0 }, ...times(2, (c) => ({ p, c: 50 + c, l: [1] }))];
    await gateway.data(UPSERT, { rows });
    expect(sizes().sort()).toEqual([1, 1, 1, 10, 30]);
  });

  it('a level or an atomic write that the service lacks is refused', async () => {
    const rows = times(101, (c) => ({ p: 0, c }));
    expect((await gateway.error(UPSERT, { rows, level: 'ALL' })).code).toBe('UNSUPPORTED');
    expect((await gateway.error(UPSERT, { rows, atomic: true })).code).toBe('LIMIT_EXCEEDED');
    expect(proxy.seen()).toEqual([]);
  });

  it('a partition is deleted row by row, with its static cells', async () => {
    const p = fresh();
    await gateway.data(UPSERT, { rows: times(3, (c) => ({ p, c, s: 1 })) });
    await gateway.data(`mutation { deleteItems(filter: {p: {eq: ${p}}}) { applied } }`);
    const deletes = proxy.seen(/DELETE/).flatMap(({ statements }) => statements);
    expect(deletes.map(({ values }) => values.length)).toEqual([2, 2, 2, 1]);
    expect(await countOf(p)).toBe(0);
  });
});
