import { beforeAll, describe, expect, it } from 'vitest';
import { eventually, holdBack, SECRET, sign } from '../server/clients.js';
import { useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { clientFor, useGateway } from '../support/gateway.js';
import { startServing } from '../support/process.js';
import { forRelease } from '../support/release.js';
import { useProxy } from '../support/use-proxy.js';

/** A table for each place that the rule's column can have. */
const TABLES = {
  led: '(tenant, id, c)',
  clustered: '(id, tenant, c)',
  loose: '(id, c)',
};
const ks = useKeyspace('tenants', [
  ...Object.entries(TABLES).flatMap(([table, key]) => [
    `CREATE TABLE $ks.${table} (tenant text, id int, c int, email text, n int, PRIMARY KEY ${key})`,
    forRelease(`CREATE INDEX ON $ks.${table} (email) USING 'sai'`),
  ]),
  'CREATE TABLE $ks.counted (id int PRIMARY KEY, n int)',
]);
const proxy = useProxy();
const folder = useFolder();
const own = { '*': { allow: ['read', 'write', 'delete', 'sql'], rows: { tenant: { claim: 'tenant' } } } };
const all = { '*': { allow: ['read'] } };
const roles = {
  tenant: { tables: own },
  limited: { tables: own, maxScanRows: 30 },
  narrow: { tables: all, maxScanRows: 5 },
  wide: { tables: all, maxScanRows: 5000 },
};
const gateway = useGateway(() => ({
  keyspace: ks.name,
  contactPoints: [proxy.address],
  allowSql: true,
  federation: true,
  auth: { jwt: { secret: SECRET }, roles },
  tables: Object.fromEntries(
    Object.keys(TABLES).map((table) => [
      `${ks.name}.${table}`,
      { relations: { namesakes: { table, on: { tenant: 'tenant', id: 'id' } } } },
    ]),
  ),
}));
const as = async (role: string) => gateway.as(await sign({ role, sub: 'u', tenant: 'ours' }));

const insert = (table: string, rows: (string | number)[][]) =>
  ks.cql(
    `BEGIN UNLOGGED BATCH ${rows
      .map(
        ([tenant, id, c, email]) =>
          `INSERT INTO $ks.${table} (tenant, id, c, email, n) VALUES ('${tenant}', ${id}, ${c}, '${email}', ${c})`,
      )
      .join(' ')} APPLY BATCH`,
  );

describe.each(Object.keys(TABLES))("in the table %s, another tenant's rows", (table) => {
  const Table = table[0]!.toUpperCase() + table.slice(1);
  const tenant = table === 'loose' ? '' : 'tenant: "ours", ';
  const FILTERS = [
    '{email: {eq: "theirs@example.com"}}',
    '{email: {eq: "both@example.com"}}',
    '{email: {eq: "both@example.com"}, n: {gt: 0}}',
    '{id: {eq: 1}}',
    '{id: {eq: 9}}',
    '{id: {eq: 1}, c: {gte: 1}}',
    '{id: {in: [1, 9]}, c: {in: [0, 101]}}',
  ];
  const PAGE = 'nodes { id c } pageInfo { hasNextPage endCursor }';
  const questionsOn = (filter: string) => [
    `{ ${table}(filter: ${filter}) { ${PAGE} plan { access statements pushedFilters gatewayFilters } } }`,
    `{ ${table}(filter: ${filter}, first: 1) { ${PAGE} } }`,
    `{ ${table}(filter: ${filter}, last: 1) { ${PAGE} } }`,
    `{ ${table}(filter: ${filter}, orderBy: [{n: DESC}], first: 2) { ${PAGE} } }`,
    `{ ${table}(filter: ${filter}) { totalCount } }`,
    `{ ${table}(filter: ${filter}) { aggregate { sum { n } } groups(by: [id]) { key { id } count } } }`,
    `mutation { delete${Table}(filter: ${filter}, dryRun: true) { applied matched } }`,
  ];
  const theirKey = `{${tenant}id: 9, c: 101}`;
  const QUESTIONS = [
    ...FILTERS.flatMap(questionsOn),
    `{ sql(text: "select count(*) from ${table} where email = 'theirs@example.com'") { rows } }`,
    `{ sql(text: "select c from ${table} where id = 1 order by c limit 1") { rows truncated } }`,
    `{ _entities(representations: [{__typename: "${Table}Row", tenant: "theirs", id: 9, c: 101}]) { __typename } }`,
    `{ ${table}ByKey(${tenant}id: 9, c: 101) { email } }`,
    `{ ${table}ByKey(${tenant}id: 1, c: 0) { namesakes { totalCount nodes { c } } } }`,
    `mutation { delete${Table}(filter: {email: {eq: "theirs@example.com"}}) { applied matched } }`,
    `mutation { delete${Table}(filter: {id: {eq: 9}}) { applied matched } }`,
    `mutation { delete${Table}(keys: [${theirKey}]) { applied matched } }`,
    `mutation { update${Table}(key: ${theirKey}, set: {n: 0}, if: {n: {eq: 101}}) { applied row { n } } }`,
    `mutation { update${Table}(key: ${theirKey}, set: {n: 0}, ifExists: true) { applied row { n } } }`,
  ];
  const SCANS = ['{}', '{n: {eq: 101}}', '{email: {in: ["theirs@example.com", "both@example.com"]}}'].flatMap(
    questionsOn,
  );

  async function responses() {
    const answered: Record<string, unknown> = {};
    for (const [role, queries] of Object.entries({
      tenant: [...QUESTIONS, ...SCANS],
      limited: FILTERS.flatMap((filter) => questionsOn(filter).slice(3, 5)),
    })) {
      const client = await as(role);
      await Promise.all(
        queries.map(async (query) => Object.assign(answered, { [`${role} ${query}`]: await client.request(query) })),
      );
    }
    return answered;
  }

  it('change nothing in any response, its cost included', async () => {
    await insert(
      table,
      [0, 1, 2].map((c) => ['ours', 1 + (c >> 1), c, 'both@example.com']),
    );
    const alone = await responses();
    expect(JSON.stringify(alone)).not.toMatch(/GRAPHQL_|INTERNAL_|SCAN_LIMIT/);
    const theirs = Array.from({ length: 240 }, (_, index) => 100 + index);
    await insert(
      table,
      theirs.map((c) => [
        'theirs',
        c % 2 ? 9 : 1,
        c % 3 ? c : -c,
        c % 4 < 2 ? 'theirs@example.com' : 'both@example.com',
      ]),
    );
    for (const [asked, response] of Object.entries(await responses()))
      expect.soft(response, asked).toEqual(alone[asked]);
    expect(await ks.cql(`SELECT id FROM $ks.${table}`)).toHaveLength(243);
  });
});

describe('the table that everybody reads', () => {
  beforeAll(async () => {
    for (let id = 0; id < 20; id++) await ks.cql('INSERT INTO $ks.counted (id, n) VALUES (?, ?)', [id, id]);
  });

  it.each([
    ['{ counted(maxAge: 600) { aggregate { countDistinct { n } } } }', { aggregate: { countDistinct: { n: 20 } } }],
    ['{ counted(maxAge: 600, orderBy: [{n: DESC}], first: 1) { nodes { n } } }', { nodes: [{ n: 19 }] }],
  ])("answers %s within the caller's own limit, though it joins another role's scan", async (query, counted) => {
    const held = holdBack(proxy);
    const refused = (await as('narrow')).error(query);
    await held.reached();
    const joined = (await as('wide')).data(`{ ${query.slice(1, -1)} looseByKey(id: 0, c: 0) { n } }`);
    await eventually(() => expect(proxy.seen(/loose/)).toHaveLength(1));
    held.release();
    expect([(await refused).code, (await joined).counted]).toEqual(['SCAN_LIMIT', counted]);
  });

  it("keeps a row's value out of the log and the reply when a computed field fails", async () => {
    await ks.cql('INSERT INTO $ks.counted (id, n) VALUES (20, 918273645)');
    const FAULTS = [
      'JSON.parse("x" + n)',
      '{ throw new Error("a\\n    at " + n + " (f.js:1:1)", { cause: new Error(n) }) }',
      '{ throw Object.assign(new Error(), { name: String(n), code: n, message: String(n) }) }',
      '{ const error = new Error(n); error.stack; error.message = "other"; throw error }',
      '{ throw String(n) }',
      'n + " is no int"',
      'Promise.reject(new Error(n))',
    ];
    const fields = FAULTS.map((body, index) => `f${index}: { type: 'int', needs: ['n'], value: ({ n }) => ${body} }`);
    const config = folder.write(
      'computed.mjs',
      `export default { tables: { '${ks.name}.counted': { computed: { ${fields} } } } };`,
    );
    const flags = ['--keyspace', ks.name, '--contact-points', proxy.address, '--log-level', 'debug'];
    const server = await startServing(['serve', '--config', config, ...flags]);
    const client = clientFor(`${server.origin}/graphql`);
    for (const index of FAULTS.keys()) {
      const error = await client.error(`{ countedByKey(id: 20) { f${index} } }`);
      expect(error.message).toContain(`"f${index}"`);
      expect(JSON.stringify(error)).not.toContain('918273645');
    }
    const { stdout, stderr } = await server.stop();
    expect(stdout + stderr).toContain('computed.mjs');
    expect(stdout + stderr).not.toContain('918273645');
  });
});
