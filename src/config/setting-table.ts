import { CONSISTENCY_LEVELS } from '../cql/consistency.js';
import { contactPoints, listenHost, origin } from './addresses.js';
import { boolean, type Check, integer, listOf, oneOf, positive, refine, text, wrongValue } from './check.js';
import { parseConnectionString } from './connection-string.js';
import type { ClusterSettings, EngineSettings, ServerSettings, Settings, SqlSettings } from './settings.js';
import { awsRegion, type ClusterFile } from './ways-in.js';

/** One row of the table from which flags, variables, configuration keys, `--help` and the reference page derive. */
export interface Setting<T = unknown> {
  readonly check: Check<T>;
  /** What the flag takes, as `--help` shows it; absent for a switch. */
  readonly takes?: string;
  readonly help: string;
  readonly default?: T;
  /** What holds when there is no default and the setting is absent. */
  readonly otherwise?: string;
}

/** A row for each field, with a default for each that is not optional. */
type Rows<T> = {
  readonly [K in keyof T]-?: Setting<Exclude<T[K], undefined>> & (undefined extends T[K] ? unknown : { default: T[K] });
};

/** Node's timers and the protocol's page size are signed 32-bit numbers. */
const INT32_MAX = 2 ** 31 - 1;

const count = (min = 1, max?: number) => ({ check: integer(min, max), takes: 'n' });
const millis = (min = 1) => ({ check: integer(min, INT32_MAX), takes: 'ms' });
const rate = { check: positive, takes: 'n', otherwise: 'no limit' };
const off = { check: boolean, default: false };

const keyspaceName: Check<string> = (value, at) => {
  const name = text(value, at).trim();
  if (!/^\w+$/.test(name)) throw wrongValue(at, 'a keyspace name, of letters, digits and underscores', name);
  return name;
};

type ConnectionKey = 'contactPoints' | 'username' | 'password' | 'tls' | 'sigv4' | 'localDc' | 'profile' | ClusterFile;

/** Settings that stand for others. */
interface Unresolved {
  connectionString?: string;
  cqlshrc?: string;
}

const CONNECTION: Rows<Pick<ClusterSettings, ConnectionKey | 'connectWaitMs'> & Unresolved> = {
  contactPoints: {
    check: contactPoints,
    takes: 'host[:port],...',
    default: ['127.0.0.1:9042'],
    help: 'Nodes to connect to first',
  },
  username: { check: text, takes: 'name', help: 'User to log in as' },
  password: { check: text, takes: 'password', help: 'Its password' },
  connectionString: {
    check: refine(text, parseConnectionString),
    takes: 'string',
    help: 'A Cosmos DB connection string, as the Azure portal shows it; gives host, port, user and password',
  },
  tls: { check: boolean, otherwise: 'by profile', help: 'Use TLS, and verify the certificate and host name' },
  tlsCa: {
    check: text,
    takes: 'file',
    otherwise: "Node's own",
    help: 'PEM file of authorities to trust; turns TLS on',
  },
  tlsCert: { check: text, takes: 'file', help: 'PEM file of the client certificate to present; turns TLS on' },
  tlsKey: { check: text, takes: 'file', otherwise: 'in that file', help: 'PEM file of its private key' },
  sigv4: { check: awsRegion, takes: 'region', help: 'Sign in to Amazon Keyspaces in this region with AWS credentials' },
  secureConnectBundle: {
    check: text,
    takes: 'file',
    help: "Astra's zip file, in place of contact points and TLS files",
  },
  cqlshrc: {
    check: text,
    takes: 'file',
    help: "cqlsh's settings, for whatever of the connection is not given otherwise",
  },
  localDc: { check: text, takes: 'name', otherwise: 'discovered', help: 'Data center to send statements to' },
  profile: {
    check: oneOf(['cassandra', 'scylla', 'cosmos', 'keyspaces']),
    takes: 'name',
    otherwise: 'detected',
    help: 'Kind of service: cassandra, scylla, cosmos or keyspaces',
  },
  connectWaitMs: { ...millis(0), default: 10_000, help: 'How long to wait at start for the database to answer' },
};

