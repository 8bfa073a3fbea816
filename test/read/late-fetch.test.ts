import { beforeEach, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import type { Exchange } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const ROWS = 6000;
const keyspace = useKeyspace('late', ['CREATE TABLE $ks.t (p int, c int, score int, label text, PRIMARY KEY (p, c))']);
const proxy = useProxy();
const gateway = useGateway(() => ({
  keyspace: keyspace.name,
  contactPoints: [proxy.address],
  maxScanRows: 2 * ROWS + 1,
  scanSplits: 16,
  scanConcurrency: 1,
}));

const keyOf = (score: number) => `p = ${score % 60} AND c = ${score}`;
const write = (score: number) => `UPDATE $ks.t SET score = ${score}, label = 'n${score}' WHERE ${keyOf(score)}`;
const batch = (statements: string[]) => keyspace.cql(`BEGIN UNLOGGED BATCH ${statements.join('; ')} APPLY BATCH`);
const best = (count: number, from = ROWS - 1) => Array.from({ length: count }, (_, index) => from - index);

let loaded = false;
beforeEach(async () => {
  for (let p = 0; p < 60 && !loaded; p++) await batch(best(ROWS / 60, ROWS / 60 - 1).map((n) => write(60 * n + p)));
  loaded = true;
  await batch(best(40).map(write));
});

const QUERY = `query ($after: String) {
  t(filter: {label: {startsWith: "n"}}, orderBy: [{score: DESC}], first: 3, after: $after) {
    nodes { score _writeTime(column: label) label } pageInfo { hasNextPage endCursor } plan { statements }
  }
}`;
const scoresOf = (page: any) => page.nodes.map(({ score, label }: any) => (label === `n${score}` ? score : label));
const isLookUp = /"p" = \?/;

/** Runs `statements` between the scan and its look-ups. */
function meanwhile(statements: string[]) {
  let done: Promise<unknown> | undefined;
  proxy.on(isLookUp, async (exchange: Exchange) => {
    done ??= batch(statements);
    await done;
    exchange.forward();
  });
}

it('looks up the winners of a large table, page after page, as its plan says', async () => {
  const { t } = await gateway.data(QUERY);
  expect(scoresOf(t)).toEqual(best(3));
  expect(proxy.seen(isLookUp)).toHaveLength(8);
  expect(new Set(proxy.seen().map(({ text }) => text.replace(') >= ?', ') > ?')))).toEqual(new Set(t.plan.statements));
  expect(scoresOf((await gateway.data(QUERY, { after: t.pageInfo.endCursor })).t)).toEqual(best(3, ROWS - 4));
});

it.each([
  ['deleted', (score: number) => `DELETE FROM $ks.t WHERE ${keyOf(score)}`],
  ['outscored', (score: number) => `UPDATE $ks.t SET score = 0 WHERE ${keyOf(score)}`],
  ['no longer a match', (score: number) => `UPDATE $ks.t SET label = 'other' WHERE ${keyOf(score)}`],
])('skips no unchanged row when every winner is %s before its look-up', async (_, change) => {
  meanwhile(best(40).map(change));
  const { t } = await gateway.data(QUERY);
  expect(proxy.seen(isLookUp)).toHaveLength(8);
  // Rows from before the scan turned narrow were read whole, and may come as they were then.
  const unchanged = scoresOf(t).filter((score: number) => score < ROWS - 40);
  expect(unchanged).toEqual(best(unchanged.length, ROWS - 41));
  expect([t.nodes.length, t.pageInfo.hasNextPage]).toEqual([3, true]);
});
