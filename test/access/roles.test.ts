import { beforeEach, describe, expect, it, vi } from 'vitest';
import { SECRET, sign } from '../server/clients.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { forRelease, onlyWith } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';

const NOTES = forRelease(
  '(folder int, id int, owner text, body text, pay int, spot vector<float, 2>, PRIMARY KEY (folder, id))',
);
const keyspace = useKeyspace('roles', [
  `CREATE TABLE $ks.notes ${NOTES}`,
  `CREATE TABLE $ks.archive ${NOTES.replace('(folder, id)', '(folder, id, owner)')}`,
  ...onlyWith('sai', "CREATE INDEX ON $ks.notes (spot) USING 'sai'"),
  `CREATE MATERIALIZED VIEW $ks.notes_by_body AS SELECT folder, id, owner, body, pay FROM $ks.notes
     WHERE folder IS NOT NULL AND id IS NOT NULL AND body IS NOT NULL PRIMARY KEY (body, folder, id)`,
  'CREATE TABLE $ks.folders (folder int PRIMARY KEY, top int)',
  'INSERT INTO $ks.folders (folder, top) VALUES (1, 2)',
]);
const proxy = useProxy();

const gateway = useGateway(() => {
  const at = (table: string) => `${keyspace.name}.${table}`;
  const own = { allow: ['read', 'write', 'delete', 'copy'], hide: ['pay'], rows: { owner: { claim: 'sub' } } };
  const roles = {
    admin: { tables: { '*': { allow: ['read', 'write', 'delete', 'copy', 'ddl'] } } },
    reader: { tables: { '*': { allow: ['read'] } } },
    member: { tables: { [at('notes')]: own, [at('archive')]: own, [at('folders')]: { allow: ['read'] } } },
    outsider: { tables: { [at('folders')]: { allow: ['read'] } } },
    sipper: { maxScanRows: 2, tables: { '*': { allow: ['read'] } } },
  };
  const relations = {
    notes: { table: 'notes', on: { folder: 'folder' } },
    top_note: { table: 'notes', on: { folder: 'folder', top: 'id' } },
  };
  const computed = { yearly: { type: 'int', needs: ['pay'], value: (row: any) => row.pay * 12 } };
  return {
    ...{ keyspace: keyspace.name, contactPoints: [proxy.address], allowDdl: true },
    auth: { jwt: { secret: SECRET }, roles },
    tables: { [at('folders')]: { relations }, [at('notes')]: { computed } },
    views: {
      [at('all_notes')]: { table: 'notes' },
      [at('well_paid')]: { table: 'notes', filter: { pay: { gt: 10 } } },
    },
  };
});

const CALLERS = {
  admin: { role: 'admin' },
  reader: { role: 'reader' },
  ann: { role: 'member', sub: 'ann' },
  nameless: { role: 'member' },
  outsider: { role: 'outsider', sub: 'ann' },
};
const as = async (claims: object) => gateway.as(await sign(claims));

const OWNERS = ['ann', 'bob', 'ann'];
beforeEach(async () => {
  await keyspace.cql('DELETE FROM $ks.archive WHERE folder = 1');
  for (const [index, owner] of OWNERS.entries()) {
    const id = index + 1;
    await keyspace.cql(
      `INSERT INTO $ks.notes (folder, id, owner, body, pay, spot) VALUES (1, ${id}, '${owner}', 'text', ${id}0, [1, ${id}])`,
    );
  }
});

/** Every `id` in a response. */
const idsIn = (data: unknown): number[] =>
  [...JSON.stringify(data).matchAll(/"id":(\d)/g)].map(([, id]) => Number(id)).sort();

const ABSENT = 'GRAPHQL_VALIDATION_FAILED';
const each = (field: (id: number) => string) => [1, 2, 3].map((id) => `n${id}: ${field(id)}`).join(' ');

