import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { NodeOptions } from './options.js';

/** A full cache drops new statements before they can run, and the tests fill the default, which is 1/256 of the heap. */
const STATEMENT_CACHE_MB = 256;

/** The keys that were added, renamed or removed between releases. A release refuses a key that it does not know. */
function keysOfRelease({ release, syncWrites }: NodeOptions): Record<string, unknown> {
  const before41 = {
    ...(syncWrites ? { commitlog_sync_batch_window_in_ms: 2 } : { commitlog_sync_period_in_ms: 10_000 }),
    enable_materialized_views: true,
    enable_sasi_indexes: true,
    prepared_statements_cache_size_mb: STATEMENT_CACHE_MB,
  };
  const since41 = {
    commitlog_sync_period: syncWrites ? undefined : '10000ms',
    materialized_views_enabled: true,
    prepared_statements_cache_size: `${STATEMENT_CACHE_MB}MiB`,
  };
  switch (release) {
    case '3.11':
      return { ...before41, start_rpc: false };
    case '4.0':
      return before41;
    case '4.1':
      return since41;
    case '5.0':
      // Lets a TTL end after January 2038.
      return { ...since41, storage_compatibility_mode: 'NONE' };
  }
}

/** Writes the node's cassandra.yaml, as JSON, which YAML includes. Returns its path. */
export function writeYaml(node: NodeOptions, overrides: Readonly<Record<string, unknown>> = {}): string {
  const seedPort = node.release === '3.11' ? '' : `:${node.storagePort}`;
  const seeds = (node.seeds ?? [node.host]).map((host) => host + seedPort).join(',');
  const yaml = {
    cluster_name: 'cqlgate',
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    num_tokens: node.tokens?.length ?? 4,
    initial_token: node.tokens?.join(','),
    endpoint_snitch: 'SimpleSnitch',
    seed_provider: [{ class_name: 'org.apache.cassandra.locator.SimpleSeedProvider', parameters: [{ seeds }] }],
    // A local cluster is empty when its nodes join, so there is nothing to stream.
    auto_bootstrap: false,
    listen_address: node.host,
    rpc_address: node.host,
    storage_port: node.storagePort,
    native_transport_port: node.port,
    start_native_transport: true,
    commitlog_sync: node.syncWrites ? 'batch' : 'periodic',
    auto_snapshot: false,
    ...keysOfRelease(node),
    ...overrides,
    ...node.yaml,
  };
  const path = join(node.dataDir, 'cassandra.yaml');
  writeFileSync(path, JSON.stringify(yaml, null, 2));
  return path;
}

/** Java options that hold however Cassandra is run. */
export function javaOptions(node: NodeOptions): string[] {
  const properties = {
    'cassandra.skip_wait_for_gossip_to_settle': 0,
    'cassandra.superuser_setup_delay_ms': 0,
    'cassandra.shutdown_announce_in_ms': 0,
    // Skips the sync of system tables, which makes schema changes several times quicker.
    'cassandra.unsafesystem': node.temporary,
    ...node.properties,
  };
  const jit = node.jit === 'full' ? [] : ['-XX:TieredStopAtLevel=1'];
  return [...jit, ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`)];
}
