import cassandra from 'cassandra-driver';
import { whole } from '../harness/format.js';
import { progress } from '../harness/progress.js';
import { type Database, KEYSPACE_PREFIX } from './database.js';
import { type Contents, columnsOf, fullName, rowAt, type Table, writeTimeAt } from './rows.js';
import { flush } from './settle.js';

/** The comment of a table that is whole. Change it with the rows, so that those of earlier runs are not reused. */
const LOADED = 'loaded, version 1';
const WRITERS = 8;
/** Narrow batches stay under the size at which Cassandra logs a warning for each. */
const BATCH_ROWS = { narrow: 25, wide: 100 };
const ATTEMPTS = 5;

/** A small node holds writes up while it flushes. Each has its own write time, so it is safe to send again. */
async function insist(write: () => Promise<unknown>, attemptsLeft = ATTEMPTS): Promise<unknown> {
  return write().catch((error) => {
    if (error.code !== cassandra.types.responseErrorCodes.writeTimeout || attemptsLeft === 1) throw error;
    return insist(write, attemptsLeft - 1);
  });
}

async function fill(database: Database, table: Table): Promise<void> {
  const columns = columnsOf(table.shape);
  const insert = `INSERT INTO ${fullName(table)} (${columns}) VALUES (${columns.map(() => '?')}) USING TIMESTAMP ?;`;
  const batchRows = table.nameBytes ? 1 : BATCH_ROWS[table.shape];
  // One prepared statement for a whole batch costs both sides less than a batch of prepared statements.
  const batch = `BEGIN UNLOGGED BATCH ${insert.repeat(batchRows)} APPLY BATCH`;
  let next = 0;
  const write = async () => {
    while (next < table.rows) {
      const values: unknown[] = [];
      for (const end = next + batchRows; next < end; next++) {
        const row = rowAt(table, next);
        for (const column of columns) values.push(row[column]);
        values.push(writeTimeAt(next));
      }
      if (next % 1_000_000 === 0) progress(`${whole(next)} rows loaded`);
      await insist(() => database.query(batch, values));
    }
  };
  await Promise.all(Array.from({ length: WRITERS }, write));
}

async function isLoaded(database: Database, { keyspace, name }: Table): Promise<boolean> {
  const statement = 'SELECT comment FROM system_schema.tables WHERE keyspace_name = ? AND table_name = ?';
  return (await database.query<{ comment: string }>(statement, [keyspace, name]))[0]?.comment === LOADED;
}

/** A table with these contents, all on disk. It is named after its shape, and made only if no earlier run left it. */
export async function loadTable(database: Database, contents: Contents): Promise<Table> {
  const keyspace = [KEYSPACE_PREFIX, contents.rows, contents.nameBytes].filter(Boolean).join('_');
  const table = { ...contents, keyspace, name: contents.shape };
  if (await isLoaded(database, table)) return table;
  progress(`Loading ${fullName(table)}`);
  await database.createKeyspace(keyspace);
  await database.dropTable(table);
  await database.createTable(keyspace, table.name, contents);
  await fill(database, table);
  await flush(database, table);
  await database.query(`ALTER TABLE ${fullName(table)} WITH comment = '${LOADED}'`);
  return table;
}
