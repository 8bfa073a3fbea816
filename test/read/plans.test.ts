import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { readFailure } from '../support/proxy.js';
import { forRelease, has } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';

const keyspace = useKeyspace('plans', [
  'CREATE TABLE $ks.t (p int, c int, d text, v int, w text, a int, l text, PRIMARY KEY (p, c, d))',
  forRelease("CREATE INDEX ON $ks.t (a) USING 'sai'"),
  'CREATE INDEX ON $ks.t (l)',
  ...[1, 2, 3].flatMap((p) =>
    [1, 2, 3].map(
      (c) => `INSERT INTO $ks.t (p, c, d, v, w, a, l) VALUES (${p}, ${c}, 'x', ${p * c}, 'w${c}', ${c}, 'l${p}')`,
    ),
  ),
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: keyspace.name, contactPoints: [proxy.address] }));

const RANGE = 'token(p) > ? AND token(p) <= ?';
const plain = (text: string) =>
  text.replaceAll('"', '').replace(`${keyspace.name}.`, '').replace('token(p) >=', 'token(p) >');
const sent = () => [...new Set(proxy.seen().map(({ text }) => plain(text)))];

describe('plan', () => {
  // The filter; the path; what follows WHERE; the rows; what the gateway tests itself.
  it.each<[string, string, string, number, string[]?]>([
    ['{p: {eq: 1}, c: {eq: 2}, d: {eq: "x"}}', 'KEY', 'p = ? AND c = ? AND d = ?', 1],
    ['{p: {in: [1, 2, 1]}}', 'PARTITION', 'p = ?', 6],
    ['{or: [{p: {eq: 1}}, {p: {eq: 1}, c: {eq: 2}}, {p: {eq: 2}}]}', 'PARTITION', 'p = ?', 6],
    ['{p: {eq: 1}, c: {gt: 0, gte: 2}, and: [{c: {lt: 9, lte: 2}}]}', 'PARTITION', 'p = ? AND c >= ? AND c <= ?', 1],
    ['{p: {eq: 1}, c: {eq: 1}, d: {startsWith: "x"}}', 'PARTITION', 'p = ? AND c = ? AND d >= ? AND d < ?', 1],
    ['{p: {eq: 1}, d: {eq: "x"}}', 'PARTITION', 'p = ?', 3, ['d = ?']],
    ['{p: {eq: 2}, v: {gt: 2}}', 'PARTITION', 'p = ? AND v > ? ALLOW FILTERING', 2],
    ['{p: {eq: 2}, w: {ne: "w1"}}', 'PARTITION', 'p = ?', 2, ['w != ?']],
    has('sai')
      ? ['{a: {gte: 2}, w: {contains: "3"}}', 'INDEX', `${RANGE} AND a >= ?`, 3, ['w CONTAINS ?']]
      : ['{a: {gte: 2}, w: {contains: "3"}}', 'SCAN', RANGE, 3, ['a >= ?', 'w CONTAINS ?']],
    ['{l: {eq: "l1"}}', 'INDEX', `${RANGE} AND l = ?`, 3],
    ['{l: {eq: "l1"}, a: {eq: 1}}', 'INDEX', `${RANGE} AND a = ?`, 1, ['l = ?']],
    ['{l: {gt: "l1"}}', 'SCAN', RANGE, 6, ['l > ?']],
    ['{v: {gt: 5}}', 'SCAN', `${RANGE} AND v > ? ALLOW FILTERING`, 3],
    ['{or: [{p: {eq: 1}}, {v: {isNull: true}}]}', 'SCAN', RANGE, 3, ['(p = ? OR v IS NULL)']],
  ])('tells what is sent for %s', async (filter, access, where, count, inGateway = []) => {
    const { t } = await gateway.data(
      `{ t(filter: ${filter}) { nodes { p } plan { access statements gatewayFilters } } }`,
    );
    expect(t.plan.access).toBe(access);
    expect(t.plan.gatewayFilters.map(plain)).toEqual(inGateway);
    expect(t.plan.statements.map(plain)).toEqual(sent());
    expect(sent().map((text) => text.split(' WHERE ')[1])).toEqual([where]);
    expect(t.nodes).toHaveLength(count);
  });

  it.each([
    '{p: {in: []}}',
    '{or: []}',
    '{v: {gt: 2, lt: 2}}',
    '{p: {eq: 1, ne: 1}}',
    '{v: {isNull: true, eq: 1}}',
    '{p: {isNull: true}}',
  ])('asks nothing for the contradiction %s', async (filter) => {
    const { t } = await gateway.data(`{ t(filter: ${filter}) { nodes { p } totalCount plan { statements } } }`);
    expect(t).toEqual({ nodes: [], totalCount: 0, plan: { statements: [] } });
    expect(sent()).toEqual([]);
  });

  it.each(['{a: {eq: 2}}', '{l: {eq: "l2"}}'])(
    'gives way to a scan while the index for %s cannot be read',
    async (filter) => {
      const failing = proxy.on(/ AND "[al]" = /, readFailure());
      const { t, deleteT } = {
        ...(await gateway.data(`{ t(filter: ${filter}) { totalCount nodes { p } } }`)),
        ...(await gateway.data(`mutation { deleteT(filter: ${filter}, dryRun: true) { matched } }`)),
      };
      expect([t.totalCount, t.nodes.length, deleteT.matched]).toEqual([3, 3, 3]);
      expect(failing.hits).toBeGreaterThan(2);
    },
  );

  it('alone reads nothing', async () => {
    const { t } = await gateway.data('{ t(filter: {p: {eq: 1}, v: {gt: 1}}) { plan { pushedFilters } } }');
    expect(t.plan.pushedFilters.map(plain)).toEqual(['p = ?', 'v > ?']);
    expect(sent()).toEqual([]);
  });
});

