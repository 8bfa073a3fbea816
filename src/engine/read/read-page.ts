import { planRead, type ReadPlan, type ReadRequest, type SortedPlan } from '../../plan/read.js';
import { type Execution, withFallbacks } from '../execution.js';
import { type Cursor, cursorWriter, readCursor } from './cursor.js';
import { keepRows } from './kept-rows.js';
import { fillInKeyOrder } from './key-order.js';
import { foundByIndex, type Turns, withoutGiven } from './out-of-turn.js';
import { PageFiller } from './page-filler.js';
import { liesOn } from './position.js';
import { fillInReverseTokenOrder } from './reverse-token-order.js';
import type { RowRef } from './row-ref.js';
import { readSorted } from './sorted.js';
import { fillInTokenOrder } from './token-order.js';

export interface RowPage {
  /** Their first cells are the request's `wanted`. */
  readonly rows: readonly RowRef[];
  /** Exact in the direction in which the page was read. In the other it tells whether a cursor was given there. */
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  /** Only if the request asked for `cursors`. */
  cursorOf(row: RowRef): string;
}

const HELD_ROW_BYTES = 400;

/** One page of rows. With `maxAge`, a sorted one may come from the cache. */
export function readPage(execution: Execution, request: ReadRequest, maxAge?: number): Promise<RowPage> {
  return withFallbacks(request.rows, async (rows) => {
    const plan = planRead(rows === request.rows ? request : { ...request, rows }, execution.session);
    const { backward } = plan;
    const after = readCursor(plan, 'after', request.after);
    const before = readCursor(plan, 'before', request.before);
    const [from, to] = backward ? [before, after] : [after, before];
    const turns = await firstRows(execution, plan, request, [from, to], maxAge);
    const isWithin = to && liesOn(plan, backward ? 'after' : 'before', to.position);
    const found = isWithin ? turns.rows.filter(({ page, row }) => isWithin(page, row)) : turns.rows;
    const { result } = execution.operation;
    if (result && 'order' in plan) keepRows(result, request.wanted, found, request.first);

    let write: ReturnType<typeof cursorWriter> | undefined;
    let written: Map<RowRef, string> | undefined;
    const cursorOf = (row: RowRef): string => {
      write ??= cursorWriter(plan);
      written ??= new Map();
      const cursor = written.get(row) ?? write(row, turns.outOfTurnAt?.(row));
      written.set(row, cursor);
      return cursor;
    };
    const [page, more, resumed] = [found.slice(0, request.first), found.length > request.first, from !== undefined];
    return backward
      ? { rows: page.reverse(), hasNextPage: resumed, hasPreviousPage: more, cursorOf }
      : { rows: page, hasNextPage: more, hasPreviousPage: resumed, cursorOf };
  });
}

/**
 * The rows beyond a cursor, in the direction of the plan: one more than the page holds, if another page follows.
 * Those beyond the second cursor may be among them.
 */
async function firstRows(
  execution: Execution,
  plan: ReadPlan,
  request: ReadRequest,
  [cursor, limit]: readonly (Cursor | undefined)[],
  maxAge?: number,
): Promise<Turns> {
  if (plan.kind === 'keyOrder' || plan.kind === 'tokenOrder') {
    const { result } = execution.operation;
    const filler: PageFiller = new PageFiller(
      request.first + 1,
      result && ((rows) => keepRows(result, request.wanted, rows, filler.needed - 1)),
    );
    const inTokenOrder = plan.backward ? fillInReverseTokenOrder : fillInTokenOrder;
    const stretch = { from: cursor?.position, to: limit?.position };
    await (plan.kind === 'keyOrder' ? fillInKeyOrder : inTokenOrder)(execution, plan, filler, stretch);
    return filler;
  }
  const given = plan.backward ? undefined : cursor?.outOfTurn;
  const size = request.first + 1 + (given?.digests.length ?? 0);
  const read = (): Promise<RowRef[]> => readSorted(execution, plan, size, given?.only ? undefined : cursor?.position);
  const rows = await (maxAge === undefined
    ? read()
    : execution.cache.through(
        execution.operation,
        { rows: request.rows, question: questionOf(plan, request), maxAge, sizeOf },
        read,
      ));
  if (plan.kind === 'search') return foundByIndex(plan, rows);
  return given ? withoutGiven(plan, rows, given.digests) : { rows };
}

function questionOf({ selectors, order, backward }: SortedPlan, { first, after, before }: ReadRequest): string {
  const cells = selectors.map((one) => (one.kind === 'expression' ? [one.cql.text] : one.name));
  const terms = order.map(({ field, descending }) => [field.name, descending]);
  return JSON.stringify(['top', cells, terms, first, backward, after, before]);
}

const sizeOf = (rows: readonly RowRef[]): number =>
  rows.reduce((sum, { page }) => sum + page.bytes.length + HELD_ROW_BYTES, 0);
