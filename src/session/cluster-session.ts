import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import type { ClusterSettings } from '../config/settings.js';
import type { Consistency } from '../cql/consistency.js';
import type { Page } from '../cql/page.js';
import type { Cql } from '../cql/statement.js';
import type { Budget } from './flow/budget.js';
import { clock } from './requests/clock.js';
import { Levels } from './requests/consistency-levels.js';
import { DatabaseClock } from './requests/database-clock.js';
import type { RequestRunner } from './requests/request-runner.js';
import { checkKeyspace, runScript, systemRows } from './requests/schema-requests.js';
import type { Profile } from './services/profile.js';
import type { ClusterInfo, ReadOptions, Session, SessionStats, WriteOptions } from './session.js';
import type { Connection } from './wire/connection.js';
import type { ColumnWatch, Reply } from './wire/reply.js';

const DEFAULT_FETCH_ROWS = 5000;
const MAX_FETCH_ROWS = 2 ** 31 - 1;
const COMPARE_CLOCKS_MS = 600_000;
const NO_OPTIONS: ReadOptions = {};

const pageOf = (reply: Reply, _: Connection, columns: ColumnWatch | undefined): Page => reply.page(columns);
const isLevelRefused = (error: unknown): boolean =>
  error instanceof GatewayError &&
  ['BAD_USER_INPUT', 'UNSUPPORTED', 'INTERNAL_SERVER_ERROR'].includes(error.code) &&
  /consistency/i.test(error.message);

const appliedOf = (reply: Reply): boolean => reply.applied();

export class ClusterSession implements Session {
  readonly nextTimestamp = clock.next;
  readonly #runner: RequestRunner;
  readonly #levels: Levels;
  readonly #databaseClock: DatabaseClock;
  readonly #clockTimer: NodeJS.Timeout;
  #keyspace: string | undefined;

  constructor(
    settings: ClusterSettings,
    runner: RequestRunner,
    readonly cluster: ClusterInfo,
  ) {
    this.#runner = runner;
    this.#levels = new Levels(runner.profile, settings.consistency);
    this.#databaseClock = new DatabaseClock(runner);
    clock.witnesses.add(this.#databaseClock);
    this.#clockTimer = setInterval(() => void this.compareClocks(), COMPARE_CLOCKS_MS).unref();
  }

  get profile(): Profile {
    return this.#runner.profile;
  }

  get budget(): Budget {
    return this.#runner.budget;
  }

  get ready(): boolean {
    return this.#runner.connector.ready;
  }

  // `read` and `write` are not `async`, which would cost each statement a second promise. They give their requests
  // the same fields in the same order, so that the code that sends them sees one shape.
  read(operation: Operation, statement: Cql, options = NO_OPTIONS): Promise<Page> {
    if (options.fresh) return this.#readFresh(operation, statement, options);
    try {
      return this.#runner.submit({
        operation,
        kind: 'read',
        statements: [statement],
        consistency: this.#levels.read(options.consistency),
        serialConsistency: undefined,
        timestamp: undefined,
        pageSize: Math.min(options.fetchRows ?? DEFAULT_FETCH_ROWS, MAX_FETCH_ROWS),
        pagingState: options.pagingState,
        logged: false,
        bulk: options.bulk === true,
        splittable: options.splittable === true,
        range: options.range,
        via: undefined,
        keyspace: undefined,
        resultOf: pageOf,
      });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  write(operation: Operation, statements: readonly Cql[], options: WriteOptions): Promise<boolean> {
    if (statements.length === 0) return Promise.resolve(true);
    const conditional = options.kind === 'conditional';
    // Paxos gives a conditional write its timestamp.
    const timestamp = conditional ? undefined : (options.timestamp ?? clock.next());
    if (clock.doubt && !conditional)
      return clock.doubt.then(() => this.write(operation, statements, { ...options, timestamp }));
    try {
      return this.#runner.submit({
        operation,
        kind: options.kind,
        statements,
        consistency: this.#levels.write(options.consistency, conditional),
        serialConsistency: conditional ? this.#levels.serial(options.consistency) : undefined,
        timestamp: typeof timestamp === 'number' ? clock.corrected(timestamp) : timestamp,
        pageSize: undefined,
        pagingState: undefined,
        logged: options.logged === true && options.kind !== 'counter',
        bulk: options.bulk === true,
        splittable: false,
        range: undefined,
        via: undefined,
        keyspace: undefined,
        resultOf: appliedOf,
      });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  systemRows(operation: Operation, statement: Cql): Promise<Record<string, unknown>[]> {
    return systemRows(this.#runner, operation, statement);
  }

  run(operation: Operation, statement: Cql): Promise<boolean> {
    const consistency = this.#levels.write(undefined, false);
    return runScript(this.#runner, operation, statement, { consistency, keyspace: this.#keyspace });
  }

  async use(operation: Operation, keyspace: string): Promise<void> {
    await checkKeyspace(this.#runner, operation, keyspace);
    this.#keyspace = keyspace;
  }

  async clockOffset(): Promise<number | undefined> {
    const origin = await this.#databaseClock.origin();
    return origin && origin + performance.now() - Date.now();
  }

  compareClocks(): Promise<void> {
    return clock.compareWith(this.#databaseClock);
  }

  onSchemaChange(listener: (keyspace: string) => void): () => void {
    const { schemaListeners } = this.#runner.connector;
    schemaListeners.add(listener);
    return () => schemaListeners.delete(listener);
  }

  onStaleSchema(listener: (keyspace: string) => Promise<unknown>): () => void {
    const { staleListeners } = this.#runner;
    staleListeners.add(listener);
    return () => staleListeners.delete(listener);
  }

  forgetStatements(): void {
    this.#runner.statements.clear();
  }

  stats(): SessionStats {
    const { totals, admission } = this.#runner;
    const { readsPerSecond, writesPerSecond } = this.budget.rates;
    const stated = [readsPerSecond, writesPerSecond].filter(Number.isFinite).reduce((sum, rate) => sum + rate, 0);
    const limit = Math.min(admission.adaptive.limit(performance.now()) ?? Infinity, stated || Infinity);
    const { queued, inFlight } = admission;
    return { ...totals, rateLimit: limit === Infinity ? undefined : limit, queued, inFlight };
  }

  close(): Promise<void> {
    clearInterval(this.#clockTimer);
    clock.witnesses.delete(this.#databaseClock);
    this.#runner.close();
    return this.#runner.connector.close();
  }

  /** Where reads are weak by default, it is because some accounts refuse the stronger level. Only a refusal tells. */
  async #readFresh(operation: Operation, statement: Cql, options: ReadOptions): Promise<Page> {
    const readAt = (consistency: Consistency) =>
      this.read(operation, statement, { ...options, fresh: false, consistency });
    const { label, freshConsistency, readConsistency } = this.profile;
    if (freshConsistency === readConsistency) return readAt(options.consistency ?? freshConsistency);
    try {
      return await readAt(freshConsistency);
    } catch (error) {
      if (!isLevelRefused(error)) throw error;
      this.#runner.profile = { ...this.profile, freshConsistency: readConsistency };
      this.#runner.warnOnce(
        `This ${label} account refuses reads at ${freshConsistency}, so job records, copied counters and the row that a condition tests are read at ${readConsistency} and may be stale. Strong consistency on the account mends that.`,
      );
      return readAt(readConsistency);
    }
  }
}
