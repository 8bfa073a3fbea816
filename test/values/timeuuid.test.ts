import { describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { afterApplying, writeTimeout } from '../support/proxy.js';
import { useProxy } from '../support/use-proxy.js';

const NOON = Date.parse('2024-03-01T12:00:00Z');
/** Rows 0 to 5 have the least and the greatest timeuuid of the millisecond before noon, of noon, and of the one after. */
const edges = [-1, 0, 1].flatMap((offset) => [`minTimeuuid(${NOON + offset})`, `maxTimeuuid(${NOON + offset})`]);

const keyspace = useKeyspace('timeuuid', [
  'CREATE TABLE $ks.log (p int, id timeuuid, n int, other timeuuid, PRIMARY KEY (p, id)) WITH CLUSTERING ORDER BY (id DESC)',
  ...[1, 2].flatMap((p) =>
    edges.map((id, n) => `INSERT INTO $ks.log (p, id, n, other) VALUES (${p}, ${id}, ${n}, ${id})`),
  ),
  'CREATE TABLE $ks.made (p int, id timeuuid, n int, note text, ids frozen<list<timeuuid>>, PRIMARY KEY (p, id))',
]);
const proxy = useProxy();
const gateway = useGateway(() => ({ keyspace: keyspace.name, contactPoints: [proxy.address] }));

describe('since and until', () => {
  it.each([
    [`since: ${NOON}`, [2, 3, 4, 5]],
    [`until: ${NOON}`, [0, 1]],
    ['since: "2024-03-01 14:00+0200", until: "2024-03-01T12:00:00.001Z"', [2, 3]],
    [`since: ${NOON}, until: ${NOON}`, []],
    ['since: "1000-01-01", until: "9999-01-01"', [0, 1, 2, 3, 4, 5]],
    ['since: "9999-01-01"', []],
    ['until: "1000-01-01"', []],
  ])('{%s} finds %j, in a key by a slice', async (test, rows) => {
    const field = (column: string) =>
      `log(filter: {p: {eq: 1}, ${column}: {${test}}}, orderBy: [{id: ASC}]) { nodes { n } }`;
    const nodes = rows.map((n) => ({ n }));
    const { data, extensions } = await gateway.request(`{ ${field('id')} }`);
    expect([data.log.nodes, extensions.cost.rowsRead]).toEqual([nodes, rows.length]);
    expect(proxy.seen(/FILTERING/)).toEqual([]);
    expect((await gateway.data(`{ ${field('other')} }`)).log.nodes).toEqual(nodes);
  });

  it('delete a range without reading it', async () => {
    await gateway.data(`mutation { deleteLog(filter: {p: {eq: 2}, id: {until: ${NOON + 1}}}) { applied } }`);
    expect(proxy.seen().map(({ kind }) => kind)).toEqual(['write']);
    expect(await keyspace.cql('SELECT n FROM $ks.log WHERE p = 2')).toMatchObject([{ n: 5 }, { n: 4 }]);
  });
});

describe('"now"', () => {
  const stored = (p: number) => keyspace.cql(`SELECT id, n, note, ids FROM $ks.made WHERE p = ${p}`);

  it('is a new timeuuid at each place, in the order of the input', async () => {
    const rows = Array.from({ length: 200 }, (_, n) => ({ p: 1, id: 'now', n, note: 'now', ids: ['now', 'now'] }));
    const began = Date.now();
    await gateway.data('mutation ($rows: [MadeValues!]!) { upsertMade(rows: $rows) { written } }', { rows });
    const found = await stored(1);
    expect(found.map(({ n, note }) => [n, note])).toEqual(rows.map(({ n }) => [n, 'now']));
    expect(new Set(found.flatMap(({ id, ids }) => [id, ...ids].map(String))).size).toBe(600);
    expect(found[0].id.getDate().getTime()).toBeGreaterThanOrEqual(began);
    expect(found[0].id.getDate().getTime()).toBeLessThanOrEqual(Date.now());
  });

  it('is new each time that a document runs, and is the key of the row that comes back', async () => {
    const ids: string[] = [];
    for (let run = 0; run < 4; run++) {
      const { updateMade } = await gateway.data(
        'mutation { updateMade(key: {p: 2, id: "now"}, set: {n: 1}) { row { id } } }',
      );
      ids.push(updateMade.row.id);
    }
    expect((await stored(2)).map(({ id }) => String(id))).toEqual(ids);
  });

  it.each([
    [3, 'upsertMade(rows: [{p: 3, id: "now", n: 1}]) { written }'],
    [4, 'updateMade(key: {p: 4, id: "now"}, set: {n: 1}) { applied }'],
  ])('makes one row though its write is sent again: %i', async (p, field) => {
    proxy.on('write', afterApplying(writeTimeout()), { times: 1 });
    await gateway.data(`mutation { ${field} }`);
    expect(proxy.seen('write')).toHaveLength(2);
    expect(await stored(p)).toHaveLength(1);
  });
});
