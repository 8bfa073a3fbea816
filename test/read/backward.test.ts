import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { batches } from '../copy/support.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const keyspace = useKeyspace('backward', [
  'CREATE TABLE $ks.events (p int, c int, v int, PRIMARY KEY (p, c))',
  ...batches(1500, (n) => `INSERT INTO $ks.events (p, c, v) VALUES (${n % 3}, ${Math.floor(n / 3)}, ${n % 7})`),
  'CREATE TABLE $ks.items (k int PRIMARY KEY, v int)',
  ...batches(3000, (k) => `INSERT INTO $ks.items (k, v) VALUES (${k}, ${k % 50})`),
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

const KEYS = { events: 'p c', items: 'k' };
type Table = keyof typeof KEYS;

async function page(table: Table, args: string) {
  const { data, errors, extensions } = await gateway.request(`{ it: ${table}(${args}) {
    edges { cursor node { ${KEYS[table]} } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`);
  expect(errors).toBeUndefined();
  return { ...data.it, cost: extensions.cost };
}

describe.each<[Table, string, { bounded: boolean }]>([
  ['events', 'filter: {p: {eq: 1}}', { bounded: true }],
  ['events', 'filter: {p: {in: [0, 2]}, c: {gt: 9}}', { bounded: true }],
  ['events', 'filter: {p: {eq: 1}}, orderBy: [{c: ASC}]', { bounded: true }],
  ['events', 'filter: {p: {in: [0, 1]}}, orderBy: [{c: DESC}]', { bounded: true }],
  ['events', '', { bounded: true }],
  ['items', '', { bounded: true }],
  ['items', 'filter: {v: {eq: 3}}', { bounded: false }],
  ['items', 'orderBy: [{v: DESC}]', { bounded: false }],
])('%s(%s)', (table, args, { bounded }) => {
  it('gives its last rows, and those before a cursor, in its usual order', async () => {
    const { edges } = await page(table, `${args} first: 10000`);
    const end = await page(table, `${args} last: 5`);
    expect(end.edges).toEqual(edges.slice(-5));
    expect(end.pageInfo).toEqual({
      hasNextPage: false,
      hasPreviousPage: true,
      startCursor: edges.at(-5).cursor,
      endCursor: edges.at(-1).cursor,
    });
    const middle = await page(table, `${args} last: 5, before: "${edges[40].cursor}"`);
    expect(middle).toMatchObject({ edges: edges.slice(35, 40), pageInfo: { hasPreviousPage: true } });
    const start = await page(table, `${args} last: 5, before: "${edges[5].cursor}"`);
    expect(start).toMatchObject({ edges: edges.slice(0, 5), pageInfo: { hasPreviousPage: false } });
    if (bounded) for (const { cost } of [end, middle, start]) expect(cost.rowsRead).toBeLessThan(120);
  });
});

it('reads a partition in reverse, and no more of it than the page', async () => {
  const { cost } = await page('events', 'filter: {p: {eq: 1}}, last: 5');
  expect(cost).toMatchObject({ statements: 1, rowsRead: 6 });
});

it('stops at the other cursor, though no row beyond it matches', async () => {
  const filter = 'filter: {p: {eq: 1}, or: [{c: {lt: 9}}, {c: {gt: 490}}, {v: {eq: 99}}]}';
  const { edges } = await page('events', filter);
  const forward = await page('events', `${filter}, first: 12, before: "${edges[3].cursor}"`);
  const backward = await page('events', `${filter}, last: 12, after: "${edges.at(-4).cursor}"`);
  expect([forward.edges, backward.edges]).toEqual([edges.slice(0, 3), edges.slice(-3)]);
  expect(forward.cost.rowsRead + backward.cost.rowsRead).toBeLessThan(60);
});

describe('a cursor of format 1', () => {
  const int = (value: number) => Buffer.from(Int32Array.of(value).buffer).reverse();

  /** As it was released. This must never follow a change in the source. */
  function cursor(signature: unknown[], ...cells: Buffer[]) {
    const body = Buffer.concat(cells.flatMap((cell) => [int(cell.length), cell]));
    const digest = createHash('sha256').update(JSON.stringify([keyspace.name, 'events', ...signature]));
    return Buffer.concat([Buffer.of(1), digest.update(body).digest().subarray(0, 8), body]).toString('base64url');
  }
  // The Murmur3 token of the key 1.
  const TOKEN = Buffer.from('c78499982ae4e0cf', 'hex');
  const BY_C = [
    ['c', true],
    ['p', false],
  ];

  it.each([
    ['', ['tokenOrder', ['token', 'int', 'int']], [TOKEN, int(1), int(7)], [6, 8]],
    ['filter: {p: {eq: 1}}', ['keyOrder', ['int', 'int']], [int(1), int(7)], [6, 8]],
    ['filter: {p: {eq: 1}}, orderBy: [{c: DESC}]', [BY_C, ['int', 'int']], [int(7), int(1)], [8, 6]],
  ])('serves in both directions for events(%s)', async (args, signature, cells, neighbours) => {
    const released = cursor(signature, ...cells);
    const pages = [`last: 1, before: "${released}"`, `first: 1, after: "${released}"`];
    const found = await Promise.all(pages.map((paging) => page('events', `${args} ${paging}`)));
    expect(found.map(({ edges }) => edges[0].node)).toEqual(neighbours.map((c) => ({ p: 1, c })));
  });
});

it.each([
  ['last: -1', 'BAD_USER_INPUT', 'last cannot be negative'],
  ['last: 10001', 'LIMIT_EXCEEDED', 'at most 10000'],
  ['first: 2, last: 2', 'BAD_USER_INPUT', 'cannot go together'],
  ['last: 2, before: "x"', 'BAD_CURSOR', '"before"'],
])('refuses %s', async (args, code, words) => {
  const error = await gateway.error(`{ items(${args}) { nodes { k } } }`);
  expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
});
