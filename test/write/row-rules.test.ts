import { beforeEach, describe, expect, it } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const TABLES = ['by_partition', 'by_clustering', 'by_cell', 'by_static'];
const keyspace = useKeyspace('rules', [
  'CREATE TABLE $ks.by_partition (owner text, c int, s int static, v int, PRIMARY KEY (owner, c))',
  'CREATE TABLE $ks.by_clustering (p int, owner text, c int, s int static, v int, PRIMARY KEY (p, owner, c))',
  'CREATE TABLE $ks.by_cell (p int, c int, s int static, owner text, v int, secret int, PRIMARY KEY (p, c))',
  'CREATE TABLE $ks.by_static (p int, c int, owner text static, v int, PRIMARY KEY (p, c))',
]);

const keyOf = (name: string) => name.padEnd(32, '-');
const grant = (more = {}) => ({ allow: ['read', 'write', 'delete'], rows: { owner: { claim: 'sub' } }, ...more });
const gateway = useGateway(() => ({
  keyspace: keyspace.name,
  auth: {
    apiKeys: [
      { key: keyOf('ann'), role: 'user', claims: { sub: 'ann' } },
      { key: keyOf('nobody'), role: 'user' },
      { key: keyOf('blinkered'), role: 'blinkered', claims: { sub: 'ann' } },
      { key: keyOf('blind'), role: 'blind' },
    ],
    roles: {
      user: { tables: Object.fromEntries(TABLES.map((table) => [`${keyspace.name}.${table}`, grant()])) },
      blinkered: { tables: { [`${keyspace.name}.by_cell`]: grant({ hide: ['owner', 'secret'] }) } },
      blind: { tables: { [`${keyspace.name}.by_cell`]: { allow: ['write', 'delete'] } } },
    },
  },
}));

const request = (field: string, who = 'ann') => gateway.as(keyOf(who)).request(`mutation { it: ${field} }`);
async function run(field: string, who = 'ann') {
  const { data, errors } = await request(field, who);
  expect(errors).toBeUndefined();
  return data.it;
}

async function rowsOf(table: string, columns = '*'): Promise<string[]> {
  const rows = await keyspace.cql(`SELECT ${columns} FROM $ks.${table}`);
  return rows.map((row) => Object.values(row).join()).sort();
}
const everything = () => Promise.all(TABLES.map((table) => rowsOf(table)));
const cells = () => rowsOf('by_cell', 'c, owner, v, s');

const pause = () => new Promise((resolve) => setTimeout(resolve, 2));

// Row 1 is Ann's and row 2 Bob's. Row 3 of by_cell is nobody's.
beforeEach(async () => {
  const clearing = TABLES.map((table) =>
    table === 'by_partition' ? `${table} WHERE owner IN ('ann', 'bob')` : `${table} WHERE p IN (1, 2)`,
  );
  const rows = ['ann', 'bob'].flatMap((owner, index) => [
    `by_partition (owner, c, s, v) VALUES ('${owner}', ${index + 1}, 0, 0)`,
    `by_clustering (p, owner, c, s, v) VALUES (1, '${owner}', ${index + 1}, 0, 0)`,
    `by_cell (p, owner, c, s, v, secret) VALUES (1, '${owner}', ${index + 1}, 0, 0, 0)`,
    `by_static (p, owner, c, v) VALUES (${index + 1}, '${owner}', ${index + 1}, 0)`,
  ]);
  // The driver's clock counts whole milliseconds, so each step waits for the next.
  for (const statements of [
    clearing.map((part) => `DELETE FROM $ks.${part};`),
    [...rows, 'by_cell (p, c, v) VALUES (1, 3, 0)'].map((part) => `INSERT INTO $ks.${part};`),
  ]) {
    await pause();
    await keyspace.cql(`BEGIN UNLOGGED BATCH ${statements.join(' ')} APPLY BATCH`);
  }
  await pause();
});

