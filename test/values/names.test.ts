import { buildClientSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

/** CQL name and GraphQL name. */
const COLUMNS = [
  ['book_pub_year', 'bookPubYear'],
  ['address_1', 'address_1'],
  ['1st', '_1st'],
  ['a b', 'a_x20_b'],
  ['a_b', 'aB'],
  ['myCol', 'myCol'],
  ['mycol', 'mycol'],
  ['größe', 'gr_xF6__xDF_e'],
  ['say "hi"?', 'say_x20__x22_hi_x22__x3F_'],
  ['__proto__', '_x5F__proto__'],
  ['constructor', 'constructor'],
  ['toString', 'toString'],
  ['then', 'then'],
  ['select', 'select'],
  ['and', 'and_'],
  ['null', 'null_'],
  ['_ttl', '_ttl_'],
  ['two_words', 'twoWords'],
  ['twoWords', 'twoWords_'],
];

const TABLES = [
  ['kv', 'kv'],
  ['kv_input', 'kvInput'],
  ['kv_by_key', 'kvByKey_'],
  ['Kv', 'Kv_'],
  ['query', 'query'],
  ['string', 'string'],
  ['copy_job', 'copyJob_'],
  ['constructor', 'constructor'],
];

const definitions = COLUMNS.map(([name]) => `"${name.replaceAll('"', '""')}" int`);
const keyspace = useKeyspace('names', [
  `CREATE TYPE $ks."odd type" (${definitions})`,
  `CREATE TABLE $ks.odd (k int PRIMARY KEY, u frozen<"odd type">, ${definitions})`,
  ...TABLES.map(([name]) => `CREATE TABLE $ks."${name}" (k text PRIMARY KEY)`),
  ...TABLES.map(([name]) => `INSERT INTO $ks."${name}" (k) VALUES ('${name}')`),
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

const FIELDS = COLUMNS.map(([, field]) => field);
const VALUES = Object.fromEntries(FIELDS.map((field, index) => [field, index]));
// A user type has no filter or enum of its own, so it reserves no names.
const inType = (field: string) => field.replace(/^(and|null|_ttl)_$/, '$1');
const IN_TYPE = Object.fromEntries(FIELDS.map((field, index) => [inType(field), index]));
const upsert = (row: object) =>
  gateway.data('mutation ($row: OddValues!) { upsertOdd(rows: [$row]) { written } }', { row });
const read = async (k: number, more = '') =>
  (await gateway.data(`{ oddByKey(k: ${k}) { ${FIELDS} u { ${FIELDS.map(inType)} } ${more} } }`)).oddByKey;

describe('awkward names', () => {
  it('give a valid schema', async () => {
    expect(validateSchema(buildClientSchema(await gateway.data(getIntrospectionQuery())))).toEqual([]);
  });

  it.each(TABLES)('serve the table %s as %s', async (name, field) => {
    expect(await gateway.data(`{ rows: ${field} { nodes { k } } row: ${field}ByKey(k: "${name}") { k } }`)).toEqual({
      rows: { nodes: [{ k: name }] },
      row: { k: name },
    });
  });

  it('are written to the right columns and fields, and read from them', async () => {
    await upsert({ k: 1, ...VALUES, u: IN_TYPE });
    expect(await read(1)).toEqual({ ...VALUES, u: IN_TYPE });
    const quoted = COLUMNS.map(([name]) => `"${name.replaceAll('"', '""')}"`);
    const selectors = [...quoted, ...quoted.map((name) => `u.${name}`)].map((name, at) => `${name} AS c${at}`);
    const [stored] = await keyspace.cql(`SELECT ${selectors} FROM $ks.odd WHERE k = 1`);
    expect(Object.values(stored)).toEqual([...Object.values(VALUES), ...Object.values(VALUES)]);
  });

  it('may be left out of a variable, even those that every JavaScript object has', async () => {
    const nulls = (fields: string[]) => Object.fromEntries(fields.map((field) => [field, null]));
    await upsert({ k: 2, u: { aB: 1 } });
    expect(await read(2)).toEqual({ ...nulls(FIELDS), u: { ...nulls(FIELDS.map(inType)), aB: 1 } });
  });

  it('can be filtered on and ordered by', async () => {
    for (const [field, value] of Object.entries(VALUES)) {
      const query = `query ($filter: OddFilter) { odd(filter: $filter, orderBy: [{ ${field}: ASC }]) { nodes { k } } }`;
      expect(await gateway.data(query, { filter: { [field]: { eq: value } } })).toEqual({ odd: { nodes: [{ k: 1 }] } });
    }
  });

  it('stay as they are when a column is added', async () => {
    await keyspace.cql('ALTER TABLE $ks.odd ADD ("a-b" int, "aB" int)');
    const row = await vi.waitFor(() => read(1, 'a_x2D_b aB_'), { timeout: 10_000 });
    expect(row).toEqual({ ...VALUES, u: IN_TYPE, a_x2D_b: null, aB_: null });
  });
});

describe('a keyspace with no tables', () => {
  const empty = useKeyspace('no_tables');
  const served = useGateway(() => ({ keyspace: empty.name }));

  it('is served', async () => {
    expect(await served.data('{ __typename }')).toEqual({ __typename: 'Query' });
  });
});
