import type { Table } from '../../catalog/keyspace.js';
import type { Inserts } from '../../plan/write/insert.js';
import { notYours } from '../../plan/write/ownership.js';
import { planUpsert, tooLargeToBeAtomic, type UpsertPlan, type UpsertRequest } from '../../plan/write/upsert.js';
import type { Write } from '../../plan/write/write.js';
import { firstToApply, outwaitPlainWrites } from './conditional.js';
import { forEachInTurn, sendWrites, type WriteExecution } from './send.js';
import { mayBeStoredOtherwise, withStoredKeys } from './stored-keys.js';
import { asFailure, Tally } from './tally.js';

export interface UpsertResult {
  readonly written: number;
  readonly skipped: readonly number[];
}

const NONE: readonly number[] = Object.freeze([]);

/** Checks every row, then writes them. If any fails, the error tells the fate of each. */
export function upsert(execution: WriteExecution, inserts: Inserts, request: UpsertRequest): Promise<UpsertResult> {
  const { table } = inserts;
  const plan = planUpsert(inserts, request, execution.session.profile);
  if (!mayBeStoredOtherwise(table, request.rows)) return run(execution, table, plan, request);
  return withStoredKeys(execution, table, request.rows, request).then((stored) => {
    const rows = stored.map(({ key, cells }) => ({ key, cells: [...key, ...cells.slice(key.length)] }));
    return run(execution, table, planUpsert(inserts, { ...request, rows }, execution.session.profile), request);
  });
}

function run(execution: WriteExecution, table: Table, plan: UpsertPlan, request: UpsertRequest): Promise<UpsertResult> {
  execution.operation.rate?.charge(request.rows.length);
  const isOneRequest = plan.kind === 'atomic' || (plan.kind === 'plain' && plan.writes.length === 1);
  return isOneRequest ? allAtOnce(execution, table, plan.writes, request) : rowByRow(execution, table, plan, request);
}

/** The way of a single row, so it keeps no tally unless it fails. */
function allAtOnce(
  { session, operation, cache }: WriteExecution,
  table: Table,
  writes: readonly Write[],
  { rows, consistency }: UpsertRequest,
): Promise<UpsertResult> {
  const statements = writes.map(({ statement }) => statement);
  const kind = writes.every(({ repeatable }) => repeatable) ? 'idempotent' : 'once';
  return session.write(operation, statements, { kind, consistency, logged: writes.length > 1 }).then(
    () => {
      cache.drop(table, { table, keys: () => rows.map(({ key }) => key) });
      return { written: rows.length, skipped: NONE };
    },
    (error: unknown) => {
      cache.drop(table, { table, keys: () => rows.map(({ key }) => key) });
      const failure = asFailure(error);
      // The server's measure of a batch is not the planner's.
      const tooLarge = failure.outcome === 'NOT_WRITTEN' && /batch too large/i.test(failure.message);
      const tally = new Tally(rows.length);
      tally.failed([...rows.keys()], tooLarge ? tooLargeToBeAtomic() : failure);
      throw tally.error();
    },
  );
}

async function rowByRow(
  execution: WriteExecution,
  table: Table,
  plan: UpsertPlan,
  request: UpsertRequest,
): Promise<UpsertResult> {
  const tally = new Tally(request.rows.length);
  try {
    if ('writes' in plan) {
      const timestamp = execution.session.nextTimestamp();
      await sendWrites(execution, plan.writes, { table, consistency: request.consistency, timestamp, ledger: tally });
    } else {
      await outwaitPlainWrites(execution);
      await forEachInTurn(execution, table, plan.attempts, async ({ tries, rows }) => {
        try {
          if (await firstToApply(execution, tries, request, plan.attempts.length > 1)) tally.done(rows);
          else if (plan.kind === 'ifNotExists') tally.skipped(rows);
          else throw notYours(`rows[${rows[0]}]`);
        } catch (error) {
          tally.failed(rows, error);
        }
      });
    }
  } finally {
    execution.cache.drop(table, { table, keys: () => request.rows.map(({ key }) => key) });
  }
  return tally.result();
}
