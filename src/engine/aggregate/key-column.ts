import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import type { GroupKey } from '../../plan/aggregate/question.js';
import { type Field, minLength } from '../../plan/field.js';
import { type Bucketer, bucketerFor } from './buckets.js';
import { ByteTable } from './byte-table.js';
import { canonicalBytes, equalsByBytes } from './equality.js';
import { Extreme } from './extreme.js';
import type { Holdings } from './holdings.js';

/** One column of a group's key. It divides the groups that the columns before it made, and numbers the parts. */
export class KeyColumn {
  readonly table: ByteTable;
  readonly #field: Field;
  readonly #bucketer: Bucketer | undefined;
  /** Where one value has several spellings, the table holds none of them, and this holds the one to show. */
  readonly #spellings: Extreme | undefined;

  constructor(
    holdings: Holdings,
    { field, unit }: GroupKey,
    private readonly column: number,
  ) {
    this.table = new ByteTable(holdings);
    this.#field = field;
    this.#bucketer = unit && bucketerFor(field.type, unit);
    this.#spellings = equalsByBytes(field) ? undefined : new Extreme(holdings, field.codec, 'min');
  }

  /** Replaces each row's number in `groups` with that of its part. */
  divide(page: Page, groups: Int32Array): void {
    const { table, column } = this;
    const { bytes, rowCount } = page;
    const least = minLength(this.#field);
    const asItIs = !this.#bucketer && !this.#spellings;
    for (let row = 0; row < rowCount; row++) {
      const parent = groups[row] as number;
      const start = page.start(row, column);
      const length = page.lengthAt(start);
      if (length < least) groups[row] = table.intern(parent, bytes, start, -1);
      else if (asItIs) groups[row] = table.intern(parent, bytes, start, length);
      else groups[row] = this.#internDerived(parent, bytes, start, start + length);
    }
  }

  valueOf(id: number): Cell {
    const held = this.table.bytesOf(id);
    return held && this.#spellings ? this.#spellings.result(id) : held;
  }

  #internDerived(parent: number, bytes: Buffer, start: number, end: number): number {
    const derived = this.#bucketer ? this.#bucketer(bytes, start) : canonicalBytes(this.#field, bytes, start, end);
    const id = this.table.intern(parent, derived, 0, derived.length);
    this.#spellings?.reserve(this.table.size);
    this.#spellings?.add(id, bytes, start, end);
    return id;
  }
}
