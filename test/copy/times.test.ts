import { describe, expect, it } from 'vitest';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { CLEAN, copy, countOf, refusal, rowsOf, useCopyKeyspace } from './support.js';

const twice = (table: string, rest: string) =>
  [table, `${table}_copy`].map((name) => `CREATE TABLE $ks.${name} ${rest}`);
const ks = useCopyKeyspace('times', [
  ...twice('lives', '(k int PRIMARY KEY, a int, b int)'),
  ...twice('bags', '(k int PRIMARY KEY, v int, tags set<int>, steps list<int>) WITH default_time_to_live = 90000'),
  ...twice('news', '(k int, c int, s int STATIC, a int, b int, PRIMARY KEY (k, c))'),
  'CREATE TABLE $ks.counts (k int PRIMARY KEY, n counter)',
]);
const gateway = useGateway(() => ({ keyspace: ks.name }));

const all = async (...statements: string[]) => {
  for (const statement of statements) await ks.cql(statement);
};

it('lets a row live as long as in the source, whichever columns are copied', async () => {
  await all(
    'UPDATE $ks.lives USING TTL 4 SET a = 1 WHERE k = 1',
    'UPDATE $ks.lives SET b = 1 WHERE k = 1',
    'INSERT INTO $ks.lives (k, b) VALUES (2, 2) USING TTL 4',
  );
  await copy(gateway, 'copyLives(to: {table: "lives_copy"}, columns: [k, a])');
  await expect.poll(() => rowsOf(ks, 'lives_copy', 'k, a'), { timeout: 30_000 }).toEqual([{ k: 1, a: null }]);
});

it('does not revive a row that has only its key', async () => {
  await all('INSERT INTO $ks.lives (k) VALUES (3)', 'DELETE FROM $ks.lives_copy WHERE k = 3');
  const { warnings } = await copy(gateway, 'copyLives(to: {table: "lives_copy"})');
  expect(warnings).toEqual([expect.stringMatching(/^1 row had no write time to read/)]);
  expect(await countOf(ks, 'lives_copy WHERE k = 3')).toBe(0);
});

describe('from a service that cannot tell the times of a collection', () => {
  const proxy = useProxy({ preset: 'scylla' });
  const blind = useGateway(() => ({ keyspace: ks.name, contactPoints: [proxy.address] }));
  const again = () => copy(blind, 'copyBags(to: {table: "bags_copy"})');

  it('beats no newer write, and keeps the default TTL', async () => {
    await all(
      ...[1, 2, 3, 4].map((k) => `UPDATE $ks.bags SET tags = {1}, steps = [1, 1] WHERE k = ${k}`),
      'UPDATE $ks.bags_copy SET tags = {2}, steps = [2] WHERE k IN (1, 2)',
      'UPDATE $ks.bags SET v = 1 WHERE k = 2',
      'DELETE FROM $ks.bags_copy WHERE k = 3',
    );
    expect((await again()).warnings).toEqual([
      expect.stringMatching(/"steps", "tags", which get a write time that loses to any other/),
      expect.stringMatching(/^3 rows had no write time to read.*default TTL/),
    ]);
    expect(await rowsOf(ks, 'bags_copy', 'k, v, tags, steps')).toEqual([
      { k: 1, v: null, tags: [2], steps: [2] },
      { k: 2, v: 1, tags: [2], steps: [2] },
      { k: 4, v: null, tags: [1], steps: [1, 1] },
    ]);
    const ttls = proxy
      .seen(/INSERT.*bags_copy/)
      .flatMap(({ statements }) =>
        statements.filter(({ text }) => text.includes('INSERT')).map(({ values }) => values.at(-2)),
      );
    expect(Math.min(...ttls.map((ttl: any) => ttl.readInt32BE()))).toBeGreaterThan(89_000);
  });

  it('replaces what an earlier copy wrote, and doubles no list', async () => {
    for (const n of [5, 6]) {
      await ks.cql(`UPDATE $ks.bags SET tags = {${n}}, steps = [${n}] WHERE k = 4`);
      // Copies that begin within a fifth of a second have the same time.
      await new Promise((resolve) => setTimeout(resolve, 200));
      await again();
      expect(await rowsOf(ks, 'bags_copy WHERE k = 4', 'tags, steps')).toEqual([{ tags: [n], steps: [n] }]);
    }
  });
});

describe('since', () => {
  const since = 'since: "1970-01-01T00:00:02Z"';

  it('copies only the cells written from then on, with their times', async () => {
    await all(
      ...[1, 2, 3].flatMap((k) =>
        [1, 2].map((c) => `INSERT INTO $ks.news (k, c, s, a, b) VALUES (${k}, ${c}, 0, 0, 0) USING TIMESTAMP 1999999`),
      ),
      'UPDATE $ks.news USING TIMESTAMP 2000000 SET a = 1 WHERE k = 1 AND c = 2',
      'UPDATE $ks.news USING TIMESTAMP 3000000 SET s = 1 WHERE k = 2',
    );
    expect(await copy(gateway, `copyNews(to: {table: "news_copy"}, ${since})`)).toMatchObject({
      rowsWritten: 2,
      rowsSkipped: 0,
    });
    expect(await rowsOf(ks, 'news_copy', 'k, c, s, a, b, writetime(a) AS w')).toEqual([
      { k: 1, c: 2, s: null, a: 1, b: null, w: '2000000' },
      { k: 2, c: null, s: 1, a: null, b: null, w: null },
    ]);
  });

  it('catches up with a copy', async () => {
    await copy(gateway, 'copyNews(to: {table: "news_copy"})');
    await all('UPDATE $ks.news SET b = 9 WHERE k = 3 AND c = 1', 'INSERT INTO $ks.news (k, c) VALUES (4, 4)');
    const job = await copy(gateway, 'copyNews(to: {table: "news_copy"}, since: "2000-01-01T00:00:00Z", verify: true)');
    expect(job).toMatchObject({ rowsWritten: 2, verification: { compared: 7, ...CLEAN } });
  });

  it('takes a whole row whose key in the target is new', async () => {
    const create = 'create: {partitionKey: ["a"], clusteringKey: ["k", "c"]}';
    await copy(
      gateway,
      `copyNews(to: {table: "by_a", ${create}}, columns: [k, c, a, b], filter: {k: {eq: 1}}, ${since})`,
    );
    expect(await rowsOf(ks, 'by_a')).toEqual([{ a: 1, k: 1, c: 2, b: 0 }]);
  });

  it('is refused for counters', async () => {
    expect((await refusal(gateway, `copyCounts(to: {table: "t", create: {}}, ${since})`)).message).toMatch(/counter/);
  });
});
