import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { readFailure, writeFailure } from '../support/proxy.js';
import { atLeast } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';
import { times } from './support.js';

const ks = useKeyspace('reasons', ['CREATE TABLE $ks.t (k int PRIMARY KEY, v int, m map<int, int>)']);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address], maxRetries: 3 }));
const READ = '{ t(filter: { k: { eq: 1 } }) { nodes { v } } }';

describe('a failure of replicas', () => {
  it('is a limit when a read passes too many tombstones', async () => {
    for (let from = 0; from <= 100_000; from += 5000)
      await ks.cql('UPDATE $ks.t SET m = m - ? WHERE k = 2', [times(5000, (key) => from + key)]);
    const error = await gateway.error('{ t(filter: { k: { eq: 2 } }) { nodes { m { key } } } }');
    // 3.11 does not tell a client the reason.
    expect(error).toMatchObject({ code: atLeast('4.0') ? 'LIMIT_EXCEEDED' : 'UNAVAILABLE' });
    expect(`${error.message} ${error.hint}`).toMatch(/tombstones.*narrow the filter/is);
    expect(proxy.seen('read').filter(({ error }) => error === 0x1300)).toHaveLength(atLeast('4.0') ? 1 : 3);
  });

  it.each([
    ['READ_SIZE', 'LIMIT_EXCEEDED', /fewer rows/, 1],
    ['READ_TOO_MANY_INDEXES', 'LIMIT_EXCEEDED', /partition key/, 1],
    ['INDEX_NOT_AVAILABLE', 'UNAVAILABLE', /index is built/, 3],
    ['INCOMPATIBLE_SCHEMA', 'UNAVAILABLE', /describecluster/, 4],
    ['NODE_DOWN', 'UNAVAILABLE', /node is back/, 3],
    ['TIMEOUT', 'TIMEOUT', /Try again/, 4],
    ['TIMEOUT from /10.0.0.2:7000, READ_TOO_MANY_TOMBSTONES', 'LIMIT_EXCEEDED', /will not help/, 1],
    ['UNKNOWN', 'UNAVAILABLE', /log has the cause/, 3],
  ])('to read, for %s, is %s', async (reason, code, hint, attempts) => {
    const rule = proxy.on('read', readFailure(reason));
    expect(await gateway.error(READ)).toMatchObject({ code, hint: expect.stringMatching(hint) });
    expect(rule.hits).toBe(attempts);
  });

  it.each([
    ['TIMEOUT', 'TIMEOUT'],
    ['INCOMPATIBLE_SCHEMA', 'UNAVAILABLE'],
    ['UNKNOWN', 'UNAVAILABLE'],
  ])('to write, for %s, is %s and leaves the outcome unknown', async (reason, code) => {
    proxy.on('write', writeFailure(reason));
    const error = await gateway.error('mutation { upsertT(rows: [{ k: 1, v: 1 }]) { written } }');
    expect(error).toMatchObject({ code, outcome: 'UNKNOWN', hint: expect.any(String) });
  });
});
