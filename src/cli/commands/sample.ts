import { fileURLToPath } from 'node:url';
import { Operation } from '../../base/operation.js';
import type { ClusterSettings } from '../../config/settings.js';
import { cql, identifier } from '../../cql/statement.js';
import type { Watch } from '../../local/options.js';
import { openSession } from '../../session/open-session.js';
import { keyspaceExists, runScripts } from '../scripts/run-scripts.js';
import { readScript } from '../scripts/script.js';
import { terminalObserver } from '../terminal/terminal.js';

const SAMPLE_FILE = fileURLToPath(new URL('../../../schema/books.cql', import.meta.url));
export const SAMPLE_KEYSPACE = 'books_ks';

/** An empty keyspace that exists only while the sample is loading. It tells a load cut short from a user's edits. */
const UNFINISHED = 'cqlgate_loading_sample';

/** Loads the sample if it is absent or half loaded, and otherwise leaves it as the user left it. */
export async function loadSample(cluster: ClusterSettings, { signal, onProgress }: Required<Watch>): Promise<void> {
  const session = await openSession(cluster, terminalObserver());
  try {
    const operation = new Operation();
    const exists = (name: string) => keyspaceExists(session, operation, name);
    if ((await exists(SAMPLE_KEYSPACE)) && !(await exists(UNFINISHED))) return;
    onProgress(`Loading the sample keyspace ${SAMPLE_KEYSPACE}`);
    const replication = cql`{'class': 'SimpleStrategy', 'replication_factor': 1}`;
    const marker = identifier(UNFINISHED);
    await session.run(operation, cql`CREATE KEYSPACE IF NOT EXISTS ${marker} WITH replication = ${replication}`);
    await runScripts(session, [await readScript(SAMPLE_FILE)], { timeoutMs: 60_000, signal });
    await session.run(operation, cql`DROP KEYSPACE IF EXISTS ${marker}`);
  } finally {
    await session.close();
  }
}
