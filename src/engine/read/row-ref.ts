import type { Page } from '../../cql/page.js';

export interface RowRef {
  readonly page: Page;
  readonly row: number;
}

/** A row that no longer keeps the rest of its page alive. */
export const detached = ({ page, row }: RowRef): RowRef => ({ page: page.detach(row), row: 0 });