describe('reading', () => {
  // In this order, so that what the first caller leaves in a cache is there for the others to find.
  const visible = { admin: [1, 2, 3], reader: [1, 2, 3], ann: [1, 3], nameless: [], outsider: ABSENT };

  it.each([
    ['a look-up', each((id) => `notesByKey(folder: 1, id: ${id}) { id }`)],
    ['a scan', 'notes { nodes { id } }'],
    ['a partition', 'notes(filter: {folder: {eq: 1}}) { edges { node { id } } }'],
    [
      'a filter that asks for more',
      'notes(filter: {or: [{owner: {eq: "bob"}}, {not: {owner: {eq: "bob"}}}]}) { nodes { id } }',
    ],
    ['a sorted page', 'notes(orderBy: [{body: DESC}]) { nodes { id } }'],
    ['a cached page', 'notes(orderBy: [{body: DESC}], maxAge: 600) { nodes { id } }'],
    ['groups', 'notes { groups(by: [id]) { key { id } } }'],
    ['cached groups', 'notes(maxAge: 600) { groups(by: [id]) { key { id } } }'],
    ['an aggregate', each((id) => `notes(filter: {id: {eq: ${id}}}) { aggregate { max { id } } }`)],
    ...onlyWith('vectors', ['a vector search', 'notes(nearest: {spot: [1, 2]}) { nodes { id } }']),
    ['a relation', 'folders { nodes { notes { nodes { id } } } }'],
    ['a view', 'allNotes { nodes { id } }'],
    ["a view's look-up", each((id) => `allNotesByKey(folder: 1, id: ${id}) { id }`)],
  ])('by %s gives each caller their rows', async (_, fields) => {
    for (const [name, expected] of Object.entries(visible)) {
      const { data, errors } = await (await as(CALLERS[name as 'ann'])).request(`{ ${fields} }`);
      expect(errors?.[0].extensions.code ?? idsIn(data), name).toEqual(expected);
    }
  });

  it('counts only those rows, and finds no other through a relation or a cursor', async () => {
    const [admin, ann] = [await as(CALLERS.admin), await as(CALLERS.ann)];
    const { notes } = await admin.data('{ notes(first: 1) { pageInfo { endCursor } } }');
    const query = `{
      notes(after: "${notes.pageInfo.endCursor}") { totalCount nodes { id } }
      foldersByKey(folder: 1) { topNote { id } }
    }`;
    expect(await ann.data(query)).toEqual({
      notes: { totalCount: 2, nodes: [{ id: 3 }] },
      foldersByKey: { topNote: null },
    });
    expect((await admin.data(query)).foldersByKey).toEqual({ topNote: { id: 2 } });
  });

  it("guards a materialized view as its table's entry says", async () => {
    const query = '{ notesByBody { nodes { id } } }';
    await vi.waitFor(async () => expect(idsIn(await (await as(CALLERS.admin)).data(query))).toEqual([1, 2, 3]), 10_000);
    expect(idsIn(await (await as(CALLERS.ann)).data(query))).toEqual([1, 3]);
  });

  it("counts every row against a role's own limit, so none is filtered in the database", async () => {
    const error = await (await as({ role: 'sipper' })).error('{ notes(filter: {pay: {eq: 10}}) { totalCount } }');
    expect(error.code).toBe('SCAN_LIMIT');
    expect(proxy.seen(/ALLOW FILTERING/)).toEqual([]);
  });
});

