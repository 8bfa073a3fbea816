import type { ResultMeter } from '../../base/result-meter.js';
import type { Selector } from '../../plan/field.js';
import type { RowRef } from './row-ref.js';

/** A row's share of the objects that refer to it. */
const ROW_BYTES = 24;
/** A shorter cell may be a key that only a relation needs. */
const LONG_CELL_BYTES = 1024;

const isText = (one: Selector): boolean =>
  one.kind !== 'expression' && (one.type.kind === 'text' || one.type.kind === 'ascii' || one.type.kind === 'blob');

function bytesOf(rows: readonly RowRef[]): number {
  let bytes = 0;
  for (const { page, row } of rows) {
    const last = page.start(row, page.columnCount - 1);
    bytes += ROW_BYTES + last + Math.max(0, page.lengthAt(last)) - page.start(row, 0);
  }
  return bytes;
}

/**
 * Counts rows towards the result as they are found. The first `shown` of them will be sent, and their text is no
 * shorter as JSON, so a result that is too large is refused before the rest is read.
 */
export function keepRows(
  meter: ResultMeter,
  wanted: readonly Selector[],
  rows: readonly RowRef[],
  shown: number,
): void {
  const bytes = bytesOf(rows);
  let text = 0;
  for (let column = 0; column < wanted.length && bytes > 16 * LONG_CELL_BYTES; column++) {
    if (!isText(wanted[column] as Selector)) continue;
    for (const { page, row } of rows.slice(0, Math.max(0, shown))) {
      const length = page.lengthAt(page.start(row, column));
      if (length >= LONG_CELL_BYTES) text += length;
    }
  }
  meter.keepRows(bytes, text);
}

/** Rows that are held while a read finds out whether they belong to its page. */
export class Candidates {
  #bytes = 0;

  constructor(private readonly meter: ResultMeter | undefined) {}

  add(rows: readonly RowRef[]): void {
    if (this.meter) this.#change(bytesOf(rows));
  }

  replace(rows: readonly RowRef[]): void {
    if (this.meter) this.#change(bytesOf(rows) - this.#bytes);
  }

  release(): void {
    this.replace([]);
  }

  #change(bytes: number): void {
    this.#bytes += bytes;
    this.meter?.holdRows(bytes);
  }
}
