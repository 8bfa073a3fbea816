import type { Execution } from '../../engine/execution.js';
import type { RowSet } from '../../plan/access.js';
import type { Filter } from '../../plan/filter.js';
import type { Engine } from '../process/engine.js';
import type { SqlTable } from '../tables.js';

/** A name that the command's user has given to a query, or to rows that the engine keeps. */
export interface Definition {
  /** Undefined for a temporary view. Otherwise it stands in for the table of this keyspace and name. */
  readonly keyspace?: string;
  readonly name: string;
  /** The names of its columns, in parentheses, if they were given. */
  readonly columns?: string;
  readonly text: string;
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
  readonly definitions?: readonly Definition[];
  /** The rows of a table that match a filter and that the caller may see. */
  rowsOf(table: SqlTable, filter: Filter): RowSet;
  /** Undefined once all is read. */
  onProgress?(progress: Progress | undefined): void;
}

export interface Scope extends Reach {
  readonly engine: Engine;
}
