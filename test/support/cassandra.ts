import { randomBytes } from 'node:crypto';
import cassandra from 'cassandra-driver';
import { afterAll, beforeAll, inject } from 'vitest';

/** `host:port` of the Cassandra that all tests share. */
export const cassandraAddress = (): string => inject('cassandra');

let shared: cassandra.Client | undefined;

/** The bare driver, so that set-up and checks do not pass through the code under test. */
export function driver(): cassandra.Client {
  shared ??= new cassandra.Client({
    contactPoints: [cassandraAddress()],
    localDataCenter: 'datacenter1',
    isMetadataSyncEnabled: false,
    protocolOptions: { maxVersion: 4 },
    socketOptions: { readTimeout: 60_000 },
  });
  return shared;
}

/** Runs CQL directly; a statement with values is prepared. */
export async function execute(statement: string, params?: unknown[]): Promise<any[]> {
  const result = await driver().execute(statement, params, { prepare: params !== undefined, fetchSize: 1_000_000 });
  return result.rows ?? [];
}

export interface TestKeyspace {
  name: string;
  /** Runs CQL directly, with the keyspace's name in place of `$ks`. */
  cql(statement: string, params?: unknown[]): Promise<any[]>;
}

/** A keyspace of this file's or suite's own, set up by `statements` before its tests and dropped after them. */
export function useKeyspace(prefix: string, statements: string[] = []): TestKeyspace {
  const name = `${prefix}_${randomBytes(4).toString('hex')}`;
  const cql = (statement: string, params?: unknown[]) => execute(statement.replaceAll('$ks', name), params);
  beforeAll(async () => {
    await cql(`CREATE KEYSPACE $ks WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`);
    for (const statement of statements) await cql(statement);
  });
  // A Cassandra that this run started is thrown away whole, and dropping keyspaces one by one is slow.
  const kept = process.env.CQLGATE_TEST_CASSANDRA && !process.env.CQLGATE_TEST_THROWAWAY;
  if (kept) afterAll(() => cql('DROP KEYSPACE IF EXISTS $ks'));
  return { name, cql };
}
