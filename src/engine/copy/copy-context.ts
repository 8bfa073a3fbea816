import type { Operation } from '../../base/operation.js';
import type { Consistency } from '../../cql/consistency.js';
import type { Cql } from '../../cql/statement.js';
import type { RowSet } from '../../plan/access.js';
import type { CopyPlan } from '../../plan/copy/copy-plan.js';
import type { Filter } from '../../plan/filter.js';
import type { Session, WriteOptions } from '../../session/session.js';
import type { Execution } from '../execution.js';
import { stopped } from '../pass/pass.js';
import type { Admit } from '../pass/tempo.js';

/** A copy, with all that it takes to run it. */
export interface CopyContext {
  /** Aborting its operation stops the copy: nothing more is read, and no further write begins. */
  readonly source: Execution;
  readonly rows: RowSet;
  readonly plan: CopyPlan;
  readonly target: Session;
  /** Apart from the source's, so that writes under way can end and be counted after a stop. */
  readonly writing: Operation;
  /** The rows of the target that the caller's rules allow. For writing, it tests only the primary key. */
  readonly targetScope: Filter;
  readonly writeLevel: Consistency | undefined;
  readonly readBackLevel: Consistency | undefined;
  /** The setting of the target's cluster. */
  readonly concurrentWrites: number;
  readonly rowsPerSecond: number | undefined;
  readonly admit?: Admit | undefined;
  /** Microseconds: only what was written then or later is copied. */
  readonly since?: bigint | undefined;
  /** Microseconds: the write time of a copy that keeps none. */
  readonly startedAt: number;
  /** Asked before each write. False once the copy is stopped or the right to run it has lapsed. */
  mayWrite(): boolean;
}

/** Every write of a copy goes this way: as one batch, or as several in turn if the service takes none so long. */
export async function sendInOrder(
  context: CopyContext,
  statements: readonly Cql[],
  options: WriteOptions,
): Promise<void> {
  const { target, writing, source, plan } = context;
  const size = target.profile.maxBatchStatements;
  try {
    for (let at = 0; at < statements.length; at += size) {
      if (!context.mayWrite()) throw stopped();
      await target.write(writing, statements.length > size ? statements.slice(at, at + size) : statements, options);
    }
  } finally {
    source.cache.drop(plan.mapping.target);
  }
}
