import type { Consistency } from '../cql/consistency.js';

export type ProfileName = 'cassandra' | 'scylla' | 'cosmos' | 'keyspaces';

/** How to reach one cluster, and how hard to drive it. What is absent is discovered or comes from the profile. */
export interface ClusterSettings {
  /** Each `host`, `host:port` or `[ipv6]:port`. A connection string has been resolved into this and the next three. */
  readonly contactPoints: readonly string[];
  readonly username?: string;
  readonly password?: string;
  readonly tls?: boolean;
  readonly tlsCa?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  /** The AWS region to sign in to. */
  readonly sigv4?: string;
  /** Takes the place of `contactPoints` and the TLS settings. */
  readonly secureConnectBundle?: string;
  readonly localDc?: string;
  readonly profile?: ProfileName;
  readonly connectionsPerHost?: number;
  /** 0 means no heartbeat. */
  readonly keepAliveMs: number;
  /** How long one attempt at a statement waits for its answer. */
  readonly requestTimeoutMs?: number;
  /** How long to wait at start for a database that does not answer yet. */
  readonly connectWaitMs: number;
  readonly concurrentReads: number;
  readonly concurrentWrites: number;
  /** Statements that may wait for their turn; one more is refused. */
  readonly maxQueued: number;
  readonly readsPerSecond?: number;
  readonly writesPerSecond?: number;
  readonly writeMbPerSecond?: number;
  readonly requestUnitsPerSecond?: number;
  readonly batchRows?: number;
  readonly batchBuffer: number;
  readonly maxRetries: number;
  readonly consistency?: Consistency;
}

/** What bounds and shapes the work of one operation. */
export interface EngineSettings {
  readonly maxScanRows: number;
  readonly timeoutMs: number;
  /** Token ranges that one scan reads at once. */
  readonly scanConcurrency: number;
  /** A fixed number of token ranges for a scan; when absent they are sized from the rows seen. */
  readonly scanSplits?: number;
  /** The most rows to ask the database for in one page. */
  readonly fetchRows: number;
  readonly maxPageRows: number;
  readonly maxUpsertRows: number;
  /** Items in an `in`, `notIn` or `keys`. */
  readonly maxListItems: number;
  /** Groups returned without `first`. */
  readonly maxGroups: number;
  /** Groups and distinct values held at once. */
  readonly maxHeldValues: number;
  /** The size of the cache behind `maxAge`. */
  readonly cacheMb: number;
}

export interface ServerSettings {
  readonly host: string;
  readonly port: number;
  readonly workers: number;
  readonly allowAnonymous: boolean;
  readonly corsOrigin: readonly string[];
  readonly maxRequestBytes: number;
  readonly maxDepth: number;
  readonly maxValueDepth: number;
  readonly maxFields: number;
  readonly maxSocketOperations: number;
  readonly maxResultMb: number;
  /** For the results of all operations together, in each process. */
  readonly resultMemoryMb: number;
  readonly strictVariables: boolean;
  /** Files of manifests. */
  readonly trustedDocuments: readonly string[];
  /** Lets a live query scan its table, unless the caller's role says otherwise. */
  readonly allowWatchScans: boolean;
  /** The least time between two reads of one live query. */
  readonly watchFloorMs: number;
  /** Different live queries at once. */
  readonly maxWatches: number;
  readonly logLevel: 'silent' | 'error' | 'warn' | 'info' | 'debug';
  /** An operation that takes longer is logged with its plan. */
  readonly slowMs: number;
  readonly shutdownTimeoutMs: number;
  readonly auth?: AuthConfig;
}

export interface SqlSettings {
  readonly allowSql: boolean;
  /** For each query. */
  readonly sqlMemoryMb: number;
  readonly sqlSpillMb: number;
  readonly sqlConcurrency: number;
}

