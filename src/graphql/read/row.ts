import type { Cell } from '../../cql/codec.js';
import type { Page } from '../../cql/page.js';
import type { Field, Selector } from '../../plan/field.js';

export const CELL_OF: unique symbol = Symbol('cellOf');

/** A row as GraphQL reads it: each selected field's value under its name. Resolvers find raw cells by `CELL_OF`. */
export interface Row {
  [name: string]: unknown;
  [CELL_OF]?: (selector: Selector) => Cell;
}

export type RowMaker = (page: Page, row: number) => Row;

/** What a selection on a row needs from the database. */
export interface Projection {
  readonly selectors: readonly Selector[];
  /** The fields whose TTL or write time is asked for. */
  readonly timed: readonly Field[];
  /** For pages whose cells begin with `selectors`. */
  readonly toRow: RowMaker;
  /** For pages that hold `selectors` among other cells. */
  toRowFrom(layout: readonly Selector[]): RowMaker;
}
