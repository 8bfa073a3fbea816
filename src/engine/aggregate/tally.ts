import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import { type Arithmetic, arithmeticOf } from '../../plan/aggregate/measure.js';
import type { Running } from '../../plan/aggregate/running.js';
import type { Grouping } from '../../plan/aggregate/summary.js';
import { minLength, type Selector } from '../../plan/field.js';
import type { Accumulator } from './accumulator.js';
import { Count, DistinctCount } from './counts.js';
import { DecimalSum } from './decimal-sum.js';
import { Extreme } from './extreme.js';
import { FloatSum } from './float-sum.js';
import { type Holdings, tooManyToReturn } from './holdings.js';
import { IntegerSum } from './integer-sum.js';
import { KeyColumn } from './key-column.js';
import { Spread } from './spread.js';

function accumulatorFor(holdings: Holdings, { kind, field }: Running): Accumulator {
  switch (kind) {
    case 'rows':
    case 'present':
      return new Count(holdings);
    case 'distinct':
      return new DistinctCount(holdings, field);
    case 'min':
    case 'max':
      return new Extreme(holdings, field.codec, kind);
    case 'spread':
      return new Spread(holdings, arithmeticOf(field) as Arithmetic);
    case 'sum':
      if (arithmeticOf(field) === 'decimal') return new DecimalSum(holdings, field);
      return arithmeticOf(field) === 'float' ? new FloatSum(holdings) : new IntegerSum(holdings);
  }
}

/** The groups of one grouping and their running figures. It takes a page a column at a time, and makes no rows. */
export class Tally {
  /** One for each of the grouping's `running`. */
  readonly accumulators: readonly Accumulator[];
  readonly #keys: readonly KeyColumn[];
  /** The group of each row of the page in hand. */
  #groups = new Int32Array(0);

  constructor(
    private readonly grouping: Grouping,
    private readonly layout: readonly Selector[],
    private readonly holdings: Holdings,
    private readonly maxGroups: number,
  ) {
    this.#keys = grouping.keys.map((key) => new KeyColumn(holdings, key, layout.indexOf(key.field)));
    this.accumulators = grouping.running.map((running) => accumulatorFor(holdings, running));
    for (const accumulator of this.accumulators) accumulator.reserve(1);
  }

  /** Groups are numbered from 0 up to this. */
  get size(): number {
    return this.#keys.at(-1)?.table.size ?? 1;
  }

  add(page: Page): void {
    if (this.#groups.length < page.rowCount) this.#groups = new Int32Array(page.rowCount);
    if (this.#keys.length > 0) this.#findGroups(page);
    this.grouping.running.forEach((running, index) => {
      const accumulator = this.accumulators[index] as Accumulator;
      if (running.field)
        this.#addColumn(accumulator, page, this.layout.indexOf(running.field), minLength(running.field));
      else this.#addRows(accumulator, page);
    });
  }

  keyOf(group: number): Cell[] {
    const cells: Cell[] = [];
    let id = group;
    for (let index = this.#keys.length - 1; index >= 0; index--) {
      const key = this.#keys[index] as KeyColumn;
      cells[index] = key.valueOf(id);
      id = key.table.parentOf(id);
    }
    return cells;
  }

  #findGroups(page: Page): void {
    const known = this.size;
    this.#groups.fill(0);
    for (const key of this.#keys) key.divide(page, this.#groups);
    if (this.grouping.returnsAll && this.size > this.maxGroups) throw tooManyToReturn(this.maxGroups);
    this.holdings.addValues(this.size - known);
    for (const accumulator of this.accumulators) accumulator.reserve(this.size);
  }

  #addRows(count: Accumulator, { bytes, rowCount }: Page): void {
    const groups = this.#groups;
    if (this.#keys.length === 0) count.add(0, bytes, 0, 0, rowCount);
    else for (let row = 0; row < rowCount; row++) count.add(groups[row] as number, bytes, 0, 0, 1);
  }

  #addColumn(accumulator: Accumulator, page: Page, column: number, least: number): void {
    const groups = this.#groups;
    const { bytes, rowCount } = page;
    for (let row = 0; row < rowCount; row++) {
      const start = page.start(row, column);
      const length = page.lengthAt(start);
      if (length >= least) accumulator.add(groups[row] as number, bytes, start, start + length, 1);
    }
  }
}