describe('nothing changes', () => {
  it.each([
    'upsertByPartition(rows: [{owner: "ann", c: 9}, {owner: "bob", c: 2, v: 1}]) { written }',
    'upsertByPartition(rows: [{owner: "bob", s: 1}]) { written }',
    'updateByPartition(key: {owner: "bob", c: 9}, set: {v: 1}, ifExists: true) { applied }',
    'upsertByClustering(rows: [{p: 1, owner: "bob", c: 2, v: 1}]) { written }',
    'upsertByClustering(rows: [{p: 1, owner: "ann", c: 1, s: 1}]) { written }',
    'upsertByClustering(rows: [{p: 1, s: 1}]) { written }',
    'updateByClustering(key: {p: 1}, set: {s: null}) { applied }',
    'deleteByClustering(all: true, columns: [s]) { applied }',
    'upsertByCell(rows: [{p: 1, c: 2, v: 1}]) { written }',
    'upsertByCell(rows: [{p: 1, c: 3, owner: "ann"}]) { written }',
    'upsertByCell(rows: [{p: 1, c: 1, owner: "bob"}]) { written }',
    'upsertByCell(rows: [{p: 1, c: 9, owner: null}]) { written }',
    'upsertByCell(rows: [{p: 1, c: 9, s: 1}], ifNotExists: true) { written }',
    'updateByCell(key: {p: 1, c: 2}, set: {v: 1}) { row { v } }',
    'updateByCell(key: {p: 1, c: 3}, set: {owner: "ann"}) { applied }',
    'updateByCell(key: {p: 1, c: 1}, set: {owner: "bob"}) { applied }',
    'deleteByCell(keys: [{p: 1, c: 1}], columns: [owner]) { applied }',
    'deleteByCell(keys: [{p: 1}], columns: [s]) { applied }',
    'upsertByStatic(rows: [{p: 2, owner: "ann"}]) { written }',
    'deleteByStatic(all: true) { applied }',
  ])('by %s, which is forbidden', async (field) => {
    const before = await everything();
    expect((await request(field)).errors?.[0].extensions.code).toBe('FORBIDDEN');
    expect(await everything()).toEqual(before);
  });

  it.each([
    'upsertByCell(rows: [{p: 1, c: 9}]) { written }',
    'updateByCell(key: {p: 1, c: 3}, set: {v: 1}) { applied }',
    'deleteByCell(all: true) { applied }',
  ])('by %s without the claim', async (field) => {
    const before = await everything();
    expect((await request(field, 'nobody')).errors?.[0].extensions.code).toBe('FORBIDDEN');
    expect(await everything()).toEqual(before);
  });

  it.each([
    'updateByCell(key: {p: 1, c: #}, set: {v: 1}, ifExists: true) { applied row { v } }',
    'updateByCell(key: {p: 1, c: #}, set: {v: 1}, if: {v: {eq: 0}}) { applied row { v } }',
    'updateByCell(key: {p: 1, c: #}, set: {v: 1}, if: {v: {ne: 1}}) { applied row { v } }',
    'deleteByCell(keys: [{p: 1, c: #}]) { applied matched }',
    'deleteByCell(keys: [{p: 1, c: #}], dryRun: true) { matched }',
    'deleteByCell(filter: {p: {eq: 1}, c: {eq: #}}, if: {v: {eq: 0}}) { applied matched }',
    'deleteByPartition(keys: [{owner: "bob", c: #}]) { applied matched }',
    'deleteByClustering(keys: [{p: 1, owner: "bob", c: #}], if: {v: {eq: 0}}) { applied matched }',
  ])("by %s, to which another's row is as an absent one", async (field) => {
    const before = await everything();
    expect(await run(field.replace('#', '2'))).toEqual(await run(field.replace('#', '9')));
    expect(await everything()).toEqual(before);
  });
});

