import type { types } from 'cassandra-driver';
import type { Database } from './database.js';
import { columnsOf, fullName, indexOf, isRight, type Row, type Table, writeTimeAt } from './rows.js';

type StoredRow = Row & { readonly written?: types.Long };

/** Each covers half of the ring, so that Cassandra reads one page while this process checks another. */
const HALVES = ['token(id) < 0', 'token(id) >= 0'];

/** Reads a table and fails on a row that is not the generator's. Gives a 1 for each row found, by its number. */
export async function rowsPresent(database: Database, table: Table, checkTimes = false): Promise<Uint8Array> {
  const present = new Uint8Array(table.rows);
  const columns = [...columnsOf(table.shape), ...(checkTimes ? ['writetime(name) AS written'] : [])];
  const check = (row: StoredRow) => {
    const index = indexOf(table, row);
    const right = isRight(table, row) && (!checkTimes || row.written?.toNumber() === writeTimeAt(index));
    if (!right) throw new Error(`${fullName(table)} has a wrong row: ${JSON.stringify(row).slice(0, 300)}`);
    present[index] = 1;
  };
  const read = async (half: string) => {
    const statement = `SELECT ${columns} FROM ${fullName(table)} WHERE ${half}`;
    let pageState: string | undefined;
    do {
      const options = { prepare: true, fetchSize: table.nameBytes ? 4 : 5000, pageState };
      const page = await database.client.execute(statement, [], options);
      for (const row of page.rows) check(row as unknown as StoredRow);
      pageState = page.pageState;
    } while (pageState);
  };
  await Promise.all(HALVES.map(read));
  return present;
}

/** Fails unless the table holds exactly its contents, and with `checkTimes` their write times too. */
export async function checkTable(database: Database, table: Table, checkTimes = false): Promise<void> {
  const missing = (await rowsPresent(database, table, checkTimes)).indexOf(0);
  if (missing >= 0) throw new Error(`${fullName(table)} lacks row ${missing} of ${table.rows}.`);
}
