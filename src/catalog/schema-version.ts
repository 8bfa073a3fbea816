import type { Operation } from '../base/operation.js';
import { cql } from '../cql/statement.js';
import type { Session } from '../session/session.js';
import { isAbsent } from './schema-rows.js';

/** A token that changes with the schema of any keyspace, or undefined if the service keeps none. */
export async function readSchemaVersion(session: Session, operation: Operation): Promise<string | undefined> {
  if (!session.profile.schemaVersion) return undefined;
  try {
    const [local] = await session.systemRows(
      operation,
      cql`SELECT schema_version FROM system.local WHERE key = 'local'`,
    );
    return local?.schema_version ? String(local.schema_version) : undefined;
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}
