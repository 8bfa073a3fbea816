// ScyllaDB, as the proxy simulates it. Its change log and index view are made by hand, with the names that it gives them.
import { describe, expect, it } from 'vitest';
import { shadowedBy } from '../../src/catalog/shadow-tables.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { useProxy } from '../support/use-proxy.js';
import { useSessions } from './support.js';

const ks = useKeyspace('scylla', [
  'CREATE TABLE $ks.staff (id int PRIMARY KEY, team text, pay int)',
  `CREATE TABLE $ks.staff_scylla_cdc_log ("cdc$stream_id" blob, "cdc$time" timeuuid, id int, team text, pay int,
     "cdc$deleted_pay" boolean, PRIMARY KEY ("cdc$stream_id", "cdc$time"))`,
  'CREATE INDEX by_team ON $ks.staff (team)',
  `CREATE MATERIALIZED VIEW $ks.by_team_index AS SELECT team, id FROM $ks.staff
     WHERE team IS NOT NULL AND id IS NOT NULL PRIMARY KEY (team, id)`,
  'CREATE TABLE $ks.own_scylla_cdc_log (id int PRIMARY KEY)',
]);
const scylla = useProxy({ preset: 'scylla', calm: true, tablets: true });
const open = useSessions(() => scylla.address);

const ALL = { allow: ['read', 'write', 'copy'] } as const;
const role = (staff?: object) => ({
  tables: { [`${ks.name}.*`]: ALL, ...(staff && { [`${ks.name}.staff`]: { ...ALL, ...staff } }) },
});
const roles = {
  whole: role(),
  hiding: role({ hide: ['pay'] }),
  ruled: role({ rows: { team: { claim: 'team' } } }),
  barred: role({ allow: [] }),
};
const keyOf = (name: string) => name.padEnd(32, '-');
const gateway = useGateway(() => ({
  keyspace: ks.name,
  contactPoints: [scylla.address],
  auth: { roles, apiKeys: Object.keys(roles).map((name) => ({ key: keyOf(name), role: name, claims: { team: 'a' } })) },
}));

async function fieldsFor(name: string, type: string): Promise<string[]> {
  const { __type } = await gateway.as(keyOf(name)).data(`{ __type(name: "${type}") { fields { name } } }`);
  return __type.fields.map((field: { name: string }) => field.name);
}
const SHADOW = /staffScyllaCdcLog|byTeamIndex/i;

describe("a table's change log and index", () => {
  it.each(['hiding', 'ruled', 'barred'])('are not served under ks.* to the role that is %s', async (name) => {
    const fields = [...(await fieldsFor(name, 'Query')), ...(await fieldsFor(name, 'Mutation'))];
    expect(fields.filter((field) => SHADOW.test(field))).toEqual([]);
    expect(fields.filter((field) => /^own/.test(field))).not.toEqual([]);
  });

  it('are read-only for a role that sees the whole table', async () => {
    expect(
      (await fieldsFor('whole', 'Query')).filter((field) => /^(staffScyllaCdcLog|byTeamIndex)$/.test(field)),
    ).toHaveLength(2);
    expect(
      (await fieldsFor('whole', 'Mutation')).filter((field) => SHADOW.test(field) && !/^(copy|compare)/.test(field)),
    ).toEqual([]);
  });

  it('have a sibling in the Paxos state, which Cassandra cannot name', () => {
    const rows = { columns: [{ table_name: 'staff$paxos', column_name: 'row_key' }], indexes: [], views: [] };
    expect(shadowedBy('staff$paxos', rows as never)).toBe('staff');
  });
});

describe('tablets', () => {
  it('refuse a condition as UNSUPPORTED, with the way out', async () => {
    const error = await gateway
      .as(keyOf('whole'))
      .error('mutation { upsertStaff(rows: [{ id: 1 }], ifNotExists: true) { written } }');
    expect(error).toMatchObject({
      code: 'UNSUPPORTED',
      outcome: 'NOT_WRITTEN',
      hint: expect.stringContaining("tablets = {'enabled': false}"),
    });
  });

  it('are known from the start, so that a keyspace can be made without them', async () => {
    expect((await open()).profile.conditionalKeyspaceOptions).toEqual({ tablets: { enabled: false } });
  });
});
