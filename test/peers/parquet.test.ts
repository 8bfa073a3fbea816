import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { succeeds } from '../files/support.js';
import { driver } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { installSpark } from '../support/install-spark.js';
import { installPython, type Program } from './install.js';
import { run } from './run.js';
import { usePeerTables } from './tables.js';

const { ks, expectSameTypes, changedTexts } = usePeerTables('peer_parquet');
const folder = useFolder();
const at = (name: string) => join(folder.path, name);
const script = async (python: Program, text: string) =>
  JSON.parse((await run(python, ['-c', text], folder.path)) || 'null');

let pyarrow: Program;
let spark: Program;
beforeAll(async () => {
  pyarrow = await installPython();
  const { python, env } = await installSpark('3.5');
  spark = { command: [python], env: { ...env, TZ: 'UTC' } };
  for (const table of ['types', 'texts']) await succeeds('export', `${ks.name}.${table}`, at(`${table}.parquet`));
});

async function importAgain(name: string, table: string, ...flags: string[]) {
  await ks.cql(`TRUNCATE $ks.${table}_in`);
  await succeeds('import', at(name), `${ks.name}.${table}_in`, ...flags);
}

const typesOf = async (table: string) =>
  Object.fromEntries(
    (
      await ks.cql(
        `SELECT column_name, type FROM system_schema.columns WHERE keyspace_name = '$ks' AND table_name = '${table}'`,
      )
    ).map((row) => [row.column_name, row.type]),
  );

describe('pyarrow', () => {
  it('reads an export with real types', async () => {
    const { types, row } = await script(
      pyarrow,
      `import json, pyarrow.parquet as pq
table = pq.read_table('types.parquet').sort_by('k')
table.validate(full=True)
print(json.dumps({'types': {f.name: str(f.type) for f in table.schema}, 'row': table.to_pylist()[0]}, default=str))`,
    );
    expect(types).toMatchObject({
      ...{ c_bigint: 'int64', c_blob: 'binary', c_boolean: 'bool', c_date: 'date32[day]', c_double: 'double' },
      ...{ c_float: 'float', c_int: 'int32', c_smallint: 'int16', c_tinyint: 'int8', c_text: 'string' },
      c_timestamp: 'timestamp[ms, tz=UTC]',
      n_list: 'list<element: string>',
      n_udt: 'struct<street: string, zip: int32>',
      n_vector: 'list<element: float>',
    });
    expect(row).toMatchObject({
      ...{ c_date: '2024-02-29', c_decimal: '3.50', c_text: 'Zoë', c_timestamp: '2024-03-01 10:00:00.123000+00:00' },
      n_map: [
        ['a', [1, 2]],
        ['b', [3]],
      ],
      n_udt: { street: 'Main St', zip: 3011 },
    });
  });

  it.each([
    "compression='snappy'",
    "compression='zstd', data_page_version='2.0', use_dictionary=False",
    "compression='gzip', row_group_size=2",
    "compression='brotli', coerce_timestamps='us', use_compliant_nested_type=False",
    "compression='lz4', write_page_index=True, data_page_size=16, write_batch_size=1",
  ])('writes them back with %s, and they are imported', async (options) => {
    await script(
      pyarrow,
      `import pyarrow.parquet as pq
for name in ['types', 'texts']:
    pq.write_table(pq.read_table(name + '.parquet').replace_schema_metadata(), name + '-again.parquet', ${options})`,
    );
    for (const table of ['types', 'texts']) await importAgain(`${table}-again.parquet`, table);
    await expectSameTypes('types_in');
    expect(await changedTexts('texts_in')).toEqual([]);
  });

  it('writes types that CQL lacks, and --create finds a place for each', async () => {
    await script(
      pyarrow,
      `import decimal, uuid, pyarrow as pa, pyarrow.parquet as pq
pq.write_table(pa.table({
    'Id': pa.array([2**64 - 1], pa.uint64()),
    'Unit Price': pa.array([decimal.Decimal('-12345678901234567890123456.50')], pa.decimal128(30, 2)),
    'at': pa.array([28801123456789], pa.time64('ns')),
    'seen': pa.array([1709287200123000000], pa.timestamp('ns')),
    'tag': pa.array(['007']).dictionary_encode(),
    'ref': pa.array([uuid.UUID(int=1).bytes], pa.uuid()),
    'homes': pa.array([[{'zip': 1}]]),
    'pets': pa.array([[{'name': 'Rex'}]]),
}), 'theirs.parquet')`,
    );
    await succeeds('import', at('theirs.parquet'), `${ks.name}.theirs`, '--partition-key', 'Id');
    expect(await typesOf('theirs')).toMatchObject({
      id: 'varint',
      unit_price: 'decimal',
      at: 'time',
      seen: 'timestamp',
      tag: 'text',
      ref: 'uuid',
    });
    const [row] = await ks.cql('SELECT JSON * FROM $ks.theirs');
    expect(row['[json]']).toBe(
      '{"id": 18446744073709551615, "at": "08:00:01.123456789", "homes": [{"zip": 1}], "pets": [{"name": "Rex"}], "ref": "00000000-0000-0000-0000-000000000001", "seen": "2024-03-01 10:00:00.123Z", "tag": "007", "unit_price": -12345678901234567890123456.50}',
    );
  });

  it('writes one large row group, which is read a window at a time', async () => {
    await script(
      pyarrow,
      `import pyarrow as pa, pyarrow.parquet as pq
n = 200_000
pq.write_table(pa.table({'k': range(n), 'v': [None if k % 7 == 0 else str(k) for k in range(n)], 'l': [[k] * (k % 3) for k in range(n)]}), 'large.parquet')`,
    );
    await ks.cql('CREATE TABLE $ks.large (k int PRIMARY KEY, v int, l frozen<list<int>>)');
    await succeeds('import', at('large.parquet'), `${ks.name}.large`);
    const rows: any[] = [];
    for await (const row of await driver().execute(`SELECT * FROM ${ks.name}.large`, [], { prepare: true }))
      rows.push(row);
    const wrong = rows.filter(
      ({ k, v, l }) => v !== (k % 7 === 0 ? null : k) || String(l) !== String(Array(k % 3).fill(k)),
    );
    expect([rows.length, wrong.slice(0, 3)]).toEqual([200_000, []]);
  });
});

