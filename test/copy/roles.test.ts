import { describe, expect, it } from 'vitest';
import { codeOf, socketClient } from '../server/clients.js';
import { startGateway, useGateway } from '../support/gateway.js';
import {
  batches,
  CLEAN,
  change,
  copy,
  finished,
  jobOf,
  jobWhen,
  refusal,
  rowsOf,
  startCopy,
  useCopyKeyspace,
} from './support.js';

const NOTES = '(owner text, n int, body text, secret text, PRIMARY KEY (owner, n))';
const ks = useCopyKeyspace('copy_roles', [
  ...['notes', 'mine', 'open', 'closed', 'blind', 'masked'].map((table) => `CREATE TABLE $ks.${table} ${NOTES}`),
  'CREATE TABLE $ks.loose (n int PRIMARY KEY, owner text, body text)',
  ...batches(
    40,
    (n) => `INSERT INTO $ks.notes (owner, n, body, secret) VALUES ('${n % 2 ? 'ann' : 'bob'}', ${n}, 'b', 's')`,
  ),
  `INSERT INTO $ks.mine (owner, n, body) VALUES ('bob', 1, 'of bob')`,
]);

const ALL = ['read', 'write', 'copy'] as const;
const own = { owner: { claim: 'sub' } };
const auth = {
  apiKeys: [
    { key: 'admin', role: 'admin' },
    { key: 'ann', role: 'user', claims: { sub: 'ann' } },
    { key: 'bob', role: 'user', claims: { sub: 'bob' } },
    { key: 'nobody', role: 'user' },
    { key: 'tenant', role: 'tenant', claims: { sub: 'ann' } },
    { key: 'reader', role: 'reader' },
  ],
  roles: {
    admin: { tables: { '*': { allow: ALL } } },
    reader: { tables: { '*': { allow: ['read'] } } },
    tenant: { tables: { '*': { allow: ALL }, [`${ks.name}.mine`]: { allow: ALL, rows: own } } },
    user: {
      tables: {
        [`${ks.name}.notes`]: { allow: ['read', 'copy'], hide: ['secret'], rows: own },
        [`${ks.name}.mine`]: { allow: ALL, rows: own },
        [`${ks.name}.loose`]: { allow: ALL, rows: own },
        [`${ks.name}.open`]: { allow: ALL },
        [`${ks.name}.fresh`]: { allow: ALL },
        [`${ks.name}.masked`]: { allow: ALL, hide: ['body'] },
        [`${ks.name}.blind`]: { allow: ['write', 'copy'] },
        [`${ks.name}.closed`]: { allow: ['read', 'write'] },
      },
    },
  },
} as const;
const settings = { keyspace: ks.name, auth };
const gateway = useGateway(() => settings);

const owners = async (table: string) => [...new Set((await rowsOf(ks, table, 'owner')).map((row) => row.owner))];

it('gives a role the fields of the tables that it may read and copy, and one that may copy nothing none', async () => {
  const fields = async (key: string) => {
    const { __schema } = await gateway.as(key).data('{ __schema { types { fields { name } } } }');
    return __schema.types
      .flatMap((type: any) => type.fields ?? [])
      .map((field: any) => field.name)
      .filter((name: string) => /copy/i.test(name));
  };
  expect(await fields('reader')).toEqual([]);
  expect(await fields('ann')).toContain('copyNotes');
  expect((await fields('ann')).filter((name: string) => /Blind|Closed/.test(name))).toEqual([]);
});

