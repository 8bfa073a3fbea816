import { type Column, isKey } from '../../catalog/keyspace.js';
import type { Page } from '../../cql/page.js';
import { cql, identifier } from '../../cql/statement.js';
import { isMultiCell } from '../../cql/types.js';
import { type Expression, expression } from '../../plan/field.js';
import type { Profile } from '../../session/services/profile.js';

/** The write times of some columns, as further cells of a scan's rows. */
export class WriteTimes {
  /** Those that have a time to read. */
  readonly columns: readonly Column[];
  readonly selectors: readonly Expression[];

  /** `first` is the place of the first of `selectors` in a row. */
  constructor(
    columns: readonly Column[],
    times: Profile['times'],
    private readonly first: number,
  ) {
    const isTimed = (column: Column): boolean =>
      !isKey(column) && column.type.kind !== 'counter' && (times === 'element' || !isMultiCell(column.type));
    this.columns = times === 'none' ? [] : columns.filter(isTimed);
    this.selectors = this.columns.map(({ name }) => expression(cql`writetime(${identifier(name)})`));
  }

  /** Microseconds: the latest write to the column at `index` of `columns`, or undefined if its cell is null. */
  latest(page: Page, row: number, index: number): bigint | undefined {
    const { bytes } = page;
    const start = page.start(row, this.first + index);
    const end = start + page.lengthAt(start);
    if (end <= start) return undefined;
    if (!isMultiCell((this.columns[index] as Column).type)) return bytes.readBigInt64BE(start);
    // A list, with an item for each element or field.
    let latest: bigint | undefined;
    for (let at = start + 8; at < end; at += Math.max(0, page.lengthAt(at)) + 4) {
      const time = page.lengthAt(at) > 0 ? bytes.readBigInt64BE(at) : undefined;
      if (latest === undefined || (time !== undefined && time > latest)) latest = time;
    }
    return latest;
  }

  /** The columns of a row that were written at `time` or later. */
  since(page: Page, row: number, time: bigint): Column[] {
    return this.columns.filter((_, index) => (this.latest(page, row, index) ?? time - 1n) >= time);
  }
}