describe('only the columns needed are fetched', () => {
  const fetched = () => sent().map((text) => /^SELECT (.*) FROM/.exec(text)?.[1]);

  it('under aliases and fragments', async () => {
    const { t } = await gateway.data(`
      { t(filter: {p: {eq: 1}}, first: 1) { a: nodes { v: w } ...Edges } }
      fragment Edges on TConnection { edges { node { ... on TRow { l __typename } } } }`);
    expect(t).toEqual({ a: [{ v: 'w1' }], edges: [{ node: { l: 'l1', __typename: 'TRow' } }] });
    expect(fetched()).toEqual(['l, w']);
  });

  it('as directives decide, each time anew', async () => {
    const query = `query ($on: Boolean!) {
      tByKey(p: 2, c: 3, d: "x") { v @include(if: $on) ... @skip(if: $on) { w } }
    }`;
    for (const on of [true, false, true, false]) {
      proxy.reset();
      expect((await gateway.data(query, { on })).tByKey).toEqual(on ? { v: 6 } : { w: 'w3' });
      expect(fetched()).toEqual([on ? 'v' : 'w']);
    }
  });
});

describe('look-ups', () => {
  it('of 5 keys under 30 aliases send 5 statements, whatever each selects', async () => {
    const fields = Array.from(
      { length: 30 },
      (_, n) => `k${n}: tByKey(p: ${n % 5}, c: 1, d: "x") { ${n % 2 ? 'v' : 'l'} }`,
    );
    const rowOf = (n: number) => ([1, 2, 3].includes(n % 5) ? (n % 2 ? { v: n % 5 } : { l: `l${n % 5}` }) : null);
    for (let run = 0; run < 3; run++) {
      const { data, extensions } = await gateway.request(`{ ${fields.join(' ')} }`);
      expect(Object.values(data)).toEqual(fields.map((_, n) => rowOf(n)));
      expect(extensions.cost.statements).toBe(5);
    }
  });

  it('are not remembered from one operation to the next', async () => {
    for (const v of [1, 2]) {
      await keyspace.cql(`INSERT INTO $ks.t (p, c, d, v) VALUES (9, 9, 'x', ${v})`);
      expect(await gateway.data('{ tByKey(p: 9, c: 9, d: "x") { v } }')).toEqual({ tByKey: { v } });
    }
  });
});
