import { buffer } from 'node:stream/consumers';
import { badInput, GatewayError } from '../../base/errors.js';
import { decodeText, readBytes } from '../../config/read-text.js';
import { type ScriptStatement, splitScript } from '../../cql/split-script.js';

export interface Script {
  readonly name: string;
  readonly statements: readonly ScriptStatement[];
}

const SHELL_COMMAND = /^(capture|clear|consistency|copy|exit|expand|login|paging|quit|serial|show|source|tracing)\b/i;

/** Reads a file of CQL, or the standard input for `-`, and refuses what can be told to be wrong without a database. */
export async function readScript(path: string): Promise<Script> {
  const name = path === '-' ? 'stdin' : path;
  const text = decodeText(path === '-' ? await buffer(process.stdin) : readBytes(path), name);
  const refusal = (line: unknown, cause: string) => badInput(`${name}:${line}: ${cause}`, 'Nothing was applied.');
  let statements: ScriptStatement[];
  try {
    statements = splitScript(text);
  } catch (error) {
    throw error instanceof GatewayError ? refusal(error.extensions.line, error.message) : error;
  }
  for (const { text, line } of statements) {
    const command = SHELL_COMMAND.exec(text)?.[0].toUpperCase();
    const instead = command === 'CONSISTENCY' ? '; --consistency sets the level' : '';
    if (command) throw refusal(line, `${command} is a command of cqlsh, not CQL${instead}.`);
  }
  return { name, statements };
}

/** The keyspace that a `USE` statement names. CQL folds a name to lower case unless it is quoted. */
export function usedKeyspace({ text }: ScriptStatement): string | undefined {
  const [, bare, quoted] = /^USE(?:\s+(\w+)|\s*"(\w+)")$/i.exec(text) ?? [];
  return bare?.toLowerCase() ?? quoted;
}
