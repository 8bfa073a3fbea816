import type { Operation } from '../../base/operation.js';
import type { Cell } from '../../cql/codec.js';
import type { Cql } from '../../cql/statement.js';
import type { ReadOptions, Session } from '../../session/session.js';

/** The first row of a statement's answer, which some services send after empty pages. */
export async function firstRow(
  session: Session,
  operation: Operation,
  statement: Cql,
  options: ReadOptions,
): Promise<Cell[] | undefined> {
  let page = await session.read(operation, statement, options);
  while (page.rowCount === 0 && page.pagingState)
    page = await session.read(operation, statement, { ...options, pagingState: page.pagingState });
  return page.rowCount > 0 ? page.cells(0) : undefined;
}
