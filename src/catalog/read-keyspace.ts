import type { Operation } from '../base/operation.js';
import { cql } from '../cql/statement.js';
import type { Session } from '../session/session.js';
import type { Keyspace } from './keyspace.js';
import { readSchemaRows, textOf } from './schema-rows.js';
import { buildSnapshot, emptySnapshot, type Snapshot, sameKeyspace } from './snapshot.js';

const MAX_READS = 3;

/**
 * Undefined if there is no such keyspace. Rows that contradict each other are read again. If they stay that way, a
 * table without a whole key is left out, and a column of an unknown type is served as bytes.
 */
export async function readSnapshot(
  session: Session,
  operation: Operation,
  previous: Snapshot,
): Promise<Snapshot | undefined> {
  for (let reads = 1; ; reads++) {
    const rows = await readSchemaRows(session, operation, previous.keyspace.name);
    if (!rows) return undefined;
    const snapshot = buildSnapshot(rows, previous);
    if (snapshot.consistent || reads === MAX_READS) return snapshot;
    if (!previous.consistent && sameKeyspace(previous.keyspace, snapshot.keyspace)) return snapshot;
  }
}

/** The keyspace as it is now, or undefined if there is none of that name. */
export async function readKeyspace(
  session: Session,
  operation: Operation,
  name: string,
): Promise<Keyspace | undefined> {
  return (await readSnapshot(session, operation, emptySnapshot(name)))?.keyspace;
}

/** The names of all keyspaces, the database's own among them, sorted. */
export async function listKeyspaces(session: Session, operation: Operation): Promise<string[]> {
  const rows = await session.systemRows(operation, cql`SELECT keyspace_name FROM system_schema.keyspaces`);
  return rows.map((row) => textOf(row.keyspace_name)).sort();
}
