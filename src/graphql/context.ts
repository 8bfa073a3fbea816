import type { Caller } from '../base/caller.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Settings } from '../config/settings.js';
import type { Consistency } from '../cql/consistency.js';
import type { Execution } from '../engine/execution.js';
import type { Jobs } from '../jobs/jobs.js';
import { type Source, scopeOf } from '../model/source.js';
import type { RowSet } from '../plan/access.js';
import { allOf, type Filter } from '../plan/filter.js';
import type { EnginePool } from '../sql/process/engine-pool.js';
import type { Endpoint, OperationContext } from './api.js';
import type { RowLoader } from './read/row-loader.js';

/** What lives as long as the gateway. */
export interface Services extends Omit<Execution, 'operation'> {
  readonly settings: Settings;
  readonly catalog: Catalog;
  readonly jobs: Jobs;
  /** Absent without `allowSql`. */
  readonly engines?: EnginePool;
}

/** What resolvers get. It is an `Execution`, so they can hand it to the engine as it is. */
export interface Context extends Services, OperationContext {
  readonly caller: Caller;
  /** What began it. A live query begins an operation there for each of its reads. */
  readonly endpoint: Endpoint;
  readonly loader: RowLoader;
}

/** The rows of `source` that match `filter` and that the caller may see. Every way to the data begins here. */
export function rowSetFor(context: Context, source: Source, filter: Filter, consistency?: Consistency | null): RowSet {
  const { caller, settings } = context;
  return {
    table: source.table,
    filter: allOf([scopeOf(source.rules, caller), filter]),
    // Rows that a replica filters out cannot be counted against a role's own limit.
    pushDown: settings.auth?.roles[caller.role ?? '']?.maxScanRows === undefined,
    consistency: consistency ?? undefined,
  };
}
