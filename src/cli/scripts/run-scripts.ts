import { badInput, GatewayError } from '../../base/errors.js';
import { Operation } from '../../base/operation.js';
import type { ScriptStatement } from '../../cql/split-script.js';
import { cql, operatorScript } from '../../cql/statement.js';
import type { Session } from '../../session/session.js';
import { type Script, usedKeyspace } from './script.js';

export interface RunOptions {
  /** Where unqualified names belong at the start of each script. A script may be the one to create it. */
  readonly keyspace?: string;
  /** For each statement. */
  readonly timeoutMs: number;
  /** Stops before the next statement. */
  readonly signal: AbortSignal;
  readonly onApplied?: (script: Script) => void;
}

export const countOf = (statements: number): string => `${statements} statement${statements === 1 ? '' : 's'}`;

/** Runs scripts in order and stops at the first failure, which names its place and says what was already applied. */
export async function runScripts(session: Session, scripts: readonly Script[], options: RunOptions): Promise<void> {
  for (const [position, script] of scripts.entries()) {
    let pending = options.keyspace;
    for (const [index, statement] of script.statements.entries()) {
      const operation = new Operation({ timeoutMs: options.timeoutMs });
      try {
        if (options.signal.aborted) throw badInput('Interrupted before this statement.');
        pending = await runStatement(session, operation, statement, pending);
      } catch (error) {
        if (!(error instanceof GatewayError)) throw error;
        const hint = appliedSoFar(scripts.slice(0, position), script, index);
        throw new GatewayError(describe(error, script, statement), { code: error.code, hint }, { cause: error });
      }
    }
    options.onApplied?.(script);
  }
}

/** `pending` is a keyspace to enter as soon as it exists. Returns it if that is still to do. */
async function runStatement(session: Session, operation: Operation, statement: ScriptStatement, pending?: string) {
  const used = usedKeyspace(statement);
  if (used !== undefined) return void (await session.use(operation, used));
  const enter = pending !== undefined && (await keyspaceExists(session, operation, pending));
  if (enter) await session.use(operation, pending);
  await session.run(operation, operatorScript(statement.text));
  return enter ? undefined : pending;
}

function describe(error: GatewayError, script: Script, statement: ScriptStatement): string {
  // Cassandra counts the lines of a syntax error from the start of the statement.
  const position = error.code === 'BAD_USER_INPUT' ? /\bline (\d+):-?\d+ /.exec(error.message) : null;
  const line = statement.line + Math.max(Number(position?.[1] ?? 1) - 1, 0);
  const cause = error.message.replace(position?.[0] ?? '', '').replace(/\.?\s*$/, '.');
  const unknown = ['TIMEOUT', 'OUTCOME_UNKNOWN'].includes(error.code) || error.extensions.outcome === 'UNKNOWN';
  return `${script.name}:${line}: ${cause}${unknown ? ' This statement may or may not have been applied.' : ''}`;
}

function appliedSoFar(whole: readonly Script[], script: Script, count: number): string {
  const parts = whole.map(({ name }) => `all of ${name}`);
  if (count > 0) parts.push(`the ${countOf(count)} of ${script.name} before line ${script.statements[count]?.line}`);
  return parts.length > 0 ? `Already applied: ${parts.join(', ')}.` : 'Nothing before it was applied.';
}

export async function keyspaceExists(session: Session, operation: Operation, name: string): Promise<boolean> {
  const rows = await session.systemRows(operation, cql`SELECT keyspace_name FROM system_schema.keyspaces`);
  return rows.some((row) => row.keyspace_name === name);
}
