import type { Table } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import type { RowSet } from '../../plan/access.js';
import type { Selector } from '../../plan/field.js';
import { allOf, type Filter } from '../../plan/filter.js';
import { planLookup } from '../../plan/lookup.js';
import { type ScanPlan, selectStatement } from '../../plan/scan.js';
import { fitsKey, type Key, sliceOf } from '../../plan/write/keys.js';
import type { CopyContext } from '../copy/copy-context.js';
import { widenerFor } from '../copy/widen.js';
import type { Execution } from '../execution.js';
import { type Refine, refinerFor } from '../refine.js';

/** Two tables to compare, as the ends of a copy. */
export interface Comparison extends CopyContext {
  /** With `targetScope`, the rows of the target that must each have their origin in the source. */
  readonly targetFilter: Filter;
  readonly repair: boolean;
  /** The same in every process that works on it. */
  readonly seed: string;
}

/** The source or the target. */
export interface Side {
  readonly execution: Execution;
  readonly rows: RowSet;
  /** They begin with one for each pair. */
  readonly selectors: readonly Selector[];
  /** Gives its keys the target's bytes. */
  readonly refine: Refine;
}

export interface Sides {
  readonly source: Side;
  readonly target: Side;
}

export function sidesOf(comparison: CopyContext & Pick<Comparison, 'targetFilter'>): Sides {
  const { source, rows, plan, target, targetScope, targetFilter, readBackLevel } = comparison;
  const { pairs, target: table } = plan.mapping;
  return {
    source: { execution: source, rows, selectors: pairs.map(({ from }) => from), refine: widenerFor(plan.mapping) },
    target: {
      execution: { ...source, session: target },
      rows: { table, filter: allOf([targetScope, targetFilter]), pushDown: true, consistency: readBackLevel },
      selectors: pairs.map(({ to }) => to),
      refine: (page) => page,
    },
  };
}

/** A key as far as it goes. It ends early in a row that has only static cells, and in some of a compact table. */
export function keyIn(table: Table, cells: readonly Cell[]): Key {
  const key = cells.slice(0, table.primaryKey.length);
  return (key.includes(null) ? key.slice(0, key.indexOf(null)) : key) as Buffer[];
}

const PAGE_ROWS = { first: 2, later: 100 };

/** Fetches single rows of a side as they are now, by the very bytes of their keys. */
export class RowFinder {
  readonly #scan: ScanPlan;
  readonly #match: Refine;

  constructor(private readonly side: Side) {
    const { table, filter } = side.rows;
    const rest = table.primaryKey.filter((column) => !side.selectors.includes(column));
    this.#scan = planLookup(table, [...side.selectors, ...rest], filter).scan;
    this.#match = refinerFor(this.#scan);
  }

  /** A page of the row with this key. For a partition's key, that is its first row, whichever it is. */
  async find(key: Key): Promise<Page | undefined> {
    const { execution, rows, refine } = this.side;
    const { table, consistency } = rows;
    const width = table.partitionKey.length;
    if (key.length < width || !fitsKey(table, key)) return undefined;
    const statement = selectStatement(this.#scan, sliceOf(table, key));
    const lacked = key.length > width ? table.primaryKey[key.length] : undefined;
    for (let pagingState: Buffer | undefined; ; ) {
      const fetchRows = pagingState ? PAGE_ROWS.later : PAGE_ROWS.first;
      const options = { consistency, fresh: true, bulk: true, fetchRows, pagingState };
      const page = await execution.session.read(execution.operation, statement, options);
      const matches = this.#match(page);
      // A key that ends early sorts before those that go on from it.
      if (matches.rowCount > 0)
        return lacked && matches.cell(0, this.#scan.layout.indexOf(lacked)) ? undefined : refine(matches.detach(0));
      pagingState = page.pagingState;
      if (!pagingState) return undefined;
    }
  }
}
