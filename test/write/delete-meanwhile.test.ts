// What is written between a delete's scan and its tombstones stays, with a row rule or without.
import { describe, expect, it } from 'vitest';
import { batches, countOf } from '../copy/support.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { fresh, plain, withGateway } from './support.js';

const keyspace = useKeyspace('meanwhile', [
  'CREATE TABLE $ks.notes (p int, c int, owner text, state text, body text, tags set<text>, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.many (p int, c int, v int, PRIMARY KEY (p, c))',
]);
const [ANN, ADMIN] = ['ann'.padEnd(32, '-'), 'admin'.padEnd(32, '-')];
const proxy = useProxy();
const gateway = useGateway(() => {
  const role = (more = {}) => ({ tables: { [`${keyspace.name}.notes`]: { allow: ['read', 'delete'], ...more } } });
  return {
    keyspace: keyspace.name,
    contactPoints: [proxy.address],
    auth: {
      apiKeys: [
        { key: ANN, role: 'user', claims: { sub: 'ann' } },
        { key: ADMIN, role: 'admin' },
      ],
      roles: { user: role({ rows: { owner: { claim: 'sub' } } }), admin: role() },
    },
  };
});

/** Deletes the old ones of two old rows, of which the first gets `change` once the scan has read it. */
async function race(key: string, change: string, args = '') {
  const p = fresh();
  for (const c of [1, 2])
    await keyspace.cql(
      `INSERT INTO $ks.notes (p, c, owner, state, body, tags) VALUES (${p}, ${c}, 'ann', 'old', 'x', {'a'}) USING TIMESTAMP 1`,
    );
  const update = () =>
    `UPDATE $ks.notes USING TIMESTAMP ${Date.now() * 1000 + 999} SET ${change} WHERE p = ${p} AND c = 1`;
  proxy.on(
    'read',
    (exchange) => exchange.forward((rows) => keyspace.cql(update()).then(() => exchange.respond(rows))),
    {
      times: 1,
    },
  );
  const { it } = await gateway
    .as(key)
    .data(`mutation { it: deleteNotes(filter: {p: {eq: ${p}}, state: {eq: "old"}} ${args}) { matched } }`);
  return { ...it, left: plain(await keyspace.cql(`SELECT c, owner, state, body, tags FROM $ks.notes WHERE p = ${p}`)) };
}

describe('under a rule on a regular column', () => {
  it.each([
    ["state = 'new'", { state: 'new' }],
    ["body = 'y'", { body: 'y' }],
    ["tags = tags + {'b'}", { tags: ['a', 'b'] }],
    ["owner = 'bob'", { owner: 'bob' }],
  ])('a row that gets %s stays whole, and is not counted', async (change, cells) => {
    const row = { c: 1, owner: 'ann', state: 'old', body: 'x', tags: ['a'], ...cells };
    expect(await race(ANN, change)).toEqual({ matched: 1, left: [row] });
  });

  it('a row that no longer matches keeps the cells that were to be cleared', async () => {
    const { matched, left } = await race(ANN, "state = 'new'", 'columns: [body]');
    expect([matched, left.map(({ body }: any) => body)]).toEqual([1, ['x', null]]);
  });
});

it('without a rule, the cell that was written stays', async () => {
  const { left } = await race(ADMIN, "state = 'new'");
  expect(left).toEqual([{ c: 1, owner: null, state: 'new', body: null, tags: null }]);
});

it('a delete that meets the scan limit part-way says so, and not to send it again', async () => {
  const rows = batches(12_000, (n) => `INSERT INTO $ks.many (p, c, v) VALUES (1, ${n}, 0)`);
  await Promise.all(rows.map((batch) => keyspace.cql(batch)));
  await withGateway({ keyspace: keyspace.name, maxScanRows: 11_500, fetchRows: 1000 }, async (own) => {
    const error = await own.error('mutation { deleteMany(filter: {p: {eq: 1}, v: {ne: 1}}) { applied } }');
    expect(error).toMatchObject({ code: 'SCAN_LIMIT', hint: expect.stringContaining('--max-scan-rows') });
    expect(error.written).toBeGreaterThanOrEqual(10_000);
    expect(await countOf(keyspace, 'many')).toBe(12_000 - error.written);
  });
});
