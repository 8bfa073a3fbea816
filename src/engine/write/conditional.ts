import { setTimeout as sleep } from 'node:timers/promises';
import { Page } from '../../cql/page.js';
import type { Cql } from '../../cql/statement.js';
import { type ConditionalChange, planCondition } from '../../plan/write/condition.js';
import { planFindRow } from '../../plan/write/find-row.js';
import { readLevelFor, type WriteTerms } from '../../plan/write/terms.js';
import { WriteError } from '../../session/errors.js';
import type { Execution } from '../execution.js';
import { lookUpStored } from '../read/look-up.js';
import { compileFilter } from '../row-test.js';

/** Times that a row may change between being read and being written, while still passing the condition. */
const MAX_ROUNDS = 10;

/**
 * Waits for the next millisecond; call it before a mutation's first conditional write. The database stamps such a write
 * with its clock's whole milliseconds, so it would lose to a plain write from earlier in the same one, though applied.
 */
export async function outwaitPlainWrites({ session }: Execution): Promise<void> {
  const latest = session.nextTimestamp();
  // The wall clock and the timestamps part ways after a step that is not followed, so both count, and the wait is bounded.
  const millisNow = (): number => Math.min(Date.now(), Math.floor(session.nextTimestamp() / 1000));
  for (let waits = 0; waits < 5 && millisNow() * 1000 <= latest; waits++) await sleep(1);
}

/** Sends conditional statements or batches in order until one applies, and resolves to whether one did. */
export async function firstToApply(
  { session, operation }: Execution,
  tries: readonly (readonly Cql[])[],
  { consistency }: WriteTerms,
  bulk: boolean,
): Promise<boolean> {
  for (const statements of tries) {
    const logged = session.profile.loggedBatches;
    if (await session.write(operation, statements, { kind: 'conditional', consistency, logged, bulk })) return true;
  }
  return false;
}

/** Makes the change if its row exists and passes the condition, and resolves to whether it did. */
export async function applyIf(
  execution: Execution,
  change: ConditionalChange,
  terms: WriteTerms,
  bulk: boolean,
): Promise<boolean> {
  const { table, key, condition } = change;
  const plan = planCondition(change);
  if (!compileFilter(plan.onKey, table.primaryKey)(Page.of([key]), 0)) return false;
  if (plan.kind === 'direct') return firstToApply(execution, [[change.statement(plan.clause)]], terms, bulk);

  const lookup = planFindRow(table, key, plan.columns, condition);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const page = await lookUpStored(execution, lookup, key, readLevelFor(terms), { fresh: true });
    if (!page) return false;
    if (await firstToApply(execution, [[change.statement(plan.unchanged(page.cells(0)))]], terms, bulk)) return true;
  }
  throw new WriteError(
    `The row changed ${MAX_ROUNDS} times while its condition was being checked.`,
    { code: 'THROTTLED', retryAfterMs: 100, hint: 'Try again, or test with eq, in, lt, lte, gt and gte alone.' },
    'NOT_WRITTEN',
  );
}
