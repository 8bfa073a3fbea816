import { planRead, type ReadPlan, type ReadRequest } from '../../plan/read.js';
import { type Execution, withFallbacks } from '../execution.js';
import { cursorWriter, readCursor } from './cursor.js';
import { fillInKeyOrder } from './key-order.js';
import { PageFiller } from './page-filler.js';
import type { RowRef } from './row-ref.js';
import { readSorted } from './sorted.js';
import { fillInTokenOrder } from './token-order.js';

export interface RowPage {
  /** Their first cells are the request's `wanted`. */
  readonly rows: readonly RowRef[];
  readonly hasNextPage: boolean;
  /** Only if the request asked for `cursors`. */
  cursorOf(row: RowRef): string;
}

const HELD_ROW_BYTES = 400;

/** One page of rows. With `maxAge`, a sorted one may come from the cache. */
export function readPage(execution: Execution, request: ReadRequest, maxAge?: number): Promise<RowPage> {
  return withFallbacks(request.rows, async (rows) => {
    const plan = planRead(rows === request.rows ? request : { ...request, rows }, execution.session);
    // One row more than the page holds tells whether another page follows.
    const found = await firstRows(execution, plan, request, request.first + 1, maxAge);
    let write: RowPage['cursorOf'] | undefined;
    const cursorOf = (row: RowRef): string => {
      write ??= cursorWriter(plan);
      return write(row);
    };
    return { rows: found.slice(0, request.first), hasNextPage: found.length > request.first, cursorOf };
  });
}

async function firstRows(
  execution: Execution,
  plan: ReadPlan,
  request: ReadRequest,
  size: number,
  maxAge?: number,
): Promise<readonly RowRef[]> {
  const after = request.after === undefined ? undefined : readCursor(plan, request.after);
  if (plan.kind === 'keyOrder' || plan.kind === 'tokenOrder') {
    const filler = new PageFiller(size);
    await (plan.kind === 'keyOrder' ? fillInKeyOrder : fillInTokenOrder)(execution, plan, filler, after);
    return filler.rows;
  }
  const read = (): Promise<RowRef[]> => readSorted(execution, plan, size, after);
  if (maxAge === undefined) return read();
  const cells = plan.selectors.map((one) => (one.kind === 'expression' ? [one.cql.text] : one.name));
  const order = plan.order.map(({ field, descending }) => [field.name, descending]);
  const question = JSON.stringify(['top', cells, order, size, request.after]);
  const sizeOf = (rows: readonly RowRef[]): number =>
    rows.reduce((sum, { page }) => sum + page.bytes.length + HELD_ROW_BYTES, 0);
  return execution.cache.through(execution.operation, { rows: request.rows, question, maxAge, sizeOf }, read);
}
