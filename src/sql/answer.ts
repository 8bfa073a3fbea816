// Answers one query for a client: in a sealed engine, within the bounds on a result, and through the cache.
import type { Caller } from '../base/caller.js';
import { EVERYTHING } from '../plan/filter.js';
import type { SqlColumn } from './child/protocol.js';
import type { EnginePool } from './process/engine-pool.js';
import type { SqlScan } from './run/loader.js';
import { type Query, withQuery } from './run/query.js';
import type { Reach } from './run/scope.js';
import { labelOf, tablesNamedIn } from './tables.js';

export interface SqlRequest {
  readonly text: string;
  readonly params: readonly unknown[];
  readonly first: number;
  readonly maxAge: number | undefined;
  /** False to bind and plan it only. */
  readonly run: boolean;
}

export interface SqlAnswer {
  readonly columns: readonly SqlColumn[];
  readonly rows: readonly unknown[][];
  readonly truncated: boolean;
  readonly plan: readonly SqlScan[];
  /** About how much memory the rows take. */
  readonly bytes: number;
}

const NO_ROWS = { rows: [], truncated: false, bytes: 0 };

async function rowsOf(query: Query, first: number, { execution }: Reach) {
  const meter = execution.operation.result;
  const rows: unknown[][] = [];
  let bytes = 0;
  await query.load();
  for await (const batch of query.batches(first + 1, meter && meter.maxBuilding / 3)) {
    const { heap, json } = batch.weight;
    // The row that only tells that there are more is not sent.
    const isSent = rows.length + batch.rows.length <= first;
    meter?.keepRows(heap, isSent ? json : 0);
    bytes += heap;
    for (const row of batch.rows) rows.push(row);
  }
  return { truncated: rows.length > first, rows: rows.slice(0, first), bytes };
}

export function answerSql(pool: EnginePool, caller: Caller, reach: Reach, request: SqlRequest): Promise<SqlAnswer> {
  const { text, params, first, maxAge, run } = request;
  const { operation, cache } = reach.execution;
  const answer = (): Promise<SqlAnswer> =>
    pool.with(operation, operation.callerKey ?? caller.id, (engine) =>
      withQuery({ ...reach, engine }, { text, params, first: first + 1 }, async (query) => ({
        ...(run ? await rowsOf(query, first, reach) : NO_ROWS),
        columns: query.columns,
        plan: query.scans,
      })),
    );
  const tables = maxAge === undefined || !run ? [] : tablesNamedIn(text, reach.tables);
  const [rows, ...others] = tables.map((table) => reach.rowsOf(table, EVERYTHING));
  if (!rows) return answer();
  // The role decides which columns there are.
  const question = JSON.stringify(['sql', caller.role, reach.keyspace, tables.map(labelOf), text, params, first]);
  return cache.through(
    operation,
    { rows, others, question, maxAge, sizeOf: ({ bytes }) => bytes + text.length },
    answer,
  );
}
