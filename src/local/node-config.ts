import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { NodeOptions } from './options.js';

/** Writes the node's cassandra.yaml, as JSON, which YAML includes. Returns its path. */
export function writeYaml(node: NodeOptions, overrides: Readonly<Record<string, unknown>> = {}): string {
  const seeds = (node.seeds ?? [node.host]).map((host) => `${host}:${node.storagePort}`).join(',');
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
    commitlog_sync_period: node.syncWrites ? undefined : '10000ms',
    auto_snapshot: false,
    materialized_views_enabled: true,
    // Lets a TTL end after January 2038.
    storage_compatibility_mode: 'NONE',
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
