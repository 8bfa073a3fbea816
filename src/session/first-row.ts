import type { Operation } from '../base/operation.js';
import type { Cell } from '../cql/codec.js';
import type { Page } from '../cql/page.js';
import type { Cql } from '../cql/statement.js';
import type { ReadOptions, Session } from './session.js';

/** The first page of a statement's answer that has rows, if any has. Some services send empty pages before it. */
export async function firstPage(
  session: Session,
  operation: Operation,
  statement: Cql,
  options: ReadOptions,
): Promise<Page> {
  let page = await session.read(operation, statement, options);
  while (page.rowCount === 0 && page.pagingState)
    page = await session.read(operation, statement, { ...options, pagingState: page.pagingState });
  return page;
}

export async function firstRow(...request: Parameters<typeof firstPage>): Promise<Cell[] | undefined> {
  const page = await firstPage(...request);
  return page.rowCount > 0 ? page.cells(0) : undefined;
}
