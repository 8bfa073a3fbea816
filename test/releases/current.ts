import { randomBytes } from 'node:crypto';
import cassandra from 'cassandra-driver';
import { afterAll, beforeAll } from 'vitest';
import { type LocalCassandra, startCassandra } from '../../src/local/start-cassandra.js';
import type { TestKeyspace } from '../support/cassandra.js';

export interface CurrentKeyspace extends TestKeyspace {
  /** `host:port` of its Cassandra, once the tests have begun. */
  address: string;
}

/**
 * A keyspace on Cassandra 5.0, beside the older release that the suite runs on. That is the node at
 * CQLGATE_TEST_CURRENT (`host:port`), or else one that lives as long as this file or suite.
 */
export function useCurrentKeyspace(prefix: string, statements: string[] = []): CurrentKeyspace {
  let started: LocalCassandra | undefined;
  let client: cassandra.Client;
  const keyspace: CurrentKeyspace = {
    name: `${prefix}_${randomBytes(4).toString('hex')}`,
    address: process.env.CQLGATE_TEST_CURRENT ?? '',
    async cql(statement, params) {
      const options = { prepare: params !== undefined, fetchSize: 1_000_000 };
      return (await client.execute(statement.replaceAll('$ks', keyspace.name), params, options)).rows ?? [];
    },
  };
  beforeAll(async () => {
    if (!keyspace.address) {
      started = await startCassandra({ heapMb: 1024 });
      keyspace.address = started.address;
    }
    client = new cassandra.Client({
      contactPoints: [keyspace.address],
      localDataCenter: 'datacenter1',
      isMetadataSyncEnabled: false,
      protocolOptions: { maxVersion: 4 },
      socketOptions: { readTimeout: 60_000 },
    });
    await keyspace.cql(`CREATE KEYSPACE $ks WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`);
    for (const statement of statements) await keyspace.cql(statement);
  }, 600_000);
  afterAll(async () => {
    if (!started) for (const name of ['$ks', '$ks_jobs']) await keyspace.cql(`DROP KEYSPACE IF EXISTS ${name}`);
    await client?.shutdown();
    await started?.stop();
  });
  return keyspace;
}
