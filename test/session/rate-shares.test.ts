import { describe, expect, it } from 'vitest';
import { shareOut } from '../../src/workers/rate-shares.js';
import { useKeyspace } from '../support/cassandra.js';
import { clientFor } from '../support/gateway.js';
import { startServing } from '../support/process.js';
import { useProxy } from '../support/use-proxy.js';
import { times } from './support.js';

const ks = useKeyspace('shares', ['CREATE TABLE $ks.t (k int PRIMARY KEY)']);
const proxy = useProxy();

describe('a stated rate, among workers', () => {
  it.each([
    [
      [0, 0],
      [0.5, 0.5],
    ],
    [
      [1, 0.01, 0.01],
      [0.98, 0.01, 0.01],
    ],
    [
      [1, 0.2, 1],
      [0.4, 0.2, 0.4],
    ],
    [
      [0.1, 0.3],
      [0.4, 0.6],
    ],
  ])('that want %j is shared as %j', (wants, shares) => {
    expect(shareOut(wants)).toEqual(shares.map((share) => expect.closeTo(share)));
  });

  it('goes to the one that is busy, and is never exceeded', async () => {
    const rate = 40;
    const flags = `--keyspace ${ks.name} --workers 2 --batch-rows 1 --writes-per-second ${rate}`.split(' ');
    const server = await startServing(['serve', '--contact-points', proxy.address, ...flags]);
    const client = clientFor(`${server.origin}/graphql`);
    const upsert = (rows: number) =>
      client.data('mutation ($rows: [TValues!]!) { upsertT(rows: $rows) { written } }', {
        rows: times(rows, (k) => ({ k })),
      });
    const arrivals = () => proxy.seen('write').map(({ at }) => at);

    await upsert(60);
    // The median gap, which a stall of this machine does not move. A fixed half of the rate would give 50 ms.
    const gaps = arrivals().map((at, index, all) => at - (all[index - 1] ?? at));
    expect(gaps.sort((a, b) => a - b)[30]).toBeLessThan(38);

    proxy.reset();
    const start = performance.now();
    await Promise.all(times(4, () => upsert(15)));
    expect(arrivals().at(-1)! - start).toBeGreaterThan((50 / rate) * 1000);
  });
});
