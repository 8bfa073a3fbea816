import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { type ErrorCode, GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import type { Table } from '../catalog/keyspace.js';
import type { RowSet } from '../plan/access.js';
import { filterIdentity } from '../plan/filter.js';
import { WriteFeed, type Written } from './write-feed.js';

export interface CacheRequest<T> {
  /** Its filter holds the caller's row rules, so callers who see different rows never share a result. */
  readonly rows: RowSet;
  /** Further rows that the result comes from, as for a join. */
  readonly others?: readonly RowSet[];
  /** What is asked of those rows, in full. */
  readonly question: string;
  /** Seconds. Without it the cache is neither read nor written. */
  readonly maxAge: number | undefined;
  /** Roughly how many bytes a result keeps alive. */
  sizeOf(result: T): number;
}

interface Entry {
  /** When the scan began, which is how old the result may be. */
  readonly since: number;
  readonly result: Promise<unknown>;
  /** The operation that is running the scan, until it ends. */
  readonly runner?: Operation;
}

type TableName = Pick<Table, 'keyspace' | 'name'>;

const ENTRY_BYTES = 500;

/** Limits of the operation that ran a scan, or of its caller. */
const OWN_LIMITS: ReadonlySet<ErrorCode> = new Set(['SCAN_LIMIT', 'LIMIT_EXCEEDED', 'TOO_MANY_GROUPS', 'THROTTLED']);

/** The cache behind `maxAge`. Results are shared, so nobody may change one. */
export class ResultCache {
  /** Hears of every write that `drop` does. */
  readonly writes = new WriteFeed();
  readonly #entries: LRUCache<string, Entry>;
  /** Part of every key, so that a write leaves older entries, and scans that began before it, out of reach. */
  readonly #generations = new Map<string, number>();
  /** Likewise for a table that was altered, or dropped and made again. */
  readonly #snapshots = new WeakMap<Table, number>();
  #counter = 0;

  constructor(maxBytes: number) {
    this.#entries = new LRUCache({ maxSize: Math.max(1, Math.floor(maxBytes)) });
  }

  /** Forgets what is known of a table and its materialized views. Call it when a write ends, however it ends. */
  drop({ keyspace, name }: TableName, written?: Written): void {
    this.writes.publish({ keyspace, name }, written);
    if (this.#generations.size === 0) return;
    const table = `${keyspace}.${name}`;
    if (this.#generations.has(table)) this.#generations.set(table, ++this.#counter);
  }

  async through<T>(operation: Operation, request: CacheRequest<T>, scan: () => Promise<T>): Promise<T> {
    if (request.maxAge === undefined) return scan();
    const key = this.#keyOf(request);
    const known = this.#entries.get(key);
    if (!known || performance.now() - known.since > request.maxAge * 1000)
      return this.#run(key, operation, request, scan);
    try {
      return (await known.result) as T;
    } catch (error) {
      // The caller who ran the scan may have hung up, or run out of time or rows, which is no failure of this one.
      const runner = known.runner as Operation;
      const metLimit = error instanceof GatewayError && OWN_LIMITS.has(error.code);
      if (runner === operation || !(metLimit || runner.aborted || performance.now() >= runner.deadline)) throw error;
      operation.check();
      return this.through(operation, request, scan);
    }
  }

  #run<T>(key: string, runner: Operation, request: CacheRequest<T>, scan: () => Promise<T>): Promise<T> {
    const since = performance.now();
    const isCurrent = (): boolean => this.#entries.peek(key)?.result === result;
    const result: Promise<T> = scan().then(
      (value) => {
        const size = ENTRY_BYTES + Math.ceil(request.sizeOf(value));
        if (isCurrent()) this.#entries.set(key, { since, result }, { size });
        return value;
      },
      (error: unknown) => {
        if (isCurrent()) this.#entries.delete(key);
        throw error;
      },
    );
    this.#entries.set(key, { since, result, runner }, { size: ENTRY_BYTES });
    return result;
  }

  #keyOf({ rows, others = [], question }: CacheRequest<never>): string {
    return createHash('sha256')
      .update(JSON.stringify([[rows, ...others].map((one) => this.#stateOf(one)), question]))
      .digest('base64');
  }

  #stateOf(rows: RowSet): unknown[] {
    const { table } = rows;
    const name = `${table.keyspace}.${table.baseTable ?? table.name}`;
    if (!this.#generations.has(name)) this.#generations.set(name, ++this.#counter);
    if (!this.#snapshots.has(table)) this.#snapshots.set(table, ++this.#counter);
    const scope = [this.#generations.get(name), this.#snapshots.get(table), rows.consistency, rows.pushDown];
    return [...scope, filterIdentity(rows.filter)];
  }
}