it.each([
  ['ann', 'copyNotes(to: {table: "closed"})', 'FORBIDDEN', /rights copy, write/],
  ['ann', 'copyNotes(to: {table: "absent", create: {}})', 'FORBIDDEN', /rights copy, write/],
  ['ann', 'copyNotes(to: {table: "blind"}, verify: true)', 'FORBIDDEN', /rights read/],
  ['ann', 'copyNotes(to: {table: "loose"})', 'FORBIDDEN', /outside the primary key/],
  ['ann', 'copyNotes(to: {table: "masked"})', 'BAD_USER_INPUT', /has no column "body"/],
  [
    'ann',
    'copyNotes(to: {table: "open"}, rename: [{from: "secret", to: "body"}])',
    'BAD_USER_INPUT',
    /not a copied column/,
  ],
  ['ann', 'copyNotes(to: {table: "fresh", create: {partitionKey: ["secret"]}})', 'BAD_USER_INPUT', /Nothing is copied/],
  ['nobody', 'copyNotes(to: {table: "mine"})', 'FORBIDDEN', /lacks a claim/],
  ['admin', 'copyNotes(to: {table: "roles", keyspace: "system_auth"})', 'FORBIDDEN', /system keyspace/],
  ['admin', `copyNotes(to: {table: "copy_jobs", keyspace: "${ks.name}_jobs"})`, 'FORBIDDEN', /holds the jobs/],
])('refuses %s %s', async (key, field, code, expected) => {
  const error = await refusal(gateway.as(key), field);
  expect([error.code, `${error.message} ${error.hint}`]).toEqual([code, expect.stringMatching(expected)]);
});

it("creates a table without --allow-ddl, with only the caller's rows and columns", async () => {
  expect(await copy(gateway.as('ann'), 'copyNotes(to: {table: "fresh", create: {}})')).toMatchObject({
    rowsWritten: 20,
    warnings: [],
  });
  expect([await owners('fresh'), Object.keys((await rowsOf(ks, 'fresh'))[0])]).toEqual([
    ['ann'],
    ['owner', 'n', 'body'],
  ]);
  expect(await copy(gateway.as('nobody'), 'copyNotes(to: {table: "fresh"})')).toMatchObject({
    state: 'SUCCEEDED',
    rowsWritten: 0,
  });
});

it("neither writes nor verifies past the target's row rules", async () => {
  const verified = await copy(gateway.as('ann'), 'copyNotes(to: {table: "mine"}, verify: true)');
  expect(verified).toMatchObject({ rowsWritten: 20, verification: CLEAN });
  const job = await copy(gateway.as('tenant'), 'copyNotes(to: {table: "mine"})');
  expect(job).toMatchObject({ state: 'FAILED', rowsWritten: 20, rowsFailed: 20, error: { code: 'FORBIDDEN' } });
  expect(await rowsOf(ks, "mine WHERE owner = 'bob'", 'body')).toEqual([{ body: 'of bob' }]);
});

describe("another's job", () => {
  it.each(['bob', 'tenant'])('does not exist for %s', async (key) => {
    const { id } = await copy(gateway.as('ann'), 'copyNotes(to: {table: "blind"})');
    const client = gateway.as(key);
    expect(await jobOf(client, id)).toBeNull();
    expect((await client.data('{ copyJobs { id } }')).copyJobs).not.toContainEqual({ id });
    for (const field of ['cancelCopy', 'resumeCopy'])
      expect((await refusal(client, `${field}(id: "${id}")`)).code).toBe('NOT_FOUND');
    const socket = socketClient(`${gateway.origin}/graphql`, { authorization: `Bearer ${key}` });
    expect(codeOf(await socket.request({ query: `subscription { copyProgress(id: "${id}") { id } }` }))).toBe(
      'NOT_FOUND',
    );
    for (const seer of ['ann', 'admin'])
      expect((await gateway.as(seer).data('{ copyJobs(first: 1) { id } }')).copyJobs).toEqual([{ id }]);
  });

  it("keeps its owner's rules when an administrator resumes it on a gateway without them", async () => {
    const ann = gateway.as('ann');
    const id = await startCopy(ann, 'copyNotes(to: {table: "open"}, rowsPerSecond: 12)');
    await jobWhen(ann, id, (job) => job.state === 'RUNNING');
    await change(ann, 'cancelCopy', id);
    await gateway.close();
    const other = await startGateway({ keyspace: ks.name });
    await change(other, 'resumeCopy', id);
    expect(await finished(other, id).finally(() => other.close())).toMatchObject({
      state: 'SUCCEEDED',
      rowsWritten: 20,
    });
    expect([await owners('open'), await rowsOf(ks, 'open', 'count(secret) AS n')]).toEqual([['ann'], [{ n: '0' }]]);
    expect(JSON.stringify(await ks.cql('SELECT * FROM $ks_jobs.copy_jobs'))).not.toMatch(/"(ann|admin)"/);
  });
});
