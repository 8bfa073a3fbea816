import type { ProfileName } from '../../config/settings.js';
import type { Profile } from './profile.js';

const cassandra: Profile = {
  name: 'cassandra',
  label: 'Apache Cassandra',
  readConsistency: 'LOCAL_QUORUM',
  writeConsistency: 'LOCAL_QUORUM',
  readLevels: undefined,
  writeLevels: undefined,
  port: 9042,
  tls: false,
  connectionsPerHost: 2,
  // Just over the 10 s after which the server gives up on a range.
  requestTimeoutMs: 12_000,
  tokenAware: true,
  throttlesByTimeout: false,
  throttlesWithinBatches: false,
  schemaVersion: true,
  filtering: true,
  indexes: true,
  selectDistinct: true,
  aggregates: true,
  castInAggregates: true,
  aggregatesOnClustering: true,
  loggedBatches: true,
  batchRows: 100,
  batchBuffer: 1000,
  maxBatchStatements: 65_535,
  // `batch_size_fail_threshold` is 50 KiB of the server's own measure, which adds to each cell.
  maxBatchBytes: 40 * 1024,
  mixedBatches: true,
  rangeDeletes: true,
  truncate: true,
  times: 'element',
  cellTimeOptions: {},
  tableOptions: true,
  throughputOption: undefined,
  missingTypes: [],
  replicationClass: undefined,
};

const scylla: Profile = {
  ...cassandra,
  name: 'scylla',
  label: 'ScyllaDB',
  // A connection is served by one core of a node.
  connectionsPerHost: 4,
  // Its indexes are materialized views, with rules of their own.
  indexes: false,
  maxBatchBytes: 100 * 1024,
  times: 'cell',
  tableOptions: false,
};

const cosmos: Profile = {
  ...cassandra,
  name: 'cosmos',
  label: 'Azure Cosmos DB',
  // The quorum levels are documented as errors on accounts that are not strongly consistent.
  readConsistency: 'LOCAL_ONE',
  port: 10350,
  tls: true,
  connectionsPerHost: 10,
  // With server-side retries, the service itself tries for a minute.
  requestTimeoutMs: 90_000,
  tokenAware: false,
  throttlesWithinBatches: true,
  schemaVersion: false,
  indexes: false,
  selectDistinct: false,
  castInAggregates: false,
  aggregatesOnClustering: false,
  loggedBatches: false,
  batchRows: 1,
  maxBatchStatements: 100,
  mixedBatches: false,
  times: 'row',
  cellTimeOptions: {
    cosmosdb_cell_level_timestamp: true,
    cosmosdb_cell_level_timestamp_tombstones: true,
    cosmosdb_cell_level_timetolive: true,
  },
  tableOptions: false,
  throughputOption: 'cosmosdb_provisioned_throughput',
  missingTypes: ['duration', 'vector'],
};

const keyspaces: Profile = {
  ...cassandra,
  name: 'keyspaces',
  label: 'Amazon Keyspaces',
  readLevels: ['ONE', 'LOCAL_ONE', 'LOCAL_QUORUM'],
  writeLevels: ['LOCAL_QUORUM'],
  port: 9142,
  tls: true,
  // A connection takes 3,000 requests a second.
  connectionsPerHost: 3,
  tokenAware: false,
  throttlesByTimeout: true,
  throttlesWithinBatches: true,
  schemaVersion: false,
  indexes: false,
  selectDistinct: false,
  aggregates: false,
  castInAggregates: false,
  aggregatesOnClustering: false,
  batchRows: 30,
  maxBatchStatements: 30,
  mixedBatches: false,
  rangeDeletes: false,
  truncate: false,
  // TTLs and client-side timestamps must each be turned on for a table.
  times: 'none',
  tableOptions: false,
  missingTypes: ['duration', 'vector'],
  replicationClass: 'SingleRegionStrategy',
};

export const PROFILES: Readonly<Record<ProfileName, Profile>> = { cassandra, scylla, cosmos, keyspaces };
