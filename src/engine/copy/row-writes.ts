import type { Page } from '../../cql/page.js';
import type { Cql } from '../../cql/statement.js';
import type { Part } from '../../plan/copy/copy-plan.js';
import type { RowWrite } from './batches.js';
import type { CopyContext } from './copy-context.js';
import { plainInserter, sameCell } from './plain-insert.js';
import { hasValues, type Place, partFor, samePartition } from './row-key.js';
import { stampedStatements } from './stamped-statements.js';
import { type SourceRow, stampPart } from './stamps.js';

export const holdsUnrepeatable = ({ unrepeatable }: Part, { page, index }: SourceRow): boolean =>
  unrepeatable.length > 0 && hasValues({ columns: unrepeatable }, page, index);

/** Turns the rows of a scan into what is to be written for each. */
export class RowWrites {
  readonly #inserters: ReadonlyMap<Part, (row: SourceRow) => Cql | undefined>;
  readonly #rowOnly: readonly Part[];
  /** The places of the static cells and of their times. */
  readonly #staticPlaces: readonly number[];

  /** `targetIsEmpty` tells that no row of this scan can be in the target already. */
  constructor(
    private readonly context: CopyContext,
    private readonly targetIsEmpty: boolean,
  ) {
    const { plan, startedAt } = context;
    this.#inserters = new Map(
      [plan.row, plan.statics, ...plan.partials.values()].map((part) => [
        part,
        plainInserter(part, plan.times, startedAt),
      ]),
    );
    this.#rowOnly = [plan.row];
    this.#staticPlaces = plan.statics.columns.flatMap(({ at, timesAt }) =>
      timesAt === undefined ? [at] : [at, timesAt],
    );
  }

  /** `previous` is the last row of the page that was written, if any was. */
  of(row: SourceRow, place: Exclude<Place, 'nowhere'>, previous: number | undefined): RowWrite {
    const { plan } = this.context;
    const { page, index, readAt } = row;
    const newPartition = previous === undefined || !samePartition(plan, page, index, previous);
    const own = partFor(plan, page, index);
    let parts = own === plan.row ? this.#rowOnly : [own];
    if (place === 'statics') parts = [plan.statics];
    else if (hasValues(plan.statics, page, index) && (newPartition || !this.#sameStatics(page, index, previous)))
      parts = [plan.statics, own];

    let once = false;
    let statements: Cql[] | undefined;
    for (const part of parts) {
      if (holdsUnrepeatable(part, row)) {
        once = true;
        if (this.#needsLook(part)) return { page, index, readAt, parts, statements: undefined, once, newPartition };
      }
      const more = this.statements(part, row);
      statements = statements ? statements.concat(more) : more;
    }
    return { page, index, readAt, parts, statements, once, newPartition };
  }

  statements(part: Part, row: SourceRow): Cql[] {
    const { plan, startedAt } = this.context;
    const insert = this.#inserters.get(part)?.(row);
    if (insert) return [insert];
    const key = row.page.cells(row.index, part.key.length);
    return stampedStatements(part, key, stampPart(part, row, plan.times, startedAt), plan.times);
  }

  /** A list that is written with a new timestamp replaces the old one, and one that is written first has none before it. */
  #needsLook(part: Part): boolean {
    const { mapping, merges, statics, times } = this.context.plan;
    return mapping.target.hasCounters || merges || part === statics || !(times.kept === 'none' || this.targetIsEmpty);
  }

  #sameStatics(page: Page, a: number, b: number): boolean {
    return this.#staticPlaces.every((at) => sameCell(page, page.start(a, at), page.start(b, at)));
  }
}
