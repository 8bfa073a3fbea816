import type { Operation } from '../base/operation.js';
import type { ClusterSettings } from '../config/settings.js';
import type { Consistency } from '../cql/consistency.js';
import type { Page } from '../cql/page.js';
import type { Cql } from '../cql/statement.js';
import type { TokenRange, TokenRing } from '../cql/token-ring.js';
import type { Budget } from './flow/budget.js';
import type { Profile } from './services/profile.js';

export interface SessionSettings extends ClusterSettings {
  /** Takes the place of the stated rates, for whoever must steer them without having the session. */
  readonly budget?: Budget;
}

export interface StatementOptions {
  /** Defaults to `--consistency`, then to the profile's. A level that does not suit the statement is refused. */
  readonly consistency?: Consistency;
  /** Part of a scan, copy or bulk write: it yields to other work, and outlasts throttling while any such work advances. */
  readonly bulk?: boolean;
}

export interface ReadOptions extends StatementOptions {
  /** It must see every write that was acknowledged, where the service's usual level may not. */
  readonly fresh?: boolean;
  readonly fetchRows?: number;
  readonly pagingState?: Buffer;
  /** The range that the statement reads, so that it can go to a replica. */
  readonly range?: TokenRange;
  /** Fail with `SlowRead` when the read times out, instead of sending it again: the caller will ask for less. */
  readonly splittable?: boolean;
}

export interface WriteOptions extends StatementOptions {
  /** `idempotent` is sent again, with its first timestamp, when its fate is unknown. The others are not. */
  readonly kind: 'idempotent' | 'once' | 'conditional' | 'counter';
  /** Makes several statements a logged batch. */
  readonly logged?: boolean;
  /** Microseconds, for statements with no `USING TIMESTAMP`. A number is one of `nextTimestamp()`, which is the default. */
  readonly timestamp?: number | bigint;
}

export interface NodeState {
  /** With its port. */
  readonly address: string;
  /** Whether this session has a connection to it. */
  readonly up: boolean;
}

export interface ClusterInfo {
  /** With `hostIds`, tells whether two sessions reach the same cluster. */
  readonly name: string;
  readonly hostIds: readonly string[];
  readonly releaseVersion: string;
  readonly ring: TokenRing | undefined;
  readonly localDc: string;
  readonly nodesByDc: ReadonlyMap<string, number>;
  /** The nodes of the local data center. It waits, a few seconds at most, for those that are still being dialled. */
  localNodes(): Promise<NodeState[]>;
}

export interface SessionStats {
  /** Totals since the session opened. */
  readonly reads: number;
  readonly writes: number;
  readonly retries: number;
  readonly throttles: number;
  readonly requestCharge: number;
  /** The statements a second now allowed; undefined while nothing limits them. */
  readonly rateLimit: number | undefined;
  readonly queued: number;
  readonly inFlight: number;
}

/**
 * The one way to a cluster. Every statement waits for a slot and for the rate limits, is retried where that is safe,
 * stops with its operation and is added to that operation's cost. Failures are the `GatewayError`s of `errors.ts`.
 */
export interface Session {
  /** Replaced when the session learns better, as when the cluster turns out to refuse `ALLOW FILTERING`. */
  readonly profile: Profile;
  readonly cluster: ClusterInfo;
  readonly budget: Budget;
  /** Whether the database answers. */
  readonly ready: boolean;

  /** One page of a prepared `SELECT`. It may be empty and still have a `pagingState`. */
  read(operation: Operation, statement: Cql, options?: ReadOptions): Promise<Page>;
  /** One prepared statement, or several as a batch. Resolves to whether it applied; fails with `WriteError`. */
  write(operation: Operation, statements: readonly Cql[], options: WriteOptions): Promise<boolean>;
  /** Every row of a query on a system table, decoded by the driver, whose decoding is not safe for users' data. */
  systemRows(operation: Operation, statement: Cql): Promise<Record<string, unknown>[]>;
  /**
   * Runs an unprepared statement, such as DDL, and waits for schema agreement if it changed the schema, which is what
   * it resolves to. `USE` is not allowed.
   */
  run(operation: Operation, statement: Cql): Promise<boolean>;
  /** Makes later `run`s look up unqualified names in a keyspace. For a session that serves no requests. */
  use(operation: Operation, keyspace: string): Promise<void>;

  /** Microseconds, each greater than the last that this process gave; the next `count - 1` are the caller's too. */
  nextTimestamp(count?: number): number;
  /** Milliseconds that the database's clock is ahead of this machine's; undefined if it does not tell. */
  clockOffset(): Promise<number | undefined>;
  /** Calls `listener` with the keyspace when the cluster announces a change. Announcements can be lost. */
  onSchemaChange(listener: (keyspace: string) => void): () => void;
  /** Calls `listener` when a statement finds other types than it expected. It fails once the listener is done. */
  onStaleSchema(listener: (keyspace: string) => Promise<unknown>): () => void;
  /** Prepares statements afresh from now on, as a changed table or type needs. */
  forgetStatements(): void;
  stats(): SessionStats;
  close(): Promise<void>;
}
