import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../../base/errors.js';
import type { Catalog } from '../../catalog/catalog.js';
import { cql, literal } from '../../cql/statement.js';
import type { SchemaChange } from '../../plan/ddl/change.js';
import type { Execution } from '../execution.js';

export interface SchemaExecution extends Execution {
  readonly catalog: Catalog;
  readonly settings: Execution['settings'] & { readonly keyspace: readonly string[] };
}

const FIRST_POLL_MS = 20;
const MAX_POLL_MS = 1000;

/** Runs a change to a keyspace, and resolves to whether anything changed, once the catalog shows it. */
export async function changeSchema(
  execution: SchemaExecution,
  keyspace: string,
  change: SchemaChange,
): Promise<boolean> {
  const { catalog, settings } = execution;
  if (change.statements.length === 0) return false;
  const isServed = settings.keyspace.includes(keyspace);
  const changed = await runAll(execution, change).catch(async (error: unknown) => {
    // Some of it may have been done. If the schema cannot be read either, the first error is the one to tell.
    if (isServed) await catalog.refresh(keyspace).catch(() => {});
    throw error;
  });
  const { index, shows } = change;
  if (index) await until(execution, 'the index is not ready yet', () => isBuilt(execution, keyspace, index));
  if (isServed) {
    await until(execution, 'this gateway does not serve it yet', async () => {
      await catalog.refresh(keyspace);
      return shows?.(catalog.keyspace(keyspace)) ?? true;
    });
  }
  return changed;
}

async function runAll({ session, operation }: Execution, { statements, certain }: SchemaChange): Promise<boolean> {
  let changed = certain;
  for (const [index, statement] of statements.entries()) {
    try {
      if (await session.run(operation, statement)) changed = true;
    } catch (error) {
      if (index === 0 || !(error instanceof GatewayError)) throw error;
      const texts = statements.map(({ text }) => text);
      const [applied, pending] = [texts.slice(0, index), texts.slice(index)];
      const message = `Only a part of the change was made: ${applied.join('; ')}. ${error.message}`;
      // Whether the first of `pending` ran may be in doubt. That nothing was written is untrue of the whole.
      const outcome = error.extensions.outcome === 'UNKNOWN' ? 'UNKNOWN' : undefined;
      const hint = 'Ask again for just what extensions.pending lists, once its cause is mended.';
      throw new GatewayError(message, { ...error.extensions, hint, outcome, applied, pending }, { cause: error });
    }
  }
  return changed;
}

/** A read through an index fails until it is built. This table calls the keyspace `table_name`. */
async function isBuilt({ session, operation }: Execution, keyspace: string, index: string): Promise<boolean> {
  const where = cql`table_name = ${literal(keyspace)} AND index_name = ${literal(index)}`;
  return (
    (await session.systemRows(operation, cql`SELECT index_name FROM system."IndexInfo" WHERE ${where}`)).length > 0
  );
}

/** Waits for a change that the database has accepted. However the wait fails, the error says that it was. */
async function until({ operation }: Execution, pending: string, isDone: () => Promise<boolean>): Promise<void> {
  try {
    for (let waitMs = FIRST_POLL_MS; !(await isDone()); waitMs = Math.min(MAX_POLL_MS, 2 * waitMs)) {
      await sleep(waitMs);
      operation.check();
    }
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    const extensions = { code: error.code, hint: 'Do not repeat it: the database carries on by itself.' };
    throw new GatewayError(`The change was accepted, but ${pending}. ${error.message}`, extensions, { cause: error });
  }
}
