import { afterAll, describe, expect, it } from 'vitest';
import { execute, useKeyspace } from '../support/cassandra.js';
import { startGateway, useGateway } from '../support/gateway.js';

const keyspace = useKeyspace('ddl_rights', [
  'CREATE TABLE $ks.open (k int PRIMARY KEY, secret int)',
  'CREATE TABLE $ks.closed (k int PRIMARY KEY, owner text)',
  'CREATE INDEX on_owner ON $ks.closed (owner)',
]);
const served = useKeyspace('ddl_served');
const other = `${keyspace.name}_other`;
afterAll(() => execute(`DROP KEYSPACE IF EXISTS ${other}`));

const ROLES = {
  admin: { '*': { allow: ['read', 'ddl'] } },
  partial: {
    [`${keyspace.name}.*`]: { allow: ['read', 'ddl'] },
    [`${keyspace.name}.open`]: { allow: ['read', 'ddl'], hide: ['secret'] },
    [`${keyspace.name}.closed`]: { allow: ['read'] },
  },
  ruled: { [`${keyspace.name}.closed`]: { allow: ['read', 'ddl'], rows: { owner: { claim: 'sub' } } } },
  writer: { '*': { allow: ['read', 'write', 'delete'] } },
};
const keyOf = (role: string) => role.padEnd(32, '-');
const gateway = useGateway(() => ({
  keyspace: [keyspace.name, served.name],
  allowDdl: true,
  auth: {
    apiKeys: Object.keys(ROLES).map((role) => ({ key: keyOf(role), role })),
    roles: Object.fromEntries(Object.entries(ROLES).map(([role, tables]) => [role, { tables }])),
  },
}));

const change = async (field: string) => (await gateway.as(keyOf('admin')).data(`mutation { it: ${field} }`)).it;
const refusal = (field: string, role = 'admin') =>
  gateway.as(keyOf(role)).error(`mutation { ${field.replace('$ks', keyspace.name)} }`);
const replicationOf = async (name: string) =>
  (await execute(`SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = '${name}'`))[0]?.replication;

describe('a keyspace', () => {
  it('is created to suit the cluster, but dropped only if it is served', async () => {
    expect(await change(`createKeyspace(name: "${other}")`)).toBe(true);
    expect(await change(`createKeyspace(name: "${other}", ifNotExists: true)`)).toBe(false);
    expect((await refusal(`dropKeyspace(name: "${other}")`)).code).toBe('FORBIDDEN');
    expect(await replicationOf(other)).toEqual({ class: expect.stringMatching(/NetworkTopology/), datacenter1: '1' });
  });

  it('that is served is dropped, and created again', async () => {
    const name = `name: "${served.name}"`;
    expect(await change(`dropKeyspace(${name})`)).toBe(true);
    expect(await change(`dropKeyspace(${name}, ifExists: true)`)).toBe(false);
    expect((await refusal(`dropKeyspace(${name})`)).code).toBe('NOT_FOUND');
    await change(`createKeyspace(${name}, replication: {dataCenters: {name: "datacenter1", factor: 2}})`);
    expect(await replicationOf(served.name)).toMatchObject({ datacenter1: '2' });
  });

  it.each([
    ['name: "$ks"', /exists already/],
    ['name: "a-b"', /letters, digits and underscores/],
    ['name: "k", replication: {factor: 0}', /at least one replica/],
    ['name: "k", replication: {factor: 1, dataCenters: []}', /not both/],
    ['name: "k", replication: {dataCenters: {name: "class", factor: 1}}', /no data center "class"/],
    ['name: "k", throughput: 400', /does not provision throughput/],
    ['name: "system_mine"', /belongs to the database or the gateway/],
    ['name: "$ks_jobs"', /belongs to the database or the gateway/],
  ])('is not created with %s', async (args, message) => {
    expect((await refusal(`createKeyspace(${args})`)).message).toMatch(message);
  });
});

describe('rights', () => {
  it.each([
    ['writer', 'truncateTable(name: "open")', 'GRAPHQL_VALIDATION_FAILED'],
    ['partial', 'truncateTable(name: "closed")', 'FORBIDDEN'],
    ['partial', 'dropKeyspace(name: "$ks")', 'FORBIDDEN'],
    ['partial', 'createKeyspace(name: "elsewhere")', 'FORBIDDEN'],
    ['partial', 'dropIndex(name: "on_owner")', 'NOT_FOUND'],
    ['partial', 'alterTable(name: "open", drop: "secret")', 'BAD_USER_INPUT'],
    ['partial', 'createIndex(table: "open", column: "secret")', 'BAD_USER_INPUT'],
    ['ruled', 'truncateTable(name: "closed")', 'FORBIDDEN'],
    ['ruled', 'dropTable(name: "absent", ifExists: true)', 'FORBIDDEN'],
  ])('keep the role %s from %s', async (role, field, code) => {
    expect((await refusal(field, role)).code).toBe(code);
  });

  it('reach the tables that a role is granted', async () => {
    const data = await gateway.as(keyOf('partial')).data('mutation { alterTable(name: "open", defaultTtl: 5) }');
    expect(data).toEqual({ alterTable: true });
  });

  it.each([{}, { allowDdl: true, readOnly: true }])('are absent with the settings %o', async (settings) => {
    const own = await startGateway({ keyspace: keyspace.name, ...settings });
    const { __schema } = await own.data('{ __schema { mutationType { fields { name } } } }').finally(own.close);
    expect(JSON.stringify(__schema)).not.toMatch(/create|drop|alter|truncate/);
  });
});
