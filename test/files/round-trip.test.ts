import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createTypeStatement } from '../../src/cql/schema-statements.js';
import { typeName } from '../../src/cql/type-name.js';
import type { CqlType } from '../../src/cql/types.js';
import { useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { typeOf } from '../values/sample-types.js';
import { draw, STORABLE, samplesOf, typesOf, userTypesIn } from '../values/samples.js';
import { useSession } from '../values/use-session.js';
import { AWKWARD_TEXTS, AWKWARD_VALUES } from './awkward.js';
import { bytesOf, cqlgate, LOSSLESS, succeeds } from './support.js';

const ROWS = Number(process.env.CQLGATE_TEST_FILE_ROWS ?? 25);

const columnsOf = (prefix: string, types: CqlType[], nulls = false) =>
  types.map((type, index) => {
    const literals = samplesOf(type).map(({ cql }) => cql);
    const values = draw(nulls ? fc.option(literals, { nil: 'null' }) : literals, ROWS + index).slice(index);
    return { name: prefix + index, type, values };
  });

const ORDERED = [...STORABLE.filter((kind) => kind !== 'duration').map(typeOf), ...draw(typesOf(3, true), 8)];
const OPEN = ['list<duration>', 'set<tuple<date, blob>>', 'map<varint, frozen<list<float>>>', 'address'].map(typeOf);
const [partition, clustering] = [columnsOf('p', ORDERED), columnsOf('c', ORDERED)];
const statics = columnsOf('s', [typeOf('text'), ...OPEN], true);
const cells = columnsOf('v', [...ORDERED, typeOf('duration'), ...OPEN, ...draw(typesOf(3, false), 24)], true);
const all = [...partition, ...clustering, ...statics, ...cells];
const namesOf = (columns: typeof all) => columns.map(({ name }) => name);
const insert = (columns: typeof all, row: number) =>
  `INSERT INTO $ks.drawn (${namesOf(columns)}) VALUES (${columns.map(({ values }) => values[row])})`;

const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;
const TABLES = {
  drawn: `(${all.map((column) => `${column.name} ${typeName(column.type)}${statics.includes(column) ? ' STATIC' : ''}`)},
    PRIMARY KEY ((${namesOf(partition)}), ${namesOf(clustering)}))`,
  texts: '(k int, c text, "Odd, ""name""" text, l list<text>, m map<text, text>, PRIMARY KEY (k, c))',
  edges: `(k int PRIMARY KEY, ${Object.keys(AWKWARD_VALUES).map((type, at) => `v${at} ${type}`)})`,
  counters: '(k int, c int, a counter, b counter, s counter STATIC, PRIMARY KEY (k, c))',
};

const userTypes = [...all.map(({ type }) => type), typeOf('odd')].flatMap(userTypesIn);
const ks = useKeyspace('round_trip', [
  ...new Set(userTypes.map((type) => createTypeStatement('$ks', type).text)),
  ...Object.entries(TABLES).flatMap(([name, body]) =>
    [name, `${name}_in`].map((one) => `CREATE TABLE $ks.${one} ${body}`),
  ),
  // Every fifth partition has only its static cells.
  ...Array.from({ length: ROWS }, (_, row) => insert(row % 5 === 4 ? [...partition, ...statics] : all, row)),
  `BEGIN BATCH ${AWKWARD_TEXTS.map(quoted)
    .map(
      (text) =>
        `INSERT INTO $ks.texts (k, c, "Odd, ""name""", l, m) VALUES (0, ${text}, ${text}, [${text}], {${text}: ${text}})`,
    )
    .join(';')}; INSERT INTO $ks.texts (k, c) VALUES (1, ''); APPLY BATCH`,
  `BEGIN BATCH ${Object.values(AWKWARD_VALUES)
    .flatMap((values, at) => values.map((value, k) => `INSERT INTO $ks.edges (k, v${at}) VALUES (${k}, ${value})`))
    .join(';')}; APPLY BATCH`,
  'UPDATE $ks.counters SET a = a + 9223372036854775807, b = b + 0, s = s - 5 WHERE k = 1 AND c = 1',
  'UPDATE $ks.counters SET b = b - 3 WHERE k = 1 AND c = 2',
  'UPDATE $ks.counters SET s = s + 7 WHERE k = 2',
]);
const [folder, session] = [useFolder(), useSession()];

const SELECTED = {
  drawn: namesOf(all),
  texts: ['k', 'c', '"Odd, ""name"""', 'l', 'm'],
  edges: ['k', ...Object.keys(AWKWARD_VALUES).map((_, at) => `v${at}`)],
  counters: ['k', 'c', 'a', 'b', 's'],
};

describe.each(Object.entries(SELECTED))('the table %s', (table, selected) => {
  const dump = (name: string) => bytesOf(session(), `${ks.name}.${name}`, selected);

  it.each(LOSSLESS)('comes back from %s byte for byte, also when imported twice', async (name, ...flags) => {
    const [file, source] = [join(folder.path, `${table}-${name}`), await dump(table)];
    expect(source.length).toBeGreaterThan(2);
    // A counter that was deleted cannot be used again, so those are made wrong instead.
    if (table === 'counters') await ks.cql('UPDATE $ks.counters_in SET a = a + 1, s = s + 1 WHERE k = 1 AND c = 1');
    else await ks.cql(`TRUNCATE $ks.${table}_in`);
    await succeeds('export', `${ks.name}.${table}`, file, ...flags);
    const { stderr } = await succeeds('import', file, file, `${ks.name}.${table}_in`, ...flags);
    expect(await dump(`${table}_in`)).toEqual(source);
    expect(stderr).toBe('');
  });

  it('is made again from its Parquet alone', async () => {
    const file = join(folder.path, `${table}-new.parquet`);
    await succeeds('export', `${ks.name}.${table}`, file);
    await succeeds('import', file, `${ks.name}.${table}_new`, '--create');
    expect(await dump(`${table}_new`)).toEqual(await dump(table));
    const layout = (name: string) =>
      ks.cql(
        `SELECT column_name, kind, position, type FROM system_schema.columns WHERE keyspace_name = '$ks' AND table_name = '${name}'`,
      );
    expect(await layout(`${table}_new`)).toEqual(await layout(table));
  });
});

it('blobs whose base64 looks like hexadecimal come back from the dialect dsbulk', async () => {
  const [file, flags] = [join(folder.path, 'blobs.csv'), ['--dialect', 'dsbulk']];
  const columns = ['k', `v${Object.keys(AWKWARD_VALUES).indexOf('blob')}`];
  await ks.cql('TRUNCATE $ks.edges_in');
  await succeeds('export', `${ks.name}.edges`, file, '--columns', columns.join(), ...flags);
  await succeeds('import', file, `${ks.name}.edges_in`, ...flags);
  const dump = (table: string) => bytesOf(session(), `${ks.name}.${table}`, columns);
  expect(await dump('edges_in')).toEqual(await dump('edges'));
});

describe('bytes that no ordinary value has', () => {
  const columns = ['k', 'i', 'l'];
  const body = '(k varint PRIMARY KEY, i int, l tuple<int, int>)';
  const odd = useKeyspace('odd_bytes', [
    ...['a', 'b'].map((name) => `CREATE TABLE $ks.${name} ${body}`),
    'INSERT INTO $ks.a (k, i, l) VALUES (blobAsVarint(0x0001), blobAsInt(0x), (1, blobAsInt(0x)))',
    'INSERT INTO $ks.a (k, i) VALUES (1, 1)',
  ]);

  it.each(['odd.csv', 'odd.jsonl'])('come back from %s', async (name) => {
    await odd.cql('TRUNCATE $ks.b');
    await succeeds('export', `${odd.name}.a`, join(folder.path, name));
    await succeeds('import', join(folder.path, name), `${odd.name}.b`);
    expect(await bytesOf(session(), `${odd.name}.b`, columns)).toEqual(
      await bytesOf(session(), `${odd.name}.a`, columns),
    );
  });

  it('are refused by Parquet, which cannot hold them', async () => {
    const { code, stderr } = await cqlgate('export', `${odd.name}.a`, join(folder.path, 'odd.parquet'));
    expect(stderr).toMatch(/"k" of the row \(k="1"\) cannot be exported\. It holds bytes that no ordinary value has/);
    expect(code).toBe(1);
  });
});