const THROUGHPUT: Rows<Omit<ClusterSettings, keyof typeof CONNECTION>> = {
  connectionsPerHost: { ...count(1, 1024), otherwise: 'by profile', help: 'Connections to each node' },
  keepAliveMs: { ...millis(0), default: 30_000, help: 'Interval of the heartbeat on idle connections; 0 for none' },
  requestTimeoutMs: { ...millis(), otherwise: 'by profile', help: 'How long one attempt waits for its answer' },
  concurrentReads: { ...count(), default: 512, help: 'Reads in flight at once' },
  concurrentWrites: { ...count(), default: 100, help: 'Writes in flight at once' },
  maxQueued: { ...count(0), default: 20_000, help: 'Statements that may wait for their turn; one more is refused' },
  readsPerSecond: { ...rate, help: 'Read statements a second' },
  writesPerSecond: { ...rate, help: 'Write statements a second' },
  writeMbPerSecond: { ...rate, help: 'Megabytes (2^20 bytes) written a second' },
  requestUnitsPerSecond: { ...rate, help: 'Cosmos DB request units spent a second' },
  batchRows: { ...count(1, 65_535), otherwise: 'by profile', help: 'Rows in one batch of a bulk write' },
  batchBuffer: { ...count(), default: 1000, help: 'Rows that may wait to be grouped into batches' },
  maxRetries: { ...count(0), default: 10, help: 'Times that a statement is sent again' },
  consistency: {
    check: oneOf(CONSISTENCY_LEVELS),
    takes: 'level',
    otherwise: 'by profile',
    help: 'Consistency level of requests that name none, such as LOCAL_QUORUM',
  },
};

const SERVED: Rows<
  Pick<Settings, 'keyspace' | 'readOnly' | 'allowDdl' | 'federation' | 'allowSystemKeyspaces' | 'schemaPollMs'>
> = {
  keyspace: { check: listOf(keyspaceName), takes: 'name,...', default: [], help: 'Keyspaces to serve' },
  readOnly: { ...off, help: 'Serve no mutations' },
  allowDdl: { ...off, help: 'Serve the mutations that create, alter and drop tables and keyspaces' },
  federation: { ...off, help: 'Serve each keyspace as a Federation 2 subgraph' },
  allowSystemKeyspaces: { ...off, help: 'Let --keyspace name a system keyspace or the jobs keyspace' },
  schemaPollMs: { ...millis(), default: 5000, help: 'Interval at which to look for changes of the schema' },
};

const ENGINE: Rows<EngineSettings> = {
  maxScanRows: { ...count(), default: 10_000_000, help: 'Rows that one operation may examine' },
  timeoutMs: { ...millis(), default: 60_000, help: 'Time that one operation may take' },
  scanConcurrency: { ...count(), default: 4, help: 'Token ranges that one scan reads at once' },
  scanSplits: { ...count(1, 1_000_000), otherwise: 'sized from the rows seen', help: 'Token ranges in a scan' },
  fetchRows: { ...count(1, INT32_MAX), default: 5000, help: 'Most rows to ask the database for in one page' },
  maxPageRows: { ...count(), default: 10_000, help: 'Largest value of first' },
  maxUpsertRows: { ...count(), default: 10_000, help: 'Rows in one upsert' },
  maxListItems: { ...count(), default: 10_000, help: 'Items in an in, notIn or keys' },
  maxGroups: { ...count(), default: 10_000, help: 'Groups returned without first' },
  maxHeldValues: { ...count(), default: 1_000_000, help: 'Groups and distinct values that are held at once' },
  cacheMb: { check: positive, takes: 'n', default: 32, help: 'Megabytes of results kept for maxAge' },
};

