import type { Operation } from '../base/operation.js';
import type { EngineSettings } from '../config/settings.js';
import type { RowSet } from '../plan/access.js';
import { FilteringRefused, ReadFailed } from '../session/errors.js';
import type { Session } from '../session/session.js';
import type { ResultCache } from './result-cache.js';

/** What the engine runs a plan with. */
export interface Execution {
  readonly session: Session;
  readonly settings: EngineSettings;
  readonly cache: ResultCache;
  readonly operation: Operation;
  /** Hears of each share of the ring that a scan is done with. */
  onCovered?(share: number): void;
}

/**
 * Runs `planAndRun` again if the cluster turns out to refuse `ALLOW FILTERING`. The refusal meets the first statement
 * that asks for it, and the session's profile has changed by then, so the second plan does without.
 */
async function withReplanning<T>(planAndRun: () => Promise<T>): Promise<T> {
  try {
    return await planAndRun();
  } catch (error) {
    if (error instanceof FilteringRefused) return planAndRun();
    throw error;
  }
}

/**
 * `withReplanning`, and once more without indexes if replicas fail a read. The schema lists an index while it is still
 * being built, and only a failed read tells so. `mayRepeat` says whether the first try has had no effect.
 */
export function withFallbacks<T>(
  rows: RowSet,
  planAndRun: (rows: RowSet) => Promise<T>,
  mayRepeat: () => boolean = () => true,
): Promise<T> {
  const first = withReplanning(() => planAndRun(rows));
  if (rows.table.indexes.length === 0) return first;
  return first.catch((error: unknown) => {
    if (!(error instanceof ReadFailed && mayRepeat())) throw error;
    return withReplanning(() => planAndRun({ ...rows, avoidIndexes: true }));
  });
}
