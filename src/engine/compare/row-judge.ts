import { isKey } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import type { CopiedColumn, CopyPlan } from '../../plan/copy/copy-plan.js';
import { reshape } from '../../plan/copy/reshape.js';
import type { Key } from '../../plan/write/keys.js';
import type { CopyContext } from '../copy/copy-context.js';
import { type Place, placeOf } from '../copy/row-key.js';
import { sameValue } from './same-value.js';
import { keyIn, RowFinder, type Sides } from './sides.js';

/** How the target stands to one row of the source. */
export interface Verdict {
  readonly place: Place;
  /** The target's row, unless it is missing. */
  readonly held: Page | undefined;
  /** The columns that have another value there. A missing row lacks all that have a value. */
  readonly unequal: readonly CopiedColumn[];
}

/** Looks up the counterpart of a row on the other side. */
export class RowJudge {
  readonly source: RowFinder;
  readonly #target: RowFinder;
  readonly #plan: CopyPlan;

  constructor({ plan, targetScope }: CopyContext, { source, target }: Sides) {
    this.#plan = plan;
    this.source = new RowFinder(source);
    // A row that the target has with values outside the filter is not missing, but different.
    this.#target = new RowFinder({ ...target, rows: { ...target.rows, filter: targetScope } });
  }

  async ofSourceRow(page: Page, index: number): Promise<Verdict> {
    const { row, statics, mapping } = this.#plan;
    const place = placeOf(this.#plan, page, index);
    const cells = page.cells(index, mapping.pairs.length);
    const key = keyIn(mapping.target, place === 'row' ? cells : cells.slice(0, statics.key.length));
    const held = place === 'nowhere' ? undefined : await this.#target.find(key);
    const unequal = [...(place === 'row' ? row.columns : []), ...statics.columns].filter(
      (column) => !sameValue(column, cells[column.at] ?? null, held?.cell(0, column.at) ?? null),
    );
    return { place, held, unequal };
  }

  /** The key in the source of the row whose cells, with the target's types, these are. */
  sourceKeyOf(cells: readonly Cell[]): Key {
    const { source, pairs } = this.#plan.mapping;
    const parts = source.primaryKey.map((column) => {
      const at = pairs.findIndex(({ from, to }) => from === column && isKey(to));
      const type = pairs[at]?.to.type;
      return (type && reshape(type, column.type, cells[at] ?? null)) ?? null;
    });
    return keyIn(source, parts);
  }

  /** Whether a row of the source goes to the row of the target that begins with these cells. */
  async hasOrigin(cells: readonly Cell[]): Promise<boolean> {
    const found = await this.source.find(this.sourceKeyOf(cells));
    // The rest of the target's key comes from cells of the source, which may have changed.
    return (
      found !== undefined &&
      this.#plan.row.key.every(
        (column) =>
          isKey(column.from) ||
          !cells[column.at] ||
          sameValue(column, found.cell(0, column.at), cells[column.at] ?? null),
      )
    );
  }
}
