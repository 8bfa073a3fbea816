import type { Execution } from '../../engine/execution.js';
import type { RowSet } from '../../plan/access.js';
import type { Filter } from '../../plan/filter.js';
import type { Engine } from '../process/engine.js';
import type { SqlTable } from '../tables.js';
import type { Typing } from '../types/sql-type.js';

/** A name that the command's user has given to a query, or to rows that the engine keeps. */
export interface Definition {
  /** Undefined for a temporary view. Otherwise it stands in for the table of this keyspace and name. */
  readonly keyspace?: string;
  readonly name: string;
  /** The names of its columns, in parentheses, if they were given. */
  readonly columns?: string;
  readonly text: string;
  /** In place of `text`, where the query depends on how stored values are typed. */
  widened?(typing: Typing): string;
}

export interface Progress {
  readonly table: string;
  readonly rows: number;
  /** From 0 to 1. */
  readonly share: number;
}

/** What a text is run with, but for an engine. */
export interface Reach {
  readonly execution: Execution;
  /** Where a table without a keyspace is looked for. */
  readonly keyspace: string;
  readonly tables: readonly SqlTable[];
  /** The rows of a table that match a filter and that the caller may see. */
  rowsOf(table: SqlTable, filter: Filter): RowSet;
  /** Undefined once all is read. */
  onProgress?(progress: Progress | undefined): void;
}

export interface Scope extends Reach {
  readonly engine: Engine;
  readonly definitions?: readonly Definition[];
  /** By the path of a table that the engine holds already: the places to show of each column's decimals. */
  readonly placesHeld?: ReadonlyMap<string, readonly number[]>;
}