describe('a caller', () => {
  it('writes own rows and static cells under a rule on the key', async () => {
    await run('upsertByPartition(rows: [{owner: "ann", c: 1, s: 5, v: 5}]) { written }');
    await run('updateByClustering(key: {p: 1, owner: "ann", c: 1}, set: {v: 5}) { applied }');
    expect(await rowsOf('by_partition', 'c, s, v')).toEqual(['1,5,5', '2,0,0']);
    expect(await rowsOf('by_clustering', 'c, v')).toEqual(['1,5', '2,0']);
  });

  it('creates and overwrites own rows under a rule on a cell', async () => {
    const rows = '[{p: 1, c: 1, v: 9}, {p: 1, c: 2, v: 9}, {p: 1, c: 4, v: 9}, {p: 1, c: 4, v: 4}]';
    expect((await request(`upsertByCell(rows: ${rows}) { written }`)).errors[0].extensions).toMatchObject({
      code: 'PARTIAL_WRITE',
      written: 3,
      failures: [{ index: 1, code: 'FORBIDDEN', outcome: 'NOT_WRITTEN' }],
    });
    await run('updateByCell(key: {p: 1, c: 1}, set: {v: 1}) { applied }');
    await run('updateByCell(key: {p: 1, c: 5}, set: {v: 5}) { applied }');
    await run('upsertByCell(rows: [{p: 1, c: 6}], ifNotExists: true) { written }');
    expect(await cells()).toEqual(['1,ann,1,0', '2,bob,0,0', '3,,0,0', '4,ann,4,0', '5,ann,5,0', '6,ann,,0']);
  });

  it('does not lose a row to the ttl of one update', async () => {
    const ttls = async (args: string) =>
      (await run(`updateByCell(key: {p: 1, c: 1}, set: {v: 1} ${args}) { row { _ttl(column: owner) } }`)).row._ttl;
    expect(await ttls('ttl: 100')).toBeNull();
    await run('upsertByCell(rows: [{p: 1, c: 1}], ttl: 1000) { written }');
    expect(await ttls('ttl: 100')).toBeGreaterThan(100);
    expect(await ttls('')).toBeNull();
  });

  it.each(['all: true', 'filter: {p: {eq: 1}}', 'filter: {s: {eq: 0}}'])(
    'deletes only own rows with %s',
    async (args) => {
      for (const table of ['ByClustering', 'ByCell'])
        expect(await run(`delete${table}(${args}) { matched }`)).toEqual({ matched: 1 });
      expect(await rowsOf('by_clustering', 'owner, s')).toEqual(['bob,0']);
      expect(await cells()).toEqual(['2,bob,0,0', '3,,0,0']);
    },
  );

  it("cannot have a filter on the rule's column ignored in a conditional delete", async () => {
    const filter = 'filter: {p: {eq: 1}, c: {eq: 1}, owner: {startsWith: "z"}}';
    const { errors } = await request(`deleteByCell(${filter}, if: {v: {eq: 0}}) { applied }`);
    expect(errors[0].extensions.code).toBe('BAD_USER_INPUT');
    expect(await cells()).toHaveLength(3);
  });

  it('deletes an own partition whole', async () => {
    await run('deleteByPartition(all: true) { applied }');
    expect(await rowsOf('by_partition', 'owner')).toEqual(['bob']);
  });
});

describe('a role', () => {
  it('writes without seeing hidden columns, even that of its rule', async () => {
    await run('upsertByCell(rows: [{p: 1, c: 1, v: 1}, {p: 1, c: 4}]) { written }', 'blinkered');
    expect(await rowsOf('by_cell', 'c, owner, secret')).toEqual(['1,ann,0', '2,bob,0', '3,,', '4,ann,']);
    const schema = '{ __schema { types { fields { name } inputFields { name } enumValues { name } } } }';
    const told = [
      await gateway.as(keyOf('blinkered')).data(schema),
      await request('upsertByCell(rows: [{p: 1, c: 2}]) { written }', 'blinkered'),
    ];
    expect(JSON.stringify(told)).not.toMatch(/owner|secret/);
  });

  it('that may not read can write and delete by key', async () => {
    await run('updateByCell(key: {p: 1, c: 1}, set: {v: 1}) { applied }', 'blind');
    await run('deleteByCell(filter: {p: {eq: 1}, c: {gt: 1}}) { applied }', 'blind');
    expect(await cells()).toEqual(['1,ann,1,0']);
  });

  it.each([
    ['updateByCell(key: {p: 1, c: 1}, set: {v: 1}) { row { v } }', 'GRAPHQL_VALIDATION_FAILED'],
    ['updateByCell(key: {p: 1, c: 1}, set: {v: 1}, if: {v: {eq: 0}}) { applied }', 'GRAPHQL_VALIDATION_FAILED'],
    ['deleteByCell(filter: {v: {eq: 0}}) { applied }', 'FORBIDDEN'],
    ['deleteByCell(all: true, dryRun: true) { matched }', 'FORBIDDEN'],
  ])('that may not read learns nothing from %s', async (field, code) => {
    expect((await request(field, 'blind')).errors[0].extensions.code).toBe(code);
  });
});
