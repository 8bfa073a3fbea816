import { badInput } from '../../base/errors.js';
import type { Table } from '../../catalog/keyspace.js';
import { ValueError } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import { describeKey } from '../../engine/copy/row-key.js';
import type { PagePlace, PageResult, PageWorker } from '../../engine/pass/walker.js';
import type { Selector } from '../../plan/field.js';
import type { Output } from '../io/output.js';
import type { RowEncoder } from '../row-encoder.js';
import { RawBytes } from '../values/exact-value.js';
import type { FileColumn } from './file-columns.js';

const UNSPELLED = 'It holds bytes that no ordinary value has, which only JSON Lines and the standard CSV can spell.';

/** Writes the pages of a walk to a file. A failure is thrown, which ends the walk. */
export class PageEncoder implements PageWorker {
  readonly active = true;
  readonly failure = undefined;
  readonly inDoubt = false;
  /** Those of the columns, and then the rest of the key, by which an error names its row. */
  readonly selectors: readonly Selector[];
  rows = 0;
  /** Of the last page's matching rows, which may be a small part of it. */
  #bytes = 0;

  constructor(
    private readonly table: Table,
    private readonly columns: readonly FileColumn[],
    private readonly encoder: RowEncoder,
    private readonly output: Output,
  ) {
    this.selectors = [...new Set([...columns.map(({ selector }) => selector), ...table.primaryKey])];
  }

  async work(page: Page, { readAt }: PagePlace): Promise<PageResult> {
    const second = Math.floor((Date.now() - (performance.now() - readAt)) / 1000);
    const rows: unknown[][] = [];
    this.#bytes = 0;
    for (let index = 0; index < page.rowCount; index++) rows.push(this.#row(page, index, second));
    this.rows += rows.length;
    if (rows.length > 0) await this.output.write(this.encoder.rows(rows, this.#bytes));
    return { written: page.rowCount, skipped: 0, failed: 0, complete: true };
  }

  #row(page: Page, index: number, readAt: number): unknown[] {
    const { columns, encoder } = this;
    const row: unknown[] = [];
    try {
      for (let at = 0; at < columns.length; at++) {
        const start = page.start(index, at);
        const length = page.lengthAt(start);
        this.#bytes += 4 + length;
        const value = length < 0 ? null : (columns[at] as FileColumn).decode(page.bytes, start, start + length, readAt);
        if (!encoder.holdsRawBytes && value instanceof RawBytes) throw new ValueError(UNSPELLED);
        row.push(value);
      }
      return row;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const { primaryKey } = this.table;
      const key = primaryKey.map((column) => page.cell(index, this.selectors.indexOf(column)));
      throw badInput(
        `"${columns[row.length]?.name}" of the row (${describeKey(primaryKey, key)}) cannot be exported. ${error.message}`,
        'Or leave it out with --columns or --filter.',
      );
    }
  }
}
