import type { ProfileName } from '../../config/settings.js';
import type { Consistency } from '../../cql/consistency.js';
import type { SchemaOptions } from '../../cql/schema-statements.js';

/** What a service can do. All that differs between services is read from here, never decided by `name`. */
export interface Profile {
  readonly name: ProfileName;
  /** The service's name in messages. */
  readonly label: string;
  readonly readConsistency: Consistency;
  /** For a read that must see every acknowledged write. */
  readonly freshConsistency: Consistency;
  readonly writeConsistency: Consistency;
  /** The only levels that the service takes, if it is particular. `--consistency` yields to them. */
  readonly readLevels: readonly Consistency[] | undefined;
  readonly writeLevels: readonly Consistency[] | undefined;

  readonly port: number;
  readonly tls: boolean;
  readonly connectionsPerHost: number;
  /** How long one attempt waits for its answer. */
  readonly requestTimeoutMs: number;
  /** The ring that the service advertises tells which nodes hold a key. */
  readonly tokenAware: boolean;
  /** The contact point leads to whichever region is in charge, so the session goes where it leads. */
  readonly failsOver: boolean;
  /** What a write failure stands for: replicas that failed, or a status of the service's back end. */
  readonly writeFailures: 'replicas' | 'statuses';
  /** Throttling is reported as a read or write timeout. */
  readonly throttlesByTimeout: boolean;
  /** A throttled unlogged batch may have been applied in part. */
  readonly throttlesWithinBatches: boolean;

  /** `system.local.schema_version` changes with every change of the schema, so a poll need read nothing else. */
  readonly schemaVersion: boolean;
  /** Where DDL is answered before it is done: the system keyspace that tells how far it is. */
  readonly ddlStatusKeyspace: string | undefined;

  /** `ALLOW FILTERING` is permitted. */
  readonly filtering: boolean;
  /** A filter beside a partition key is tested in that partition, and does not send the read to all the others. */
  readonly filtersInPartition: boolean;
  /** Secondary indexes answer as Cassandra's do: within a token range, and in token order. */
  readonly indexes: boolean;
  /** A clustering key may hold a zero-length number or time, and a slice may be bounded by one. */
  readonly emptyKeys: boolean;
  readonly selectDistinct: boolean;
  /** `count`, `min`, `max` and `sum` exist. */
  readonly aggregates: boolean;
  readonly castInAggregates: boolean;
  readonly aggregatesOnClustering: boolean;

  readonly loggedBatches: boolean;
  /** Rows in a batch of bulk writes: `--batch-rows`, else the service's default. */
  readonly batchRows: number;
  /** Rows that may wait to be grouped into batches: `--batch-buffer`. */
  readonly batchBuffer: number;
  readonly maxBatchStatements: number;
  readonly maxLoggedStatements: number;
  /** The most bytes in a batch that spans partitions. */
  readonly maxBatchBytes: number;
  /** An unlogged batch that spans partitions is cheaper than its statements one by one. */
  readonly mixedBatches: boolean;
  /** One statement may delete any number of rows of a partition. */
  readonly rangeDeletes: boolean;
  readonly truncate: boolean;

  /** What one TTL and write time belong to: an element of a collection, a cell, a whole row, or nothing readable. */
  readonly times: 'element' | 'cell' | 'row' | 'none';
  /** Options that a new table needs in order to keep times by cell. */
  readonly cellTimeOptions: Readonly<Record<string, boolean>>;
  /** Compaction, compression and the like mean here what they mean on Cassandra. */
  readonly tableOptions: boolean;
  /** The option of a table or keyspace that provisions request units, if there is one. */
  readonly throughputOption: string | undefined;
  /** Kinds of type that the service lacks. */
  readonly missingTypes: readonly string[];
  /** Options that a new keyspace needs in order to take conditional writes. */
  readonly conditionalKeyspaceOptions: SchemaOptions;
  /** The replication class that the service demands of a new keyspace, if it does. */
  readonly replicationClass: string | undefined;
}