const SERVER: Rows<Omit<ServerSettings, 'auth'>> = {
  host: { check: listenHost, takes: 'address', default: '127.0.0.1', help: 'Address to listen on' },
  port: { ...count(0, 65_535), default: 4000, help: 'Port to listen on; 0 takes a free one' },
  workers: { ...count(1, 256), default: 1, help: 'Processes that share the port' },
  allowAnonymous: { ...off, help: 'Without auth, listen beyond loopback and answer to any Host' },
  corsOrigin: { check: listOf(origin), takes: 'origin,...', default: [], help: 'Origins whose pages may call, or *' },
  maxRequestBytes: { ...count(1, INT32_MAX), default: 16 * 1024 * 1024, help: 'Bytes in a request or socket message' },
  maxDepth: { ...count(), default: 20, help: 'Levels of selection' },
  maxValueDepth: { ...count(), default: 64, help: 'Levels of nesting in a literal or variable' },
  maxFields: { ...count(), default: 1000, help: 'Fields in an operation, with fragments expanded' },
  maxSocketOperations: { ...count(), default: 100, help: 'Operations at once on one WebSocket' },
  maxResultMb: { check: positive, takes: 'n', default: 128, help: "Megabytes in one operation's result" },
  resultMemoryMb: { check: positive, takes: 'n', default: 512, help: 'Megabytes of results held at once by a process' },
  strictVariables: {
    ...off,
    help: 'Refuse a write whose if, columns, filter or the like is null or an unset variable',
  },
  trustedDocuments: {
    check: listOf(text),
    takes: 'file,...',
    default: [],
    help: 'Manifests of documents to run by id',
  },
  allowWatchScans: { ...off, help: 'Let a live query scan its table' },
  watchFloorMs: { ...millis(), default: 100, help: 'Least time between two reads of one live query' },
  maxWatches: { ...count(), default: 10_000, help: 'Different live queries at once, however many subscribe to each' },
  logLevel: {
    check: oneOf(['silent', 'error', 'warn', 'info', 'debug']),
    takes: 'level',
    default: 'info',
    help: 'Least that is logged: silent, error, warn, info or debug',
  },
  slowMs: { ...millis(0), default: 1000, help: 'An operation that takes longer is logged with its plan' },
  shutdownTimeoutMs: { ...millis(0), default: 20_000, help: 'How long work in flight may take after SIGTERM' },
};

const SQL: Rows<SqlSettings> = {
  allowSql: { ...off, help: 'Serve the sql field' },
  sqlMemoryMb: { ...count(64), default: 512, help: 'Megabytes of memory for one SQL query; past it, it spills' },
  sqlSpillMb: { ...count(0), default: 10_240, help: 'Megabytes that one SQL query may spill to disk' },
  sqlConcurrency: { ...count(), default: 2, help: 'SQL queries that a process runs at once; more wait' },
};

const JOBS: Rows<Pick<Settings, 'jobsKeyspace' | 'jobsCluster' | 'concurrentJobs' | 'jobLeaseMs' | 'jobKeepDays'>> = {
  jobsKeyspace: { check: keyspaceName, takes: 'name', default: 'cqlgate', help: 'Keyspace that holds jobs' },
  jobsCluster: {
    check: text,
    takes: 'name',
    otherwise: 'this cluster',
    help: "Entry of the configuration's clusters that holds that keyspace",
  },
  concurrentJobs: { ...count(), default: 2, help: 'Jobs that one gateway runs at once' },
  jobLeaseMs: { ...millis(), default: 15_000, help: 'Silence after which another gateway takes a job over' },
  jobKeepDays: { check: positive, takes: 'days', otherwise: 'for ever', help: 'How long finished jobs are kept' },
};

/** By the heading that `--help` and the reference page give them. */
export const SETTING_GROUPS = {
  Connection: CONNECTION,
  Throughput: THROUGHPUT,
  Keyspaces: SERVED,
  Operations: ENGINE,
  Server: SERVER,
  SQL,
  Jobs: JOBS,
} as const;

export const CLUSTER_SETTINGS = { ...CONNECTION, ...THROUGHPUT };
export const SETTINGS = { ...CLUSTER_SETTINGS, ...SERVED, ...ENGINE, ...SERVER, ...SQL, ...JOBS };

export type SettingKey = keyof typeof SETTINGS;

export const keysOf = (...groups: (keyof typeof SETTING_GROUPS)[]): SettingKey[] =>
  groups.flatMap((group) => Object.keys(SETTING_GROUPS[group]) as SettingKey[]);

/** What holds when the setting is absent, in words; empty if there is nothing to say. */
export function defaultOf(setting: Setting): string {
  if (setting.default === false) return 'off';
  return setting.otherwise ?? String(setting.default ?? '');
}

export const flagOf = (key: string): string => `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
export const variableOf = (key: string): string => `CQLGATE_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
