import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import { pause } from '../base/pause.js';
import type { Table } from '../catalog/keyspace.js';
import { cql, qualified } from '../cql/statement.js';
import type { Session } from '../session/session.js';

const POLL_MS = 500;
const MAX_POLLS = 100;

/** Waits for a table that was just created. Amazon Keyspaces answers `CREATE TABLE` before the table can be used. */
export async function untilUsable(
  session: Session,
  operation: Operation,
  table: Pick<Table, 'keyspace' | 'name'>,
): Promise<void> {
  for (let polls = 1; ; polls++) {
    try {
      return void (await session.read(operation, cql`SELECT * FROM ${qualified(table)} LIMIT 1`));
    } catch (error) {
      if (!(error instanceof GatewayError) || error.code !== 'BAD_USER_INPUT' || polls === MAX_POLLS) throw error;
      await pause(operation, POLL_MS);
    }
  }
}
