import { describe, expect, it } from 'vitest';
import { createTypeStatement } from '../../src/cql/schema-statements.js';
import { typeName } from '../../src/cql/type-name.js';
import type { CqlType } from '../../src/cql/types.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';
import { typeOf } from './sample-types.js';
import { draw, STORABLE, samplesOf, typesOf, unordered, userTypesIn } from './samples.js';

const ROWS = 12;

const columnsOf = (prefix: string, types: CqlType[]) =>
  types.map((type, index) => ({
    name: prefix + index,
    type,
    samples: draw(samplesOf(type), ROWS + index).slice(index),
  }));
type Columns = ReturnType<typeof columnsOf>;

const ORDERED = [...STORABLE.filter((kind) => kind !== 'duration').map(typeOf), ...draw(typesOf(3, true), 8)];
const OPEN = ['list<duration>', 'set<tuple<date, blob>>', 'map<varint, frozen<list<float>>>', 'address'].map(typeOf);
const partition = columnsOf('p', ORDERED);
const clustering = columnsOf('c', ORDERED);
const cells = columnsOf('v', [...ORDERED, typeOf('duration'), ...OPEN, ...draw(typesOf(2, false), 4)]);
const all = [...partition, ...clustering, ...cells];

const names = (columns: Columns) => columns.map(({ name }) => name).join(', ');
const userTypes = all.flatMap(({ type }) => userTypesIn(type)).map((type) => createTypeStatement('$ks', type).text);
const keyspace = useKeyspace('every_type', [
  ...new Set(userTypes),
  ...['by_cql', 'by_variable', 'by_literal'].map(
    (table) => `CREATE TABLE $ks.${table} (n int, ${all.map(({ name, type }) => `${name} ${typeName(type)}`)},
      PRIMARY KEY ((n, ${names(partition)}), ${names(clustering)}))`,
  ),
]);
const gateway = useGateway(() => ({ keyspace: keyspace.name }));

function selection(type: CqlType): string {
  if (type.kind === 'map') return `{ key ${selection(type.key)} value ${selection(type.value)} }`;
  if (type.kind === 'tuple') return `{ ${type.items.map((item, index) => `item${index} ${selection(item)}`)} }`;
  if (type.kind === 'udt') return `{ ${type.fields.map((field) => `${field.name} ${selection(field.type)}`)} }`;
  return 'element' in type ? selection(type.element) : '';
}

function literal(json: unknown): string {
  if (Array.isArray(json)) return `[${json.map(literal)}]`;
  if (json && typeof json === 'object') return `{${fields(json)}}`;
  return Object.is(json, -0) ? '-0.0' : JSON.stringify(json);
}

const fields = (object: object) => Object.entries(object).map(([name, value]) => `${name}: ${literal(value)}`);

/** `JSON.stringify` drops the sign of -0, so a client that means it sends a string. */
const variable = (json: unknown) =>
  JSON.parse(JSON.stringify(json, (_, value) => (Object.is(value, -0) ? '-0' : value)));

const rowOf = (columns: Columns, n: number) => ({
  n,
  ...Object.fromEntries(columns.map(({ name, samples }) => [name, samples[n].json])),
});
const NUMBERS = Array.from({ length: ROWS }, (_, n) => n);
const rows = NUMBERS.map((n) => rowOf(all, n));
const SELECTION = `{ n ${all.map(({ name, type }) => `${name} ${selection(type)}`)} }`;

/** A user type that is not frozen is stored field by field, so nothing remains of one whose fields are all null. */
const stored = (type: CqlType, json: any) =>
  type.kind === 'udt' && !type.frozen && json && Object.values(json).every((field) => field === null) ? null : json;

const comparable = (row: any) => all.map(({ name, type }) => [name, unordered(type, stored(type, row[name]))]);

async function expectRowsIn(field: string): Promise<void> {
  const { nodes } = (await gateway.data(`{ ${field}(orderBy: [{ n: ASC }]) { nodes ${SELECTION} } }`))[field];
  expect(nodes.map(comparable)).toEqual(rows.map(comparable));
}

describe('every type, as a partition key, a clustering column and a cell,', () => {
  it('is read as CQL stored it', async () => {
    for (const n of NUMBERS)
      await keyspace.cql(
        `INSERT INTO $ks.by_cql (n, ${names(all)}) VALUES (${n}, ${all.map(({ samples }) => samples[n].cql)})`,
      );
    await expectRowsIn('byCql');
  });

  it('finds the row that CQL stored', async () => {
    for (const n of NUMBERS.slice(0, 4)) {
      const key = fields(rowOf([...partition, ...clustering], n));
      expect(await gateway.data(`{ byCqlByKey(${key}) { n } }`)).toEqual({ byCqlByKey: { n } });
    }
  });

  it('is carried by a cursor', async () => {
    const seen: number[] = [];
    for (let after = null, more = true; more; ) {
      const { byCql } = await gateway.data(
        'query ($after: String) { byCql(first: 5, after: $after) { nodes { n } pageInfo { endCursor hasNextPage } } }',
        { after },
      );
      seen.push(...byCql.nodes.map((node: any) => node.n));
      ({ endCursor: after, hasNextPage: more } = byCql.pageInfo);
    }
    expect(seen.sort((a, b) => a - b)).toEqual(NUMBERS);
  });

  it('is written from a variable', async () => {
    const upsert = 'mutation ($rows: [ByVariableValues!]!) { upsertByVariable(rows: $rows) { written } }';
    await gateway.data(upsert, { rows: variable(rows) });
    await expectRowsIn('byVariable');
  });

  it('is written from a literal', async () => {
    await gateway.data(`mutation { upsertByLiteral(rows: ${literal(rows)}) { written } }`);
    await expectRowsIn('byLiteral');
  });
});