/** Every setting, checked and with its default filled in. */
export interface Settings extends ClusterSettings, EngineSettings, ServerSettings, SqlSettings {
  readonly keyspace: readonly string[];
  readonly readOnly: boolean;
  readonly allowDdl: boolean;
  readonly federation: boolean;
  /** Lets `keyspace` name a system keyspace or the jobs keyspace. */
  readonly allowSystemKeyspaces: boolean;
  readonly schemaPollMs: number;
  readonly jobsKeyspace: string;
  /** The entry of `clusters` that holds the jobs keyspace, if this cluster does not. */
  readonly jobsCluster?: string;
  /** Without it, finished jobs are kept for ever. */
  readonly jobKeepDays?: number;
  /** Jobs that one gateway runs at once. */
  readonly concurrentJobs: number;
  /** How long a job whose gateway has gone silent waits before another takes it over. */
  readonly jobLeaseMs: number;
  readonly clusters: Readonly<Record<string, ClusterSettings>>;
  /** Without it, no job runs on Spark. */
  readonly spark?: SparkConfig;
  /** By `keyspace.table`. */
  readonly tables: Readonly<Record<string, TableConfig>>;
  /** By `keyspace.view`. */
  readonly views: Readonly<Record<string, ViewConfig>>;
  /** Scalar functions for SQL, by name. */
  readonly functions: Readonly<Record<string, FunctionConfig>>;
}

export interface SparkConfig {
  /** The `spark-submit` that launches jobs. Without it they wait for a notebook or a scheduler. */
  readonly submit?: string;
  readonly master?: string;
  /** Spark properties, each given to `spark-submit` as `--conf`. */
  readonly conf?: Readonly<Record<string, string | number | boolean>>;
  /** Node.js on the executors. Without it, this process's own is shipped to them. */
  readonly node?: string;
  /** Tasks in each stage of a job; by default a few for each core. */
  readonly tasks?: number;
  /** On Spark's driver, for the tasks to report to; a free one by default. */
  readonly port?: number;
}

export interface TableConfig {
  readonly hide?: readonly string[];
  readonly relations?: Readonly<Record<string, RelationConfig>>;
  readonly computed?: Readonly<Record<string, ComputedConfig>>;
}

export interface RelationConfig {
  /** A table of the same keyspace. */
  readonly table: string;
  /** This table's columns, each with the other table's column that it must equal. */
  readonly on: Readonly<Record<string, string>>;
}

export interface ComputedConfig {
  /** A CQL type. */
  readonly type: string;
  readonly needs: readonly string[];
  /** Gets the columns in `needs`, by CQL name and in their JSON form. A method, so that callers may type `row`. */
  value(row: Record<string, unknown>): unknown;
}

export interface FunctionConfig {
  /** CQL types, as is `type`. */
  readonly args: readonly string[];
  readonly type: string;
  /** Gets its arguments in their JSON form. A method, so that callers may type them. */
  value(...args: unknown[]): unknown;
}

export interface ViewConfig {
  /** A table of the same keyspace. */
  readonly table: string;
  /** Written as in a query. */
  readonly filter?: Readonly<Record<string, unknown>>;
}

export interface AuthConfig {
  readonly apiKeys?: readonly ApiKeyConfig[];
  readonly jwt?: JwtConfig;
  readonly roles: Readonly<Record<string, RoleConfig>>;
}

export interface ApiKeyConfig {
  readonly key: string;
  readonly role: string;
  /** What row rules compare with for this key. */
  readonly claims?: Readonly<Record<string, unknown>>;
}

export interface JwtConfig {
  readonly secret?: string;
  readonly jwksUrl?: string;
  readonly issuer?: string;
  readonly audience?: string;
  readonly algorithms?: readonly string[];
  readonly roleClaim?: string;
  /** Refuses a token without `exp`. */
  readonly requireExpiry?: boolean;
  /** How far `exp` and `nbf` may be off. */
  readonly clockToleranceSeconds?: number;
}

export type Right = 'read' | 'write' | 'delete' | 'copy' | 'ddl' | 'sql';

/** What each caller of a role may use. */
export interface RateConfig {
  readonly operationsPerSecond?: number;
  /** Rows examined or written. */
  readonly rowsPerSecond?: number;
  /** Operations at once, open subscriptions included. */
  readonly concurrent?: number;
}

export interface RoleConfig {
  /** May run its jobs on Spark. */
  readonly spark?: boolean;
  readonly maxScanRows?: number;
  readonly rate?: RateConfig;
  /** May run only the documents of `trustedDocuments`. */
  readonly trustedOnly?: boolean;
  readonly allowWatchScans?: boolean;
  /** By `keyspace.table`, `keyspace.*` or `*`. The most exact entry decides alone. */
  readonly tables: Readonly<Record<string, GrantConfig>>;
}

export interface GrantConfig {
  readonly allow: readonly Right[];
  readonly hide?: readonly string[];
  /** Columns that must equal a claim of the caller. */
  readonly rows?: Readonly<Record<string, { readonly claim: string }>>;
}