describe('Spark', () => {
  it('reads an export with real types', async () => {
    const read = await script(
      spark,
      `import json
from pyspark.sql import SparkSession, functions as F
spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false').getOrCreate()
types, texts = spark.read.parquet('types.parquet'), spark.read.parquet('texts.parquet')
types.repartition(3).write.parquet('parts')
types.write.partitionBy('c_boolean', 'c_date').option('compression', 'zstd').parquet('partitioned')
types.repartition(2).write.option('compression', 'gzip').json('json')
texts.repartition(2).write.parquet('text-parts')
print(json.dumps({'types': dict(types.dtypes), 'row': types.where('k = 0').first().asDict(True)}, default=str))`,
    );
    expect(read.types).toMatchObject({
      ...{
        c_bigint: 'bigint',
        c_blob: 'binary',
        c_date: 'date',
        c_float: 'float',
        c_timestamp: 'timestamp',
        c_tinyint: 'tinyint',
      },
      n_map: 'map<string,array<int>>',
      n_udt: 'struct<street:string,zip:int>',
    });
    expect(read.row).toMatchObject({
      c_decimal: '3.50',
      c_timestamp: '2024-03-01 10:00:00.123000',
      n_map: { a: [1, 2], b: [3] },
    });
  });

  it.each(['parts', 'partitioned', 'json'])('has written the folder %s, which is imported', async (name) => {
    await importAgain(name, 'types');
    await expectSameTypes('types_in');
  });

  it('has kept every text', async () => {
    await importAgain('text-parts', 'texts');
    expect(await changedTexts('texts_in')).toEqual([]);
  });
});
