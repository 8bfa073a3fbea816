import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll } from 'vitest';
import { execute, type TestKeyspace, useKeyspace } from '../support/cassandra.js';
import type { Client } from '../support/gateway.js';

export const JOB = `id state source target progress rowsRead rowsWritten rowsSkipped rowsFailed rowsPerSecond etaSeconds
  retries warnings error { code message } verification { compared missing different extra samples } createdAt finishedAt`;

export const CLEAN = { missing: 0, different: 0, extra: 0, samples: [] };

/** A keyspace whose gateways' jobs keyspace is dropped with it. */
export function useCopyKeyspace(prefix: string, statements: string[] = []): TestKeyspace {
  const ks = useKeyspace(prefix, statements);
  if (process.env.CQLGATE_TEST_CASSANDRA) afterAll(() => execute(`DROP KEYSPACE IF EXISTS ${ks.name}_jobs`));
  return ks;
}

export const jobOf = async (client: Client, id: string) =>
  (await client.data(`query ($id: ID!) { copyJob(id: $id) { ${JOB} } }`, { id })).copyJob;

/** Polls a job until it passes `test`. The test's own time limit bounds the wait. */
export async function jobWhen(client: Client, id: string, test: (job: any) => boolean) {
  for (;;) {
    const job = await jobOf(client, id);
    if (test(job)) return job;
    if (job.finishedAt) throw new Error(`The job ended first: ${JSON.stringify(job)}`);
    await sleep(25);
  }
}

export const finished = (client: Client, id: string) => jobWhen(client, id, (job) => job.finishedAt);

/** `field` is a mutation's field with its arguments, such as `copyBooks(to: {table: "b"})`. */
export const startCopy = async (client: Client, field: string): Promise<string> =>
  (await client.data(`mutation { job: ${field} { id } }`)).job.id;

export const copy = async (client: Client, field: string) => finished(client, await startCopy(client, field));

export const refusal = (client: Client, field: string) => client.error(`mutation { ${field} { id } }`);

export const change = async (client: Client, field: 'cancelCopy' | 'resumeCopy', id: string) =>
  (await client.data(`mutation ($id: ID!) { job: ${field}(id: $id) { ${JOB} } }`, { id })).job;

/** Rows as plain JSON, in a fixed order. */
export const rowsOf = async (ks: TestKeyspace, table: string, selectors = '*') =>
  (await ks.cql(`SELECT ${selectors} FROM $ks.${table}`))
    .map((row) => JSON.stringify(row))
    .sort()
    .map((row) => JSON.parse(row));

export const countOf = async (ks: TestKeyspace, table: string) =>
  Number((await ks.cql(`SELECT count(*) FROM $ks.${table}`))[0].count);

/** Unlogged batches of the statements that `make` gives for 0 up to `count`. */
export const batches = (count: number, make: (index: number) => string): string[] =>
  Array.from({ length: Math.ceil(count / 100) }, (_, batch) => {
    const size = Math.min(100, count - batch * 100);
    return `BEGIN UNLOGGED BATCH ${Array.from({ length: size }, (_, index) => make(batch * 100 + index)).join('; ')}; APPLY BATCH`;
  });

/** A table `(k int PRIMARY KEY, v text)` with so many rows. */
export const numbers = (table: string, count: number): string[] => [
  `CREATE TABLE $ks.${table} (k int PRIMARY KEY, v text)`,
  ...batches(count, (k) => `INSERT INTO $ks.${table} (k, v) VALUES (${k}, 'v${k}')`),
];

export const tablesOf = async (keyspace: string): Promise<string[]> =>
  (await execute('SELECT table_name FROM system_schema.tables WHERE keyspace_name = ?', [keyspace])).map(
    (row) => row.table_name,
  );
