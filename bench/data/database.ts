import { randomBytes } from 'node:crypto';
import cassandra from 'cassandra-driver';
import { startCassandra } from '../../src/local/start-cassandra.js';
import { progress } from '../harness/progress.js';
import type { Scope } from '../harness/scope.js';
import { type Contents, definitionOf, fullName, type Table } from './rows.js';

export const KEYSPACE_PREFIX = 'cqlgate_bench';

/** The bare driver, so that loading and checking never pass through what is measured. */
export class Database {
  readonly client: cassandra.Client;

  constructor(readonly address: string) {
    this.client = new cassandra.Client({
      contactPoints: [address],
      localDataCenter: 'datacenter1',
      isMetadataSyncEnabled: false,
      // Dropping hundreds of tables is one slow statement.
      socketOptions: { readTimeout: 600_000 },
    });
  }

  /** A statement with values is prepared. */
  async query<T>(statement: string, values?: unknown[]): Promise<T[]> {
    return (await this.client.execute(statement, values, { prepare: values !== undefined })).rows as T[];
  }

  async version(): Promise<string> {
    return (await this.query<{ version: string }>('SELECT release_version AS version FROM system.local'))[0]!.version;
  }

  async createKeyspace(name: string): Promise<void> {
    const replication = "{'class': 'SimpleStrategy', 'replication_factor': 1}";
    await this.query(`CREATE KEYSPACE IF NOT EXISTS ${name} WITH replication = ${replication}`);
  }

  /** The name for a keyspace that is dropped with the scope, if anyone has created it by then. */
  scratchName(scope: Scope): string {
    const name = `${KEYSPACE_PREFIX}_tmp_${randomBytes(4).toString('hex')}`;
    scope.defer(() => this.query(`DROP KEYSPACE IF EXISTS ${name}`));
    return name;
  }

  async scratchKeyspace(scope: Scope): Promise<string> {
    const name = this.scratchName(scope);
    await this.createKeyspace(name);
    return name;
  }

  /** An empty table that is meant to get `contents`. */
  async createTable(keyspace: string, name: string, contents: Contents): Promise<Table> {
    const table = { ...contents, keyspace, name };
    await this.query(`CREATE TABLE ${fullName(table)} ${definitionOf(table.shape)}`);
    return table;
  }

  async dropTable(table: Table): Promise<void> {
    await this.query(`DROP TABLE IF EXISTS ${fullName(table)}`);
  }
}

async function startOwn(scope: Scope, signal: AbortSignal): Promise<string> {
  progress('Starting Cassandra');
  const starting = startCassandra({ jit: 'full', signal });
  scope.defer(async () => (await starting.catch(() => undefined))?.stop());
  return (await starting).address;
}

/** Connects to the Cassandra at `address`, or else to one that lasts as long as the scope. */
export async function openDatabase(scope: Scope, address: string | undefined, signal: AbortSignal): Promise<Database> {
  const database = new Database(address ?? (await startOwn(scope, signal)));
  scope.defer(() => database.client.shutdown());
  await database.client.connect();
  return database;
}
