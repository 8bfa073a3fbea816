import { type Column, isKey } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import { Page } from '../../cql/page.js';
import type { CopyPlan } from '../../plan/copy/copy-plan.js';
import type { Field, Selector } from '../../plan/field.js';
import { WriteTimes } from '../pass/write-times.js';
import { samePartition } from './row-key.js';

/** Leaves of a copy's rows what was written at some time or later. What cannot tell its time is left too. */
export class CatchUp {
  readonly selectors: readonly Selector[];
  readonly #times: WriteTimes;
  /** The place of the source's first clustering column, which is null in a row of static cells alone. */
  readonly #rowAt: number;

  /** `since` is in microseconds. */
  constructor(
    private readonly plan: CopyPlan,
    private readonly since: bigint,
  ) {
    const { columns, clusteringKey, primaryKey } = plan.mapping.source;
    this.#rowAt = plan.selectors.length;
    this.#times = new WriteTimes(columns, plan.times.source, this.#rowAt + 1);
    this.selectors = [...plan.selectors, (clusteringKey[0] ?? primaryKey[0]) as Column, ...this.#times.selectors];
  }

  /** A collection with any new element stays whole: written without its older ones, it would replace them. */
  refine(page: Page): Page {
    const rows: Cell[][] = [];
    let previous: number | undefined;
    for (let index = 0; index < page.rowCount; index++) {
      const fresh = this.#times.since(page, index, this.since);
      const isNew = (from: Field, at: number): boolean =>
        from.kind === 'computed'
          ? from.needs.some((column) => fresh.includes(column) || !(isKey(column) || this.#isTimed(column)))
          : fresh.includes(from) || (!isKey(from) && !this.#isTimed(from) && page.cell(index, at) !== null);
      const { row, statics } = this.plan;
      const hasMoved = row.key.some(({ from, at }) => isNew(from, at));
      const rowIsNew =
        hasMoved ||
        row.columns.some(({ from, at }) => isNew(from, at)) ||
        fresh.some(({ kind }) => kind === 'regular') ||
        this.#isBare(page, index);
      if (!rowIsNew) {
        if (!statics.columns.some(({ from, at }) => isNew(from, at))) continue;
        if (previous !== undefined && samePartition(this.plan, page, index, previous)) continue;
      }
      const cells = page.cells(index, this.#rowAt);
      // Under another key, the row's older cells are not in the target yet.
      for (const { from, at } of hasMoved ? [] : [...row.columns, ...statics.columns])
        if (!isNew(from, at) && (this.#isTimed(from) || !rowIsNew)) cells[at] = null;
      const clustering = row.key.slice(statics.key.length);
      if (!rowIsNew && clustering.every(({ from }) => from.kind === 'clustering'))
        for (const { at } of clustering) cells[at] = null;
      rows.push(cells);
      previous = index;
    }
    return Page.of(rows);
  }

  #isTimed(field: Field): boolean {
    return this.#times.columns.includes(field as Column);
  }

  /** Whether it is a row, and has no cell that tells when it was written. */
  #isBare(page: Page, index: number): boolean {
    const times = this.#times;
    return (
      page.cell(index, this.#rowAt) !== null &&
      times.columns.every(({ kind }, at) => kind !== 'regular' || times.latest(page, index, at) === undefined)
    );
  }
}