describe('changing', () => {
  const rowsOf = async (table: string) =>
    (await keyspace.cql(`SELECT id, owner, body FROM $ks.${table}`)).map((row) => ({ ...row }));
  const changed = async () => {
    const rows = await rowsOf('notes');
    const isIntact = (id: number) =>
      rows.some((row) => row.id === id && row.owner === OWNERS[id - 1] && row.body === 'text');
    return [1, 2, 3].filter((id) => !isIntact(id));
  };
  const reach = { admin: [1, 2, 3], reader: [], ann: [1, 3], nameless: [], outsider: [] };
  const key = (id: number) => `{folder: 1, id: ${id}}`;

  describe.each(Object.entries(reach))('as %s', (name, expected) => {
    it.each<[string, (id: number) => string]>([
      ['an upsert', (id) => `upsertNotes(rows: [{folder: 1, id: ${id}, owner: "ann", body: "new"}]) { written }`],
      ['an update', (id) => `updateNotes(key: ${key(id)}, set: {body: "new"}) { row { id } }`],
      ['a delete by key', (id) => `deleteNotes(keys: [${key(id)}]) { matched }`],
      ['a delete of a partition', () => 'deleteNotes(filter: {folder: {eq: 1}}) { applied }'],
      ['a delete by filter', () => 'deleteNotes(filter: {body: {eq: "text"}}) { applied }'],
      ['clearing a column', () => 'deleteNotes(all: true, columns: [body]) { applied }'],
    ])(`%s changes the rows ${JSON.stringify(expected)}`, async (_, field) => {
      const client = await as(CALLERS[name as 'ann']);
      for (const mutation of new Set([1, 2, 3].map(field))) {
        const { data } = await client.request(`mutation { ${mutation} }`);
        expect(expected).toEqual(expect.arrayContaining(idsIn(data ?? {})));
      }
      expect(await changed()).toEqual(expected);
    });

    it(`a copy carries the rows ${JSON.stringify(expected)}`, async () => {
      const client = await as(CALLERS[name as 'ann']);
      const { data } = await client.request('mutation { copyNotes(to: {table: "archive"}) { id } }');
      const stateOf = async () =>
        (await client.data(`{ copyJob(id: "${data.copyNotes.id}") { state } }`)).copyJob.state;
      if (data) await vi.waitFor(async () => expect(await stateOf()).toBe('SUCCEEDED'), 30_000);
      const copied = await keyspace.cql('SELECT id, pay FROM $ks.archive');
      expect(copied.map(({ id, pay }) => [id, pay])).toEqual(
        expected.map((id) => [id, name === 'admin' ? id * 10 : null]),
      );
    });
  });

  it.each([
    `updateNotes(key: ${key(1)}, set: {owner: "bob"}) { applied }`,
    `updateNotes(key: ${key(1)}, set: {owner: null}) { applied }`,
    `updateNotes(key: ${key(2)}, set: {owner: "ann"}) { applied }`,
    'upsertNotes(rows: [{folder: 1, id: 1, owner: "bob"}]) { written }',
    'upsertNotes(rows: [{folder: 1, id: 4, owner: "bob"}]) { written }',
    `deleteNotes(keys: [${key(1)}], columns: [owner]) { applied }`,
  ])('nobody takes a row or gives one away by %s', async (field) => {
    const before = await rowsOf('notes');
    await (await as(CALLERS.ann)).request(`mutation { ${field} }`);
    expect(await rowsOf('notes')).toEqual(before);
  });

  it('the schema is for roles with ddl', async () => {
    const mutation = 'mutation { dropTable(name: "absent", ifExists: true) }';
    expect(await (await as(CALLERS.admin)).data(mutation)).toEqual({ dropTable: false });
    for (const caller of [CALLERS.reader, CALLERS.ann])
      expect((await (await as(caller)).error(mutation)).code).toBe(ABSENT);
  });
});

describe('what a role may not see', () => {
  const INTROSPECTION = `{ __schema { types {
    name description fields { name description args { name } } inputFields { name description } enumValues { name }
  } } }`;
  const schemaOf = async (claims: object) => JSON.stringify(await (await as(claims)).data(INTROSPECTION));
  const HIDDEN = /\bpay\b|yearly|well_?paid/i;

  it('is absent from its schema, with all that is derived from it', async () => {
    expect(await schemaOf(CALLERS.reader)).toMatch(HIDDEN);
    expect(await schemaOf(CALLERS.ann)).not.toMatch(HIDDEN);
    expect(await schemaOf(CALLERS.outsider)).not.toMatch(/note|archive/i);
  });

  it.each([
    '{ notes { nodes { pat } } }',
    '{ notes(filter: {pat: {eq: 1}}) { totalCount } }',
    '{ notes { groups(by: [pat]) { count } } }',
    '{ notes { nodes { body } plan { statements pushedFilters gatewayFilters } } }',
    'mutation { copyNotes(to: {table: "archive"}, rename: [{from: "pat", to: "body"}]) { id } }',
    'mutation { copyNotes(to: {table: "archive"}, rename: [{from: "body", to: "pat"}]) { id } }',
  ])('is not named in the answer to %s', async (query) => {
    expect(JSON.stringify(await (await as(CALLERS.ann)).request(query))).not.toMatch(HIDDEN);
  });
});
