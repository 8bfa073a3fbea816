import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from './database.js';
import { fullName, type Table } from './rows.js';

const FLUSH_PERIOD_MS = 200;
const POLL_MS = 250;
const QUIET_POLLS = 4;

/** Waits until Cassandra has neither flushed nor compacted for a second. */
export async function awaitQuiet(database: Database): Promise<void> {
  for (let quiet = 0; quiet < QUIET_POLLS; await sleep(POLL_MS)) {
    const [{ busy }] = (await database.query<{ busy: number }>(
      `SELECT sum(active_tasks) AS busy FROM system_views.thread_pools
       WHERE name IN ('MemtableFlushWriter', 'CompactionExecutor')`,
    )) as [{ busy: number }];
    quiet = busy > 0 ? 0 : quiet + 1;
  }
}

/** Moves a table's rows from memory to disk. CQL has no command for it, but a table can be told to flush often. */
export async function flush(database: Database, table: Table): Promise<void> {
  const flushEvery = (ms: number) =>
    database.query(`ALTER TABLE ${fullName(table)} WITH memtable_flush_period_in_ms = ${ms}`);
  await flushEvery(FLUSH_PERIOD_MS);
  await awaitQuiet(database);
  await flushEvery(0);
}
